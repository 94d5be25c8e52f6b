//! Comparing an uploaded list with the register.
//!
//! The list is read and sorted once. Each page and download then compares it afresh, so all of
//! them can be reloaded, and show the register as it is at the time.

use std::{collections::HashMap, fs::File, sync::Arc};

use askama::Template;
use axum::{
    extract::{Query, Request},
    http::{StatusCode, Uri},
    response::{IntoResponse, Redirect},
};
use serde::{Deserialize, Serialize};

use super::{Frame, Pager, Paging, display, lists::download, render};
use crate::{
    format::Layout,
    home::Home,
    read::{Channel, ColumnChoices, ListOptions, ReadLog, parse_date, parse_range},
    register::{Carrier, Code, NumberRange, Serial},
    report::{Comparison, Findings, Table, TheirList},
    review::Forecaster,
    store::Edition,
    support::random,
    web::{
        api::parameter,
        auth::caller::Caller,
        problem::{Answer, Problem},
        with_query,
    },
};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct CompareQuery {
    /// The id of the uploaded list.
    list: String,
    carrier: String,
    range: String,
    date: String,
    #[serde(skip_serializing)]
    download: Option<Download>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Download {
    Differences,
    Corrections,
}

#[derive(Template)]
#[template(path = "console/compare.html")]
struct ComparePage {
    frame: Frame,
    query: CompareQuery,
    /// The name of the list's file, if it is still here.
    file: Option<String>,
    /// None until a list has been uploaded.
    found: Option<Answer<Found>>,
    /// Of a file that could not be read.
    refused: Option<ReadLog>,
    /// How the upload form said to read it.
    columns: String,
    layout: String,
}

struct Found {
    /// None for the imported register.
    edition: Option<Edition>,
    findings: Findings,
    /// The only carrier that the list names, though it was taken as a whole register.
    seems: Option<Code>,
    differences: Table,
    pager: Pager,
}

/// What a request asks, in a form that can go to another thread.
struct Question {
    list: Arc<TheirList>,
    serial: Serial,
    carrier: Option<Carrier>,
    range: Option<NumberRange>,
}

impl Question {
    fn new(caller: &Caller, query: &CompareQuery) -> Answer<Self> {
        let catalog = &caller.view.catalog;
        let list = caller.app.comparisons.get(caller.id(), &query.list).ok_or_else(|| {
            let detail = "That list is no longer here: a later upload or a restart has replaced it. Upload it again";
            Problem::new(StatusCode::GONE, detail)
        })?;
        let serial = match parameter("date", Some(&query.date), parse_date)? {
            Some(date) => catalog.dated(Some(date))?.serial,
            None => catalog.serial(),
        };
        Ok(Self {
            list,
            serial,
            carrier: parameter("carrier", Some(&query.carrier), str::parse)?,
            range: parameter("range", Some(&query.range), parse_range)?,
        })
    }

    fn comparison<'a>(&'a self, forecaster: &'a Forecaster) -> Comparison<'a> {
        Comparison {
            forecaster,
            list: &self.list,
            serial: self.serial,
            carrier: self.carrier,
            range: self.range,
        }
    }
}

impl CompareQuery {
    fn path(&self) -> String {
        with_query("/console/compare", self)
    }
}

impl ComparePage {
    fn new(caller: &Caller, query: CompareQuery) -> Self {
        let list = caller.app.comparisons.get(caller.id(), &query.list);
        Self {
            frame: Frame::new(caller, "Compare"),
            file: list.map(|it| it.file.clone()),
            query,
            found: None,
            refused: None,
            columns: String::new(),
            layout: String::new(),
        }
    }
}

pub async fn upload(caller: Caller, request: Request) -> Answer {
    let (source, mut fields) = caller.app.upload_area().receive_form(request).await?;
    let options = list_options(&caller, &fields)?;
    let (list, log) = caller
        .app
        .work(move |_| TheirList::read(&source, &options))
        .await?;
    let mut field = |name: &str| fields.remove(name).unwrap_or_default();
    let query = CompareQuery {
        list: random::hex(8)?,
        carrier: field("carrier"),
        ..CompareQuery::default()
    };
    let Some(list) = list else {
        let page = ComparePage {
            refused: Some(log),
            columns: field("columns"),
            layout: field("layout"),
            ..ComparePage::new(&caller, query)
        };
        return Ok((StatusCode::UNPROCESSABLE_ENTITY, render(&page)).into_response());
    };
    caller
        .app
        .comparisons
        .put(caller.id(), query.list.clone(), list);
    Ok(Redirect::to(&query.path()).into_response())
}

fn list_options(caller: &Caller, fields: &HashMap<String, String>) -> Answer<ListOptions> {
    let field = |name: &str| fields.get(name).map(String::as_str);
    let layout = parameter("layout", field("layout"), Layout::parse)?;
    let lines = field("columns").unwrap_or_default().lines();
    let choices = lines.filter_map(|line| parameter("columns", Some(line), str::parse).transpose());
    Ok(ListOptions {
        columns: ColumnChoices {
            choices: choices.collect::<Answer<_>>()?,
            channel: Channel::Page,
        },
        layout: layout.map(|it| (it, caller.view.catalog.donor)),
        ..ListOptions::default()
    })
}

pub async fn compare(
    caller: Caller,
    Query(query): Query<CompareQuery>,
    Query(paging): Query<Paging>,
    uri: Uri,
) -> Answer {
    if let Some(what) = query.download {
        return send(&caller, Question::new(&caller, &query)?, what).await;
    }
    let found = match query.list.is_empty() {
        true => None,
        false => Some(find(&caller, &query, paging, &uri).await),
    };
    let status = match &found {
        Some(Err(problem)) => problem.status_code(),
        _ => StatusCode::OK,
    };
    let page = ComparePage {
        found,
        ..ComparePage::new(&caller, query)
    };
    Ok((status, render(&page)).into_response())
}

async fn find(caller: &Caller, query: &CompareQuery, paging: Paging, uri: &Uri) -> Answer<Found> {
    let question = Question::new(caller, query)?;
    let view = caller.view.clone();
    let edition = view.catalog.edition(question.serial).copied();
    let seems = question
        .comparison(&caller.app.forecaster)
        .seems_one_carriers()
        .map(|it| view.catalog.donor.code(it));
    let shown = paging.positions();
    let walk = move |home: &Home, forecaster: &Forecaster| {
        let mut table = Table::new(Comparison::COLUMNS, []);
        let mut position = 0;
        let findings =
            question
                .comparison(forecaster)
                .each_row(home, &view.catalog, &mut |row| {
                    table.rows.extend(shown.contains(&position).then_some(row));
                    position += 1;
                    Ok(())
                })?;
        Ok((findings, table))
    };
    let (findings, mut differences) = caller.app.review(walk).await?;
    Ok(Found {
        edition,
        seems: seems.filter(|_| findings.removals > 0),
        findings,
        pager: paging.pager(&mut differences, uri),
        differences,
    })
}

async fn send(caller: &Caller, question: Question, what: Download) -> Answer {
    let view = caller.view.clone();
    let name = match what {
        Download::Differences => "differences",
        Download::Corrections => "corrections",
    };
    let write = move |home: &Home, forecaster: &Forecaster, file: &File| {
        let comparison = question.comparison(forecaster);
        match what {
            Download::Differences => comparison.write_csv(home, &view.catalog, file).map(drop),
            Download::Corrections => comparison.write_corrections(home, file).map(drop),
        }
    };
    download(caller, name, write).await
}
