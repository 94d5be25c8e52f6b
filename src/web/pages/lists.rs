//! The work lists and the monthly report, each as a page or as CSV.

use std::{fs::File, io::Seek};

use askama::Template;
use axum::{
    extract::{Path, Query},
    http::Uri,
    response::IntoResponse,
};
use chrono::{Months, NaiveDate};
use serde::Deserialize;

use super::{Frame, Pager, Paging, port_actions, render, set_aside::Narrowing};
use crate::{
    home::Home,
    publish::{self, Mark},
    register::{Moment, ResponseCode},
    report::{List, Monthly, Table, totals_table},
    review::{Forecast, Forecaster, WholeList},
    support::error::{IoContext, Result},
    web::{
        api::parameter,
        auth::caller::Caller,
        problem::{Answer, Problem},
        resource::{csv_attachment, stream},
    },
};

#[derive(Deserialize)]
pub struct ListQuery {
    format: Option<String>,
}

#[derive(Template)]
#[template(path = "console/list.html")]
struct ListPage {
    frame: Frame,
    list: List,
    table: Table,
    pager: Pager,
    /// Where to record the expiry of every port that is shown.
    expire_all: Option<String>,
    narrowing: Narrowing,
    /// How far the journal reached, so that a form acts only on what was shown.
    seen: Mark,
    shown_at: Moment,
    /// For the coming changes.
    totals: Option<Table>,
}

pub async fn list(
    caller: Caller,
    Path(list): Path<String>,
    Query(query): Query<ListQuery>,
    Query(narrowing): Query<Narrowing>,
    Query(paging): Query<Paging>,
    uri: Uri,
) -> Answer {
    let filter = narrowing.filter()?;
    let list: List = list
        .parse()
        .map_err(|_| Problem::not_found("There is no such list"))?;
    let app = caller.app.clone();
    let view = caller.view.clone();
    if matches!(list, List::Providers | List::Fetches) {
        caller
            .app
            .work(move |home| app.fetches.save(&home.store))
            .await?;
    }
    if query.format.is_some() || list == List::Events {
        let write = move |home: &Home, forecaster: &Forecaster, file: &File| {
            list.of(home, forecaster, &view.catalog)
                .only(filter)
                .write_csv(file)
        };
        return download(&caller, list.as_str(), write).await;
    }
    let shown_at = caller.app.clock.now();
    let read = move |home: &Home, forecaster: &Forecaster| {
        let seen = publish::mark(home, home.clock.now().day(), None)?;
        let table = list
            .of(home, forecaster, &view.catalog)
            .only(filter)
            .page(paging.rows())?;
        let totals = match list {
            List::Coming => Some(forecaster.with(home, Forecast::coming_totals)?),
            _ => None,
        };
        Ok((
            seen,
            table,
            totals.map(|it| totals_table(&view.catalog, &it)),
        ))
    };
    let (seen, mut table, totals) = caller.app.review(read).await?;
    let pager = paging.pager(&mut table, &uri);
    render(&ListPage {
        expire_all: port_actions::add_to(list, &mut table),
        frame: Frame::new(&caller, list.about().0),
        list,
        table,
        pager,
        narrowing,
        seen,
        shown_at,
        totals,
    })
}

/// Through a nameless file, so that a long list takes no memory and a slow client holds no snapshot.
pub(super) async fn download(
    caller: &Caller,
    name: &str,
    write: impl FnOnce(&Home, &Forecaster, &File) -> Result<()> + Send + 'static,
) -> Answer {
    let spool = move |home: &Home, forecaster: &Forecaster| {
        let mut file = tempfile::tempfile_in(home.folder.root()).context("write the list")?;
        write(home, forecaster, &file)?;
        Ok((file.stream_position().context("write the list")?, file))
    };
    let (length, file) = caller.app.review(spool).await?;
    Ok((csv_attachment(name), stream(file, 0..length)).into_response())
}

#[derive(Deserialize)]
pub struct MonthlyQuery {
    month: Option<String>,
    /// Which of the report's tables to download.
    table: Option<String>,
    format: Option<String>,
}

#[derive(Template)]
#[template(path = "console/report.html")]
struct MonthlyPage {
    frame: Frame,
    monthly: Monthly,
    previous: NaiveDate,
    next: NaiveDate,
}

pub async fn report(caller: Caller, Query(query): Query<MonthlyQuery>) -> Answer {
    let day = parameter("month", query.month.as_deref(), Monthly::parse_month)?
        .unwrap_or(caller.app.clock.now().day());
    let view = caller.view.clone();
    let monthly = caller
        .app
        .work(move |home| Monthly::of(home, &view.catalog, day))
        .await?;
    if query.format.is_some() {
        let (name, table) = match query.table.as_deref() {
            Some("targets") => ("targets", monthly.targets),
            _ => ("ports", monthly.ports),
        };
        let name = format!("{name}-{}", monthly.month.format("%Y-%m"));
        let write = move |_: &_, _: &_, file: &File| table.write_csv(file);
        return download(&caller, &name, write).await;
    }
    let previous = monthly.month - Months::new(1);
    let next = monthly.month + Months::new(1);
    render(&MonthlyPage {
        frame: Frame::new(&caller, "Monthly report"),
        monthly,
        previous,
        next,
    })
}
