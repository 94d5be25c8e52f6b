//! Starting a run, or previewing one.

use axum::{Json, extract::RawQuery};
use bytes::Bytes;
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    format::csv,
    publish::{self, Brake, RunOptions, RunReport, Target},
    register::Change,
    store::RunResult,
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
        serde_json::from_slice(&body)
    };
    let order: RunOrder =
        order.map_err(|cause| Problem::bad_request(format!("{cause}. {cure}")))?;
    let target = order.date.map_or(Target::Due, Target::Date);
    let done = if order.dry_run == Some(true) {
        let delta = |changes: Vec<Change>| {
            let mut delta = Vec::new();
            let donor = caller.view.catalog.donor;
            csv::write_delta(donor, changes.into_iter().map(Ok), &mut delta).ok()?;
            String::from_utf8(delta).ok()
        };
        preview(&caller, target, 0, PREVIEWED)
            .await?
            .map(|(report, changes)| (report, delta(changes)))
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

/// What a run would do, with `count` of its changes after the first `skip`.
pub async fn preview(
    caller: &Caller,
    target: Target,
    skip: usize,
    count: usize,
) -> Answer<Option<(RunReport, Vec<Change>)>> {
    let preview = move |home: &_| {
        let mut found = None;
        publish::preview(home, target, |report, changes| {
            found = Some((
                report,
                changes
                    .iter()
                    .skip(skip)
                    .take(count)
                    .collect::<Result<_, _>>()?,
            ));
            Ok(())
        })?;
        Ok(found)
    };
    caller.app.work(preview).await
}
