//! Previewing a run, and publishing by hand.

use askama::Template;
use axum::{
    Form,
    extract::Query,
    http::{StatusCode, Uri},
};
use chrono::NaiveDate;
use serde::Deserialize;

use super::{Frame, Notice, Pager, Paging, display, redirect, render};
use crate::{
    home::Home,
    publish::{self, Mark, Preview, RunReport, Target, Totals},
    read::parse_date,
    register::Moment,
    report::{Catalog, Table, set_aside_table, totals_table},
    store::{Page, RunResult},
    support::{display::or_blank, error::Result},
    web::{
        api::{editions, parameter},
        auth::caller::Caller,
        problem::{Answer, Problem},
    },
};

/// How many set-aside events a preview names.
const NAMED: usize = 20;

#[derive(Deserialize)]
pub struct PreviewQuery {
    date: Option<String>,
}

#[derive(Template)]
#[template(path = "console/preview.html")]
struct PreviewPage {
    frame: Frame,
    date: NaiveDate,
    closes_early: bool,
    /// Or why the date cannot be published.
    shown: Answer<(Shown, Pager)>,
}

struct Shown {
    report: RunReport,
    totals: Table,
    ageing: u64,
    set_aside: Table,
    /// One page of those that events caused.
    changes: Table,
}

impl Shown {
    fn of(home: &Home, catalog: &Catalog, preview: Preview, page: Page) -> Result<Self> {
        let totals = Totals::of(preview.changes.iter())?;
        let changes = preview.changes.iter();
        let caused = changes.filter(|it| !it.as_ref().is_ok_and(|it| it.is_ageing()));
        let caused = caused.skip(page.offset as usize).take(page.limit as usize);
        Ok(Self {
            totals: totals_table(catalog, &totals),
            ageing: totals.ageing,
            set_aside: set_aside_table(home, preview.set_aside().take(NAMED))?,
            // Deadlines count from going live, which is yet to come.
            changes: catalog
                .table(&caused.collect::<Result<Vec<_>>>()?)
                .without("route by"),
            report: preview.report,
        })
    }
}

pub async fn preview(
    caller: Caller,
    Query(query): Query<PreviewQuery>,
    Query(paging): Query<Paging>,
    uri: Uri,
) -> Answer {
    let view = caller.view.clone();
    let now = caller.app.clock.now();
    let date = parameter("date", query.date.as_deref(), parse_date)?
        .unwrap_or_else(|| view.timetable(now).suggested());
    let preview = move |home: &Home| {
        let mut shown = None;
        publish::preview(home, Target::Date(date), |it| {
            shown = Some(Shown::of(home, &view.catalog, it, paging.rows())?);
            Ok(())
        })?;
        Ok(shown)
    };
    let shown = caller.app.work(preview).await.and_then(|shown| {
        let mut shown = shown.ok_or_else(|| Problem::not_found("No edition is due"))?;
        let pager = paging.pager(&mut shown.changes, &uri);
        Ok((shown, pager))
    });
    render(&PreviewPage {
        frame: Frame::new(&caller, "Preview and publish"),
        date,
        closes_early: now < Moment::end_of(date),
        shown,
    })
}

#[derive(Deserialize)]
pub struct PublishForm {
    date: NaiveDate,
    mark: Option<Mark>,
}

pub async fn publish(caller: Caller, Form(form): Form<PublishForm>) -> Answer {
    let target = form.mark.map_or(Target::Date(form.date), Target::Previewed);
    match editions::run(&caller, target).await {
        Ok(report) => redirect(&caller, "/console", Notice::good(or_blank(report))),
        Err(problem) if problem.status == StatusCode::CONFLICT => {
            let notice = Notice::warning(
                "Nothing was published: events arrived, or something else changed, after your preview. \
                 This is the preview as it is now",
            );
            redirect(
                &caller,
                &format!("/console/preview?date={}", form.date),
                notice,
            )
        }
        Err(problem) => Err(problem),
    }
}
