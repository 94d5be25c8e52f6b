//! The operators' console: watching the register, and publishing it.

use std::io::Seek;

use askama::Template;
use axum::{
    Form,
    extract::{Path, Query},
    http::{Uri, header},
    response::{IntoResponse, Redirect},
};
use chrono::{Months, NaiveDate};
use serde::Deserialize;

use super::{Frame, Message, Pager, Paging, chart::Chart, render, words};
use crate::{
    error::{Doing, Result},
    intake::{parse_date, parse_number},
    publish::{Report, Target},
    register::Moment,
    report::{History, List, Monthly, Status, Table, batch_history},
    service::Service,
    store::RunResult,
    web::{
        access::Caller,
        api::{operate, parameter},
        problem::{Answer, Problem},
        resource::{CSV, stream},
    },
};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Choices {
    date: Option<String>,
    month: Option<String>,
    /// A number or a batch reference.
    q: String,
    batch: Option<String>,
    format: Option<String>,
}

#[derive(Template)]
#[template(path = "console/today.html")]
struct Today {
    frame: Frame,
    status: Status,
    chart: Chart,
}

pub async fn today(caller: Caller) -> Answer {
    let view = caller.view.clone();
    let status = caller.app.work(move |service| Status::of(service, &view.catalog)).await?;
    render(&Today {
        frame: Frame::new(&caller, "Today"),
        status,
        chart: Chart::new(&caller.view.catalog.editions),
    })
}

#[derive(Template)]
#[template(path = "console/preview.html")]
struct Preview {
    frame: Frame,
    date: NaiveDate,
    closes_early: bool,
    /// Or why the date cannot be published.
    report: Answer<Report>,
    changes: Table,
    pager: Pager,
}

pub async fn preview(
    caller: Caller,
    Query(choices): Query<Choices>,
    Query(paging): Query<Paging>,
    uri: Uri,
) -> Answer {
    let (view, now) = (&caller.view, caller.app.clock.now());
    let date = parameter("date", choices.date.as_deref(), parse_date)?
        .unwrap_or_else(|| view.timetable(now).suggested());
    let rows = paging.rows();
    let previewed =
        operate::preview(&caller, Target::Date(date), rows.offset as usize, rows.limit as usize).await;
    // Deadlines count from going live, which is yet to come.
    let mut changes = view.catalog.table(previewed.iter().flatten().flat_map(|it| &it.1)).without("route by");
    let report =
        previewed.and_then(|it| it.map(|it| it.0).ok_or_else(|| Problem::not_found("No edition is due")));
    let (pager, closes_early) = (paging.pager(&mut changes, &uri), now < Moment::end_of(date));
    render(&Preview {
        frame: Frame::new(&caller, "Preview and publish"),
        date,
        closes_early,
        report,
        changes,
        pager,
    })
}

#[derive(Deserialize)]
pub struct Dated {
    date: NaiveDate,
}

pub async fn publish(caller: Caller, Form(Dated { date }): Form<Dated>) -> Answer {
    let report = operate::run(&caller, Target::Date(date)).await?;
    let title = if report.as_ref().is_some_and(|it| it.result == RunResult::Published) {
        "Published"
    } else {
        "Nothing to publish"
    };
    render(&Message { frame: Frame::new(&caller, title), text: crate::words::or_blank(report), good: true })
}

#[derive(Template)]
#[template(path = "console/history.html")]
struct HistoryPage {
    frame: Frame,
    q: String,
    found: Found,
}

enum Found {
    Unasked,
    Number(Box<History>),
    Batch(Table),
    /// With why it is not a number.
    Nothing(String),
}

pub async fn history(caller: Caller, Query(choices): Query<Choices>) -> Answer {
    let (view, is_batch) = (caller.view.clone(), choices.batch.is_some());
    let q = choices.batch.unwrap_or(choices.q).trim().to_owned();
    let asked = q.clone();
    let find = move |service: &Service| match parse_number(&asked) {
        _ if asked.is_empty() => Ok(Found::Unasked),
        Ok(number) if !is_batch => Ok(Found::Number(History::of(service, &view.catalog, number)?.into())),
        number => Ok(match batch_history(service, &view.catalog, &asked)? {
            events if events.rows.is_empty() => Found::Nothing(crate::words::or_blank(number.err())),
            events => Found::Batch(events),
        }),
    };
    render(&HistoryPage { found: caller.app.work(find).await?, frame: Frame::new(&caller, "History"), q })
}

#[derive(Template)]
#[template(path = "console/list.html")]
struct ListPage {
    frame: Frame,
    list: List,
    table: Table,
    pager: Pager,
}

pub async fn list(
    caller: Caller,
    Path(list): Path<String>,
    Query(choices): Query<Choices>,
    Query(paging): Query<Paging>,
    uri: Uri,
) -> Answer {
    let list: List = list.parse().map_err(|_| Problem::not_found("There is no such list"))?;
    let (app, view) = (caller.app.clone(), caller.view.clone());
    if matches!(list, List::Providers | List::Fetches) {
        caller.app.work(move |service| app.save_fetches(&service.store)).await?;
    }
    if choices.format.is_some() {
        return download(&caller, list.as_str(), move |service, file| {
            list.write_csv(service, &view.catalog, file)
        })
        .await;
    }
    let mut table = caller.app.work(move |service| list.page(service, &view.catalog, paging.rows())).await?;
    let pager = paging.pager(&mut table, &uri);
    render(&ListPage { frame: Frame::new(&caller, list.about().0), list, table, pager })
}

/// Through a nameless file, so that a long list takes no memory and a slow client holds no snapshot.
async fn download(
    caller: &Caller,
    name: &str,
    write: impl FnOnce(&Service, &std::fs::File) -> Result<()> + Send + 'static,
) -> Answer {
    let spool = move |service: &Service| {
        let mut file = tempfile::tempfile_in(service.folder.root()).doing("write the list")?;
        write(service, &file)?;
        Ok((file.stream_position().doing("write the list")?, file))
    };
    let (length, file) = caller.app.work(spool).await?;
    let headers = [
        (header::CONTENT_TYPE, CSV.into()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{name}.csv\"")),
    ];
    Ok((headers, stream(file, 0..length)).into_response())
}

#[derive(Deserialize)]
pub struct Reviewed {
    event: i64,
}

pub async fn dealt_with(caller: Caller, Form(Reviewed { event }): Form<Reviewed>) -> Answer<Redirect> {
    let actor = caller.name();
    caller.app.work(move |service| service.mark_dealt_with(&actor, event)).await?;
    Ok(Redirect::to("/console/lists/set-aside"))
}

#[derive(Template)]
#[template(path = "console/report.html")]
struct ReportPage {
    frame: Frame,
    monthly: Monthly,
    previous: NaiveDate,
    next: NaiveDate,
}

pub async fn report(caller: Caller, Query(choices): Query<Choices>) -> Answer {
    let day = parameter("month", choices.month.as_deref(), Monthly::parse_month)?
        .unwrap_or(caller.app.clock.now().day());
    let view = caller.view.clone();
    let monthly = caller.app.work(move |service| Monthly::of(service, &view.catalog, day)).await?;
    if choices.format.is_some() {
        let name = monthly.month.format("ports-%Y-%m").to_string();
        return download(&caller, &name, move |_, file| {
            monthly.ports.write_csv(true, file).doing("write the report")
        })
        .await;
    }
    let (previous, next) = (monthly.month - Months::new(1), monthly.month + Months::new(1));
    render(&ReportPage { frame: Frame::new(&caller, "Monthly report"), monthly, previous, next })
}
