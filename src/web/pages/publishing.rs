//! Previewing a run, and publishing by hand.

use askama::Template;
use axum::{Form, extract::Query, http::Uri};
use chrono::NaiveDate;
use serde::Deserialize;

use super::{Frame, Message, Pager, Paging, display, render};
use crate::{
    intake::parse_date,
    publish::{RunReport, Target},
    register::Moment,
    report::Table,
    store::RunResult,
    support::display::or_blank,
    web::{
        api::{editions, parameter},
        auth::caller::Caller,
        problem::{Answer, Problem},
    },
};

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
    report: Answer<RunReport>,
    changes: Table,
    pager: Pager,
}

pub async fn preview(
    caller: Caller,
    Query(query): Query<PreviewQuery>,
    Query(paging): Query<Paging>,
    uri: Uri,
) -> Answer {
    let view = &caller.view;
    let now = caller.app.clock.now();
    let date = parameter("date", query.date.as_deref(), parse_date)?
        .unwrap_or_else(|| view.timetable(now).suggested());
    let rows = paging.rows();
    let previewed = editions::preview(
        &caller,
        Target::Date(date),
        rows.offset as usize,
        rows.limit as usize,
    )
    .await;
    // Deadlines count from going live, which is yet to come.
    let mut changes = view
        .catalog
        .table(previewed.iter().flatten().flat_map(|it| &it.1))
        .without("route by");
    let report = previewed.and_then(|it| {
        it.map(|it| it.0)
            .ok_or_else(|| Problem::not_found("No edition is due"))
    });
    let pager = paging.pager(&mut changes, &uri);
    let closes_early = now < Moment::end_of(date);
    render(&PreviewPage {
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
    let report = editions::run(&caller, Target::Date(date)).await?;
    let title = if report
        .as_ref()
        .is_some_and(|it| it.result == RunResult::Published)
    {
        "Published"
    } else {
        "Nothing to publish"
    };
    render(&Message {
        frame: Frame::new(&caller, title),
        text: or_blank(report),
        good: true,
    })
}
