//! What an operator can record from a work list: a port's expiry, or what came of its cutover.
//!
//! Each form makes ordinary events, which go through the intake and can be retracted. It looks at
//! the ports again when it is sent, so one that has moved on since the page was shown is left alone.

use askama::Template;
use axum::{
    Form,
    extract::{Path, Query},
    http::StatusCode,
    response::IntoResponse,
};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Frame, Message, Notice, display, phone::recorded, redirect, render};
use crate::{
    home::Home,
    read::{InputError, Source},
    register::{Category, Number, Port},
    report::{Cell, List, Table, row},
    review::{self, Forecast, Forecaster, IngestOptions, Ingested},
    store::Page,
    support::error::Result,
    web::{
        api::events::EventsQuery,
        auth::caller::Caller,
        problem::{Answer, Problem},
    },
};

const OVERDUE: &str = "/console/lists/overdue";
const CUTOVERS: &str = "/console/lists/cutovers";
const NOT_OVERDUE: &str = "No such port is past its lifetime now, so there is nothing to record";
const NOT_PASSED: &str = "That number has no passed cutover now, so there is nothing to record";
/// As many as a page of the list shows.
const MOST_EXPIRIES: usize = 100;

/// Gives each row of a list its action. Returns the address of one for all the rows, if there is one.
pub fn add_to(list: List, table: &mut Table) -> Option<String> {
    let (text, path) = match list {
        List::Overdue => ("Record expiry", "/console/expire?numbers="),
        List::Cutovers => ("Record completion", "/console/cutover/"),
        _ => return None,
    };
    let numbers: Vec<_> = table.rows.iter().map(|row| row[0].to_string()).collect();
    table.columns.push("action");
    for (row, number) in table.rows.iter_mut().zip(&numbers) {
        row.push(Cell::Link {
            text: text.into(),
            href: format!("{path}{number}"),
        });
    }
    (list == List::Overdue && numbers.len() > 1).then(|| format!("{path}{}", numbers.join(",")))
}

#[derive(Deserialize)]
pub struct Expiries {
    /// With commas between them.
    #[serde(default)]
    numbers: String,
}

impl Expiries {
    fn numbers(&self) -> Answer<Vec<Number>> {
        let numbers = self.numbers.split_terminator(',').map(str::parse);
        let numbers: Vec<_> = numbers
            .collect::<Result<_, _>>()
            .map_err(Problem::bad_request)?;
        if numbers.len() > MOST_EXPIRIES {
            let detail = format!("At most {MOST_EXPIRIES} ports can be expired at a time");
            return Err(Problem::bad_request(detail));
        }
        Ok(numbers)
    }
}

#[derive(Template)]
#[template(path = "console/expire.html")]
struct ExpirePage {
    frame: Frame,
    numbers: String,
    table: Table,
    /// How many had a cutover agreed, and so may really have completed.
    agreed: usize,
}

pub async fn expiry_form(caller: Caller, Query(asked): Query<Expiries>) -> Answer {
    let numbers = asked.numbers()?;
    let ports = caller
        .app
        .review(move |home, forecaster| overdue(home, forecaster, &numbers))
        .await?;
    if ports.is_empty() {
        return nothing_to_do(&caller, NOT_OVERDUE);
    }
    let agreed = ports
        .iter()
        .filter_map(|(_, port)| port.timing.cutover)
        .count();
    let donor = caller.view.catalog.donor;
    let rows = ports.into_iter().map(|(number, port)| {
        let carrier = port.carrier.map(|it| donor.code(it));
        row![number, carrier, port.lives_until, port.timing.cutover]
    });
    render(&ExpirePage {
        frame: Frame::new(&caller, "Record expiry"),
        numbers: asked.numbers,
        agreed,
        table: Table::new(
            &["number", "carrier", "lifetime ended", "agreed cutover"],
            rows,
        ),
    })
}

pub async fn expire(caller: Caller, Form(asked): Form<Expiries>) -> Answer {
    let numbers = asked.numbers()?;
    let options = EventsQuery::default().options(&caller)?;
    let expire = move |home: &Home, forecaster: &Forecaster| {
        let details = json!({ "at": now(home), "event": "expired" });
        let ports = overdue(home, forecaster, &numbers)?;
        record(home, forecaster, List::Overdue, &ports, &details, &options)
    };
    match caller.app.review(expire).await? {
        Some(ingested) if ingested.stored => redirect(&caller, OVERDUE, recorded(&ingested)),
        Some(ingested) => Err(Problem::bad_request(ingested.log)),
        None => redirect(&caller, OVERDUE, Notice::warning(NOT_OVERDUE)),
    }
}

