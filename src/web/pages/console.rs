//! The operators' view of the register: today's status, and a number's or a batch's history.

use askama::Template;
use axum::extract::Query;
use serde::Deserialize;

use super::{Frame, chart::Chart, display, render};
use crate::{
    home::Home,
    read::parse_number,
    report::{History, Status, Table, batch_history},
    review::Forecaster,
    support::display::or_blank,
    web::{auth::caller::Caller, problem::Answer},
};

#[derive(Template)]
#[template(path = "console/today.html")]
struct TodayPage {
    frame: Frame,
    status: Status,
    chart: Chart,
}

pub async fn today(caller: Caller) -> Answer {
    let view = caller.view.clone();
    let status = caller
        .app
        .review(move |home, forecaster| Status::of(home, &view.catalog, forecaster.outlook(home)?))
        .await?;
    render(&TodayPage {
        frame: Frame::new(&caller, "Today"),
        status,
        chart: Chart::new(&caller.view.catalog.editions),
    })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct HistoryQuery {
    /// A number or a batch reference.
    q: String,
    batch: Option<String>,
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

pub async fn history(caller: Caller, Query(search): Query<HistoryQuery>) -> Answer {
    let view = caller.view.clone();
    let is_batch = search.batch.is_some();
    let q = search.batch.unwrap_or(search.q).trim().to_owned();
    let asked = q.clone();
    let find = move |home: &Home, forecaster: &Forecaster| match parse_number(&asked) {
        _ if asked.is_empty() => Ok(Found::Unasked),
        Ok(number) if !is_batch => Ok(Found::Number(
            History::of(home, forecaster, &view.catalog, number)?.into(),
        )),
        number => Ok(
            match forecaster.with(home, |it| batch_history(it, &view.catalog, &asked))? {
                events if events.rows.is_empty() => Found::Nothing(or_blank(number.err())),
                events => Found::Batch(events),
            },
        ),
    };
    render(&HistoryPage {
        found: caller.app.review(find).await?,
        frame: Frame::new(&caller, "History").searching(&q),
        q,
    })
}
