//! Sending events, and starting a run.

use axum::{
    Json,
    extract::{Query, RawQuery, Request},
    http::StatusCode,
};
use bytes::Bytes;
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::parameter;
use crate::{
    intake::{self, Ingested, Intake, parse_flag, parse_moment},
    publish::{self, Order, Report, Target},
    register::Change,
    store::{Role, RunResult},
    web::{
        access::Caller,
        problem::{Answer, Problem},
        upload,
    },
};

/// How many of a preview's changes are given.
const PREVIEWED: usize = 1000;

#[derive(Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct Sending {
    /// For records: the carrier that sent them.
    pub from: Option<String>,
    /// For records: the carrier that they were sent to.
    pub to: Option<String>,
    /// For records: when they were sent; by default, now.
    pub at: Option<String>,
    /// `true` stores nothing.
    pub check: Option<String>,
    /// `true` takes the good rows of a file that also has bad ones.
    #[serde(alias = "skip-invalid")]
    pub skip_invalid: Option<String>,
    /// What the history calls the file.
    pub name: Option<String>,
}

impl Sending {
    pub fn intake(&self, caller: &Caller) -> Answer<Intake> {
        // A bare `?check` means yes.
        let flag = |name, text: &Option<String>| {
            Ok::<_, Problem>(parameter(name, text.as_deref(), parse_flag)?.unwrap_or(text.is_some()))
        };
        Ok(Intake {
            actor: caller.name(),
            is_operator: caller.may(Role::Operator),
            check_only: flag("check", &self.check)?,
            skip_invalid: flag("skip_invalid", &self.skip_invalid)?,
            from: parameter("from", self.from.as_deref(), str::parse)?,
            to: parameter("to", self.to.as_deref(), str::parse)?,
            at: parameter("at", self.at.as_deref(), |at| {
                parse_moment(at).or_else(|fault| parse_moment(&restore_plus(at)).or(Err(fault)))
            })?,
        })
    }
}

/// In a query, the + of an offset arrives as a space unless it was escaped.
fn restore_plus(time: &str) -> String {
    time.rsplit_once(' ').map(|(time, offset)| format!("{time}+{offset}")).unwrap_or_default()
}

/// Events, in any form that `plnr ingest` takes
#[utoipa::path(post, path = "/api/v1/events", params(Sending), request_body(content = String, content_type = "text/csv"), responses(
    (status = 200, description = "The events are on disk", body = Ingested),
    (status = 413, description = "The body is over the limit", body = Problem),
    (status = 422, description = "Nothing was stored; `errors` lists the bad rows", body = Problem),
))]
pub async fn events(
    caller: Caller,
    Query(sending): Query<Sending>,
    request: Request,
) -> Answer<Json<Ingested>> {
    let intake = sending.intake(&caller)?;
    let source = upload::receive(&caller.app, request, sending.name.as_deref().unwrap_or("request")).await?;
    match caller.app.work(move |service| intake::ingest(service, &source, &intake)).await? {
        ingested if ingested.accepted => Ok(Json(ingested)),
        refused => {
            let status =
                if refused.forbidden { StatusCode::FORBIDDEN } else { StatusCode::UNPROCESSABLE_ENTITY };
            Err(Problem::new(status, &refused).with(&refused.log))
        }
    }
}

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
        report: Report,
        detail: String,
        /// For a dry run: the delta, as far as its first 1,000 changes.
        #[serde(skip_serializing_if = "Option::is_none")]
        delta: Option<String>,
    },
    NothingDue {
        #[schema(value_type = String)]
        result: RunResult,
        detail: &'static str,
    },
}

/// Publish an edition, or preview it
#[utoipa::path(post, path = "/api/v1/editions", request_body = Option<RunOrder>, responses(
    (status = 200, body = RunAnswer),
    (status = 422, description = "That date cannot be published", body = Problem),
))]
pub async fn editions(caller: Caller, RawQuery(query): RawQuery, body: Bytes) -> Answer<Json<RunAnswer>> {
    // An order that was misread could publish what was meant as a dry run.
    let cure = r#"Send a JSON body such as {"date": "2026-03-02", "dry_run": true}, or none"#;
    if query.is_some() {
        return Err(Problem::bad_request(format!("This takes no query. {cure}")));
    }
    let order =
        if body.trim_ascii().is_empty() { Ok(RunOrder::default()) } else { serde_json::from_slice(&body) };
    let order: RunOrder = order.map_err(|cause| Problem::bad_request(format!("{cause}. {cure}")))?;
    let target = order.date.map_or(Target::Due, Target::Date);
    let done = if order.dry_run == Some(true) {
        let delta = |changes: Vec<Change>| {
            String::from_utf8(publish::format::delta(caller.view.catalog.donor, &changes)).ok()
        };
        preview(&caller, target, 0, PREVIEWED).await?.map(|(report, changes)| (report, delta(changes)))
    } else {
        run(&caller, target).await?.map(|report| (report, None))
    };
    Ok(Json(match done {
        Some((report, delta)) => RunAnswer::Ran { detail: report.to_string(), report, delta },
        None => RunAnswer::NothingDue { result: RunResult::Unchanged, detail: "No edition is due" },
    }))
}

pub async fn run(caller: &Caller, target: Target) -> Answer<Option<Report>> {
    let (actor, mut last) = (caller.name(), None);
    let order = move |service: &_| {
        publish::publish(service, &Order { actor: &actor, target, brake: false }, |it| last = Some(it))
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
) -> Answer<Option<(Report, Vec<Change>)>> {
    let preview = move |service: &_| {
        let mut found = None;
        publish::preview(service, target, |report, changes| {
            found = Some((report, changes.iter().skip(skip).take(count).copied().collect()));
            Ok(())
        })?;
        Ok(found)
    };
    caller.app.work(preview).await
}
