//! Looking up a number, a range or a pasted column. Published facts only.

use askama::Template;
use axum::{
    extract::Query,
    http::StatusCode,
    response::{IntoResponse, Redirect},
};
use serde::{Deserialize, Serialize};

use super::{Frame, display, pasted::Pasted, render};
use crate::{
    report::{Fact, Table, row},
    support::display::grouped,
    web::{
        api::numbers,
        auth::caller::Caller,
        problem::{Answer, Problem},
        resource::csv_attachment,
        with_query,
    },
};

const FAULTS_SHOWN: usize = 10;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct LookupForm {
    number: String,
    date: String,
    format: Option<String>,
}

#[derive(Template)]
#[template(path = "lookup.html")]
struct LookupPage {
    frame: Frame,
    question: LookupForm,
    faults: Vec<String>,
    facts: Vec<Fact>,
}

impl LookupPage {
    fn csv_link(&self) -> String {
        with_query("", &self.question) + "&format=csv"
    }

    fn table(&self) -> Table {
        table(&self.facts)
    }
}

pub async fn lookup(caller: Caller, Query(question): Query<LookupForm>) -> Answer {
    let pasted = Pasted::read(&question.number);
    if let [range] = pasted.ranges[..]
        && pasted.faults.is_empty()
        && pasted.count() > numbers::MOST as u64
    {
        let search = [("range", range.to_string()), ("date", question.date)];
        return Ok(Redirect::to(&with_query("/search", search)).into_response());
    }
    let answer = facts(&caller, &pasted, &question.date).await;
    let mut faults = pasted.faults;
    let facts = answer.unwrap_or_else(|problem| {
        faults.insert(0, problem.detail);
        Vec::new()
    });
    let is_refused = facts.is_empty() && !faults.is_empty();
    if question.format.is_some() && !is_refused {
        let mut csv = Vec::new();
        table(&facts).write_csv(&mut csv)?;
        return Ok((csv_attachment("lookup"), csv).into_response());
    }
    let status = if is_refused {
        StatusCode::BAD_REQUEST
    } else {
        StatusCode::OK
    };
    let page = LookupPage {
        frame: Frame::new(&caller, "Look up"),
        question,
        faults,
        facts,
    };
    Ok((status, render(&page)).into_response())
}

async fn facts(caller: &Caller, pasted: &Pasted, date: &str) -> Answer<Vec<Fact>> {
    match pasted.count() {
        0 => Ok(Vec::new()),
        count if count > numbers::MOST as u64 => Err(Problem::bad_request(format!(
            "That is {} numbers, and the limit is {}. Ask in parts, or give one range by itself",
            grouped(count),
            grouped(numbers::MOST)
        ))),
        _ => {
            let asked = pasted.ranges.iter().flat_map(|it| it.numbers());
            numbers::facts(caller, asked.collect(), Some(date)).await
        }
    }
}

/// Where calls go comes first: for a pending or returned number, that is not the listed carrier.
fn table(facts: &[Fact]) -> Table {
    let columns = [
        "number",
        "route to",
        "route by",
        "carrier",
        "indicator",
        "meaning",
    ];
    let rows = facts.iter().map(|it| {
        row![
            it.number,
            it.route_to,
            it.route_by,
            it.carrier,
            it.indicator,
            it.meaning
        ]
    });
    Table::new(&columns, rows)
}
