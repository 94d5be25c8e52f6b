//! Starting a run, or previewing one.

use axum::{Json, extract::RawQuery};
use bytes::Bytes;
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::ToSchema;

use crate::{
    format::csv,
    home::Home,
    publish::{self, Brake, Mark, RunOptions, RunReport, Target},
    store::RunResult,
    support::error::{Error, Result},
    web::{
        auth::caller::Caller,
        problem::{Answer, Problem},
    },
};

/// How many of a preview's changes are given.
const PREVIEWED: usize = 1000;

#[derive(Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
struct RunOrder {
    /// By default, the newest that is due.
    date: Option<NaiveDate>,
    dry_run: Option<bool>,
    /// A dry run's `mark`. Its date is published, unless events for it have arrived since.
    #[schema(value_type = Option<String>)]
    as_previewed: Option<Mark>,
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
pub enum RunAnswer {
    Ran {
        #[serde(flatten)]
        report: RunReport,
        detail: String,
        /// For a dry run: the delta, as far as its first 1,000 changes.
        #[serde(skip_serializing_if = "Option::is_none")]
        delta: Option<String>,
    },
    NothingDue(NothingDue),
}

/// It has no other field, which is how a client tells it from a run's report.
#[derive(Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NothingDue {
    #[schema(value_type = String)]
    result: RunResult,
    detail: &'static str,
}

/// Publish an edition, or preview it
#[utoipa::path(post, path = "/api/v1/editions", request_body = Option<RunOrder>, responses(
    (status = 200, body = RunAnswer),
    (status = 409, description = "Events have arrived since the preview; nothing was published", body = Problem),
    (status = 422, description = "That date cannot be published", body = Problem),
))]
pub async fn editions(
    caller: Caller,
    RawQuery(query): RawQuery,
    body: Bytes,
) -> Answer<Json<RunAnswer>> {
    // An order that was misread could publish what was meant as a dry run.
    let cure = r#"Send a JSON body such as {"date": "2026-03-02", "dry_run": true}, or none"#;
    if query.is_some() {
        return Err(Problem::bad_request(format!("This takes no query. {cure}")));
    }
    let order = if body.trim_ascii().is_empty() {
        Ok(RunOrder::default())
    } else {
        // Through a map, since serde would also take a list for a struct.
        serde_json::from_slice::<Option<Map<String, Value>>>(&body)
            .and_then(|fields| serde_json::from_value(fields.unwrap_or_default().into()))
    };
    let order: RunOrder =
        order.map_err(|cause| Problem::bad_request(format!("{cause}. {cure}")))?;
    let target = match (order.as_previewed, order.date) {
        (Some(mark), Some(date)) if mark.date != date => {
            return Err(
                Error::Refused(format!("That preview was of {}, not {date}", mark.date)).into(),
            );
        }
        (Some(mark), _) => Target::Previewed(mark),
        (None, date) => date.map_or(Target::Due, Target::Date),
    };
    let done = if order.dry_run == Some(true) {
        caller.app.work(move |home| preview(home, target)).await?
    } else {
        run(&caller, target).await?.map(|report| (report, None))
    };
    Ok(Json(match done {
        Some((report, delta)) => RunAnswer::Ran {
            detail: report.to_string(),
            report,
            delta,
        },
        None => RunAnswer::NothingDue(NothingDue {
            result: RunResult::Unchanged,
            detail: "No edition is due",
        }),
    }))
}

pub async fn run(caller: &Caller, target: Target) -> Answer<Option<RunReport>> {
    let actor = caller.name();
    let mut last = None;
    let order = move |home: &_| {
        publish::publish(
            home,
            &RunOptions {
                actor: &actor,
                target,
                brake: Brake::Off,
            },
            |it| last = Some(it),
        )
        .map(|()| last)
    };
    caller.app.work(order).await
}

/// What a run would do, with the start of its delta.
fn preview(home: &Home, target: Target) -> Result<Option<(RunReport, Option<String>)>> {
    let mut found = None;
    publish::preview(home, target, |it| {
        let mut delta = Vec::new();
        csv::write_delta(home.donor(), it.changes.iter().take(PREVIEWED), &mut delta)?;
        found = Some((it.report, String::from_utf8(delta).ok()));
        Ok(())
    })?;
    Ok(found)
}
