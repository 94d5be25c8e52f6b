//! Sending events.

use axum::{
    Json,
    extract::{Query, Request},
    http::StatusCode,
};
use serde::{Deserialize, de::DeserializeOwned};
use utoipa::IntoParams;

use super::parameter;
use crate::{
    home::Home,
    read::{Channel, ColumnChoices, parse_flag, parse_moment},
    review::{self, IngestOptions, Ingested},
    store::Role,
    web::{
        auth::caller::Caller,
        problem::{Answer, Problem},
    },
};

const COLUMN_CHOICES: usize = 100;

#[derive(Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct EventsQuery {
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
    /// `true` puts back any of the events that were taken back. It needs an operator.
    pub revive: Option<String>,
    /// The delivery that these events mend: it keeps those that both have, stores the new ones, and
    /// takes back the rest. It needs an operator.
    pub replaces: Option<String>,
    /// What was wrong with that delivery.
    pub reason: Option<String>,
    /// What the history calls the file.
    pub name: Option<String>,
    /// `HEADER=NAME` says what a column is, and `HEADER=ignore` leaves it unread. It may be repeated.
    #[serde(skip_deserializing)]
    #[param(required = false)]
    pub column: Vec<String>,
}

impl EventsQuery {
    fn parse(pairs: Vec<(String, String)>) -> Answer<Self> {
        let (query, column) = with_columns(pairs)?;
        Ok(Self { column, ..query })
    }

    pub fn options(&self, caller: &Caller) -> Answer<IngestOptions> {
        // A bare `?check` means yes.
        let flag = |name, text: &Option<String>| {
            Ok::<_, Problem>(
                parameter(name, text.as_deref(), parse_flag)?.unwrap_or(text.is_some()),
            )
        };
        let choices = self
            .column
            .iter()
            .map(|it| parameter("column", Some(it), str::parse));
        let is_operator = caller.may(Role::Operator);
        let replaces = parameter("replaces", self.replaces.as_deref(), str::parse)?;
        if replaces.is_some() && !is_operator {
            let detail =
                "Only an operator may replace a delivery. Send it with an operator's token";
            return Err(Problem::new(StatusCode::FORBIDDEN, detail));
        }
        Ok(IngestOptions {
            replaces,
            reason: self.reason.clone().unwrap_or_default(),
            columns: ColumnChoices {
                choices: choices
                    .filter_map(Result::transpose)
                    .collect::<Answer<_>>()?,
                channel: if is_operator {
                    Channel::Api
                } else {
                    Channel::Feed
                },
            },
            revive: flag("revive", &self.revive)? && is_operator,
            effects_up_to: u64::MAX,
            actor: caller.name(),
            is_operator,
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

/// A form or a query, and apart from it each `column`: serde's forms allow no name to repeat.
pub fn with_columns<T: DeserializeOwned>(pairs: Vec<(String, String)>) -> Answer<(T, Vec<String>)> {
    let (columns, others): (Vec<_>, Vec<_>) = pairs.into_iter().partition(|it| it.0 == "column");
    if columns.len() > COLUMN_CHOICES {
        let detail = format!("column is given more than the limit of {COLUMN_CHOICES} times");
        return Err(Problem::bad_request(detail));
    }
    let others = serde_urlencoded::to_string(others).map_err(Problem::bad_request)?;
    let others = serde_urlencoded::from_str(&others).map_err(Problem::bad_request)?;
    let columns = columns
        .into_iter()
        .map(|it| it.1)
        .filter(|it| !it.is_empty());
    Ok((others, columns.collect()))
}

/// In a query, the + of an offset arrives as a space unless it was escaped.
fn restore_plus(time: &str) -> String {
    time.rsplit_once(' ')
        .map(|(time, offset)| format!("{time}+{offset}"))
        .unwrap_or_default()
}

/// Events, in any form that `plnr ingest` takes
#[utoipa::path(
    post, path = "/api/v1/events", params(EventsQuery), request_body(content = String, content_type = "text/csv"),
    responses(
        (status = 200, description = "The events are on disk", body = Ingested),
        (status = 413, description = "The body is over the limit", body = Problem),
        (status = 422, description = "Nothing was stored; `errors` lists the bad rows", body = Problem),
    ),
)]
pub async fn events(
    caller: Caller,
    Query(pairs): Query<Vec<(String, String)>>,
    request: Request,
) -> Answer<Json<Ingested>> {
    let is_check = (pairs.iter())
        .any(|(name, it)| name == "check" && (it.is_empty() || parse_flag(it) == Ok(true)));
    let is_watched = !caller.may(Role::Operator) && !is_check;
    let (problem, log) = match take(&caller, pairs, request).await {
        Ok(ingested) if ingested.accepted => return Ok(Json(ingested)),
        Ok(refused) => {
            let status = match refused.facts.forbidden {
                true => StatusCode::FORBIDDEN,
                false => StatusCode::UNPROCESSABLE_ENTITY,
            };
            (
                Problem::new(status, &refused).with(&refused.log),
                Some(refused.log),
            )
        }
        Err(problem) => (problem, None),
    };
    if is_watched && problem.status_code().is_client_error() {
        let (sender, cause) = (caller.name(), problem.detail.clone());
        let note = move |home: &Home| match log {
            Some(log) => review::note_refused_file(home, &sender, &log),
            None => review::note_refused_request(home, &sender, &cause),
        };
        caller.app.work(note).await?;
    }
    Err(problem)
}

async fn take(caller: &Caller, pairs: Vec<(String, String)>, request: Request) -> Answer<Ingested> {
    let query = EventsQuery::parse(pairs)?;
    let options = query.options(caller)?;
    let name = query.name.as_deref().unwrap_or("request");
    let source = caller.app.upload_area().receive(request, name).await?;
    caller.app.feed(source, options).await
}
