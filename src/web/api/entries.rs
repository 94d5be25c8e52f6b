//! Searching an edition. Published facts only.

use std::io;

use axum::{
    Json,
    body::Body,
    extract::{Query, rejection::QueryRejection},
    http::HeaderMap,
    response::IntoResponse,
};
use chrono::NaiveDate;
use futures_util::{StreamExt, stream};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{Format, parameter};
use crate::{
    format::csv,
    read::{parse_date, parse_indicator, parse_number, parse_range},
    register::{Code, Indicator, Number, Serial},
    store::{Edition, EntryFilter},
    web::{
        auth::caller::Caller,
        middleware,
        problem::{Answer, Problem},
        resource::csv_attachment,
        with_query,
    },
};

const PAGE: usize = 10_000;
/// How many entries of a CSV answer are in memory at a time.
const PART: usize = 50_000;

/// What to look for, as it was typed. An empty part narrows nothing.
#[derive(Clone, Default, Serialize, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Search {
    /// Only the entries that list this carrier.
    pub carrier: Option<String>,
    /// Only these numbers: FROM-TO, both ends included.
    pub range: Option<String>,
    /// Only the entries with this indicator: A to F, or `blank`.
    pub indicator: Option<String>,
    /// Search the edition in force at the close of this date, and not the newest.
    pub date: Option<String>,
    /// Search this edition, whatever `date` says.
    pub serial: Option<Serial>,
}

impl Search {
    pub fn filter(&self) -> Answer<EntryFilter> {
        Ok(EntryFilter {
            carrier: parameter("carrier", self.carrier.as_deref(), str::parse)?,
            range: parameter("range", self.range.as_deref(), parse_range)?,
            indicator: parameter("indicator", self.indicator.as_deref(), parse_indicator)?,
            after: None,
        })
    }

    pub fn edition(&self, caller: &Caller) -> Answer<Edition> {
        let catalog = &caller.view.catalog;
        if let Some(serial) = self.serial {
            let missing = || Problem::not_found(format!("No edition has serial {serial}"));
            return catalog.edition(serial).copied().ok_or_else(missing);
        }
        let date = parameter("date", self.date.as_deref(), parse_date)?;
        catalog.in_force(date).copied().map_err(Problem::not_found)
    }

    /// The address of this search in the API, tied to its edition so that a run changes nothing.
    pub fn path(&self, edition: &Edition) -> String {
        let fixed = Self {
            date: None,
            serial: Some(edition.serial),
            ..self.clone()
        };
        with_query("/api/v1/entries", fixed)
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Shape {
    /// json, in pages, or csv, whole; otherwise the Accept header decides.
    #[param(value_type = Option<String>)]
    format: Option<Format>,
    /// Entries on a page of JSON, at most 10,000.
    limit: Option<usize>,
    /// Set by `next`: the last number of the previous page.
    after: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Entries {
    epoch: String,
    serial: Serial,
    date: NaiveDate,
    /// Ascending by number.
    entries: Vec<ListedEntry>,
    /// The following page.
    next: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct ListedEntry {
    #[schema(value_type = String, example = "0255501001")]
    number: Number,
    #[schema(value_type = String, example = "022")]
    carrier: Code,
    /// A to F, or empty for a settled entry.
    #[schema(value_type = String)]
    indicator: Indicator,
}

/// An edition's entries, by carrier, range and indicator
#[utoipa::path(get, path = "/api/v1/entries", params(Search, Shape), responses(
    (status = 200, content((Entries = "application/json"), (String = "text/csv"))),
    (status = 400, body = Problem),
    (status = 404, description = "There is no such edition", body = Problem),
))]
pub async fn entries(
    caller: Caller,
    search: Result<Query<Search>, QueryRejection>,
    shape: Result<Query<Shape>, QueryRejection>,
    headers: HeaderMap,
) -> Answer {
    let Query(search) = search.map_err(Problem::bad_request)?;
    let Query(shape) = shape.map_err(Problem::bad_request)?;
    let filter = EntryFilter {
        after: parameter("after", shape.after.as_deref(), parse_number)?,
        ..search.filter()?
    };
    let edition = search.edition(&caller)?;
    if shape.format.unwrap_or_else(|| Format::accepted(&headers)) == Format::Csv {
        return whole_csv(caller, &edition, filter);
    }
    let limit = shape.limit.unwrap_or(PAGE).clamp(1, PAGE);
    let mut found = caller
        .app
        .read(move |store| store.first_matches(edition.serial, filter, limit + 1))
        .await?;
    let next = (found.len() > limit).then(|| {
        let origin = middleware::origin(&caller.app, &headers);
        let path = search.path(&edition);
        format!("{origin}{path}&limit={limit}&after={}", found[limit - 1].0)
    });
    found.truncate(limit);
    let catalog = &caller.view.catalog;
    let entries = found.into_iter().map(|(number, entry)| ListedEntry {
        number,
        carrier: catalog.donor.code(entry.carrier),
        indicator: entry.indicator,
    });
    let page = Entries {
        epoch: catalog.epoch.clone(),
        serial: edition.serial,
        date: edition.date,
        entries: entries.collect(),
        next,
    };
    Ok(Json(page).into_response())
}

/// Each part is read when the client is ready for it. An edition never changes, so the parts fit
/// together although a slow client holds no snapshot, thread or scratch file.
fn whole_csv(caller: Caller, edition: &Edition, filter: EntryFilter) -> Answer {
    let serial = edition.serial;
    let donor = caller.view.catalog.donor;
    let next_part = move |rest: Option<EntryFilter>| {
        let app = caller.app.clone();
        async move {
            let Some(filter) = rest else { return Ok(None) };
            let part = app.read(move |store| {
                let found = store.first_matches(serial, filter, PART)?;
                let mut lines = Vec::new();
                for (number, entry) in &found {
                    csv::write_entry(&mut lines, donor, *number, *entry);
                }
                let rest = found.get(PART - 1).map(|last| EntryFilter {
                    after: Some(last.0),
                    ..filter
                });
                Ok(Some((lines, rest)))
            });
            // This breaks the connection off, so that the client cannot take a part for the whole.
            part.await.map_err(|it| io::Error::other(it.detail))
        }
    };
    let lines = stream::iter([Ok(csv::REGISTER_HEADER.to_vec())])
        .chain(stream::try_unfold(Some(filter), next_part));
    let attachment = csv_attachment(&format!("search-{}", edition.date));
    let headers = [
        ("plnr-epoch", caller.view.catalog.epoch.clone()),
        ("plnr-serial", serial.to_string()),
        ("plnr-date", edition.date.to_string()),
    ];
    Ok((attachment, headers, Body::from_stream(lines)).into_response())
}