/// Those of `numbers` that are on the list of ports past their lifetime.
fn overdue(
    home: &Home,
    forecaster: &Forecaster,
    numbers: &[Number],
) -> Result<Vec<(Number, Port)>> {
    let mut ports = Vec::new();
    let today = home.clock.now().day();
    forecaster.with(home, |Forecast { store, .. }| {
        store.overdue_ports(today, Page::ALL, |found| {
            ports.extend(numbers.contains(&found.0).then_some(found));
            Ok(())
        })
    })?;
    Ok(ports)
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum CutoverResult {
    #[default]
    Completed,
    Moved,
}

#[derive(Deserialize)]
pub struct CutoverForm {
    number: Number,
    #[serde(default)]
    result: CutoverResult,
    /// When it completed, or when it is now to happen.
    #[serde(default)]
    time: String,
    /// Asked for only if the port is an imported one.
    #[serde(default)]
    carrier: String,
}

#[derive(Template)]
#[template(path = "console/cutover.html")]
struct CutoverPage {
    frame: Frame,
    form: CutoverForm,
    port: Port,
    /// How many numbers cut over together.
    count: u64,
    table: Table,
    problems: Vec<InputError>,
}

impl CutoverPage {
    fn time_for(&self, result: CutoverResult) -> String {
        match (self.port.timing.cutover, result) {
            _ if result == self.form.result && !self.problems.is_empty() => self.form.time.clone(),
            (Some(agreed), CutoverResult::Completed) => agreed.wall().format("%FT%R").to_string(),
            _ => String::new(),
        }
    }
}

pub async fn cutover_form(caller: Caller, Path(number): Path<Number>) -> Answer {
    let ports = caller
        .app
        .review(move |home, forecaster| cut_over_with(home, forecaster, number))
        .await?;
    let form = CutoverForm {
        number,
        result: CutoverResult::default(),
        time: String::new(),
        carrier: String::new(),
    };
    cutover_page(&caller, form, ports, Vec::new())
}

pub async fn cutover(caller: Caller, Form(form): Form<CutoverForm>) -> Answer {
    let options = EventsQuery::default().options(&caller)?;
    if form.time.trim().is_empty() {
        return Err(Problem::bad_request("Give the date and time"));
    }
    let enter = move |home: &Home, forecaster: &Forecaster| {
        let mut details = match form.result {
            CutoverResult::Completed => json!({ "at": form.time, "event": "completed" }),
            // The one kind of retarget that leaves the port's lifetime alone (7.4.65).
            CutoverResult::Moved => {
                json!({ "at": now(home), "event": "Emergency Retarget", "cutover": form.time })
            }
        };
        details["carrier"] = form.carrier.as_str().into();
        let ports = cut_over_with(home, forecaster, form.number)?;
        let ingested = record(home, forecaster, List::Cutovers, &ports, &details, &options)?;
        Ok((form, ports, ingested))
    };
    let (form, ports, ingested) = caller.app.review(enter).await?;
    match ingested {
        Some(ingested) if ingested.stored => redirect(&caller, CUTOVERS, recorded(&ingested)),
        // Each number of a batch has the same problem.
        Some(ingested) => {
            let problems = ingested.log.errors.into_iter().take(1).collect();
            let page = cutover_page(&caller, form, ports, problems);
            Ok((StatusCode::UNPROCESSABLE_ENTITY, page).into_response())
        }
        None => redirect(&caller, CUTOVERS, Notice::warning(NOT_PASSED)),
    }
}

fn cutover_page(
    caller: &Caller,
    form: CutoverForm,
    ports: Vec<(Number, Port)>,
    problems: Vec<InputError>,
) -> Answer {
    let count = ports.len() as u64;
    let Some((_, port)) = ports.into_iter().next() else {
        return nothing_to_do(caller, NOT_PASSED);
    };
    let cells = row![
        form.number,
        port.carrier.map(|it| caller.view.catalog.donor.code(it)),
        port.category.map(Category::as_str),
        port.batch.as_deref().map(|it| Cell::Batch(it.into())),
        port.timing.cutover
    ];
    render(&CutoverPage {
        table: Table::new(
            &["number", "carrier", "category", "batch", "cutover"],
            [cells],
        ),
        frame: Frame::new(caller, "Passed cutover"),
        form,
        port,
        count,
        problems,
    })
}

/// The number's passed cutover, and those of its batch that were agreed for the same time (6.10.1).
fn cut_over_with(
    home: &Home,
    forecaster: &Forecaster,
    number: Number,
) -> Result<Vec<(Number, Port)>> {
    let mut ports = Vec::new();
    forecaster.with(home, |Forecast { store, .. }| {
        let now = home.clock.now();
        let mut own = None;
        store.passed_cutovers(now, Page::ALL, |(listed, port)| {
            own = own.take().or((listed == number).then_some(port));
            Ok(())
        })?;
        let Some(own) = own else { return Ok(()) };
        store.passed_cutovers(now, Page::ALL, |(listed, port)| {
            let is_with_it = (listed == number || (own.batch.is_some() && port.batch == own.batch))
                && (port.carrier, port.timing.cutover) == (own.carrier, own.timing.cutover);
            ports.extend(is_with_it.then_some((listed, port)));
            Ok(())
        })
    })?;
    Ok(ports)
}

/// Takes in one event for each port, with the same `details`. Gives nothing if there are no ports.
fn record(
    home: &Home,
    forecaster: &Forecaster,
    list: List,
    ports: &[(Number, Port)],
    details: &Value,
    options: &IngestOptions,
) -> Result<Option<Ingested>> {
    if ports.is_empty() {
        return Ok(None);
    }
    let rows = ports.iter().map(|(number, port)| {
        let mut row = details.clone();
        row["number"] = json!(number);
        row["batch"] = json!(port.batch);
        if let Some(carrier) = port.carrier {
            row["carrier"] = json!(home.donor().code(carrier));
        }
        row
    });
    let file = Value::from_iter(rows).to_string();
    let name = format!("the list \"{}\"", list.about().0);
    let source = Source::spool(&name, file.as_bytes(), home.folder.root())?;
    review::ingest(home, forecaster, &source, options).map(Some)
}

fn now(home: &Home) -> String {
    home.clock.now().utc().to_rfc3339()
}

fn nothing_to_do(caller: &Caller, text: &str) -> Answer {
    render(&Message {
        frame: Frame::new(caller, "Nothing to record"),
        text: text.into(),
        good: true,
    })
}
