//! Events that an operator enters: a file to check and then accept, or a telephone call.

use std::sync::Arc;

use askama::Template;
use axum::{
    Form,
    extract::Request,
    http::StatusCode,
    response::{IntoResponse, Redirect},
};
use serde::{Deserialize, Serialize};

use super::{Frame, render, words};
use crate::{
    folder::disk,
    intake::{self, Ingested, Intake, Source, parse_range},
    web::{
        access::Caller,
        api::operate::Sending,
        app::locked,
        problem::{Answer, Problem},
        upload,
    },
};

/// An uploaded file that waits to be accepted. An operator's next upload replaces it.
#[derive(Clone)]
pub struct Pending {
    id: String,
    /// One reader at a time, since they share the file's position.
    source: Arc<std::sync::Mutex<Source>>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Decision {
    upload: String,
    from: String,
    to: String,
    at: String,
    /// `check`, `accept`, or `skip` for the good rows only.
    action: String,
}

#[derive(Template)]
#[template(path = "console/upload.html")]
struct Upload {
    frame: Frame,
    decision: Decision,
    ingested: Option<Ingested>,
}

pub async fn upload_form(caller: Caller) -> Answer {
    render(&Upload { frame: Frame::new(&caller, "Upload"), decision: Decision::default(), ingested: None })
}

pub async fn check(caller: Caller, request: Request) -> Answer {
    let source = upload::receive(&caller.app, request, "upload").await?;
    let upload = disk::random_hex(8)?;
    locked(&caller.app.uploads)
        .insert(caller.id(), Pending { id: upload.clone(), source: Arc::new(source.into()) });
    accept(caller, Form(Decision { upload, ..Decision::default() })).await
}

pub async fn accept(caller: Caller, Form(decision): Form<Decision>) -> Answer {
    let pending =
        locked(&caller.app.uploads).get(&caller.id()).filter(|it| it.id == decision.upload).cloned();
    let pending = pending.ok_or_else(|| {
        Problem::new(StatusCode::GONE, "That file was already accepted, or another has replaced it")
    })?;
    let [from, to, at] = [&decision.from, &decision.to, &decision.at].map(|it| Some(it.clone()));
    let intake = Intake {
        check_only: !matches!(decision.action.as_str(), "accept" | "skip"),
        // A check also counts the good rows, so that the operator can choose to take those alone.
        skip_invalid: decision.action != "accept",
        ..Sending { from, to, at, ..Sending::default() }.intake(&caller)?
    };
    let ingested =
        caller.app.work(move |service| intake::ingest(service, &locked(&pending.source), &intake)).await?;
    if ingested.stored {
        locked(&caller.app.uploads).remove(&caller.id());
    }
    let status = if ingested.stored || ingested.log.is_clean() {
        StatusCode::OK
    } else {
        StatusCode::UNPROCESSABLE_ENTITY
    };
    Ok((status, render(&Upload { frame: Frame::new(&caller, "Upload"), decision, ingested: Some(ingested) }))
        .into_response())
}

/// The columns of an event, as they were typed.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Call {
    event: String,
    at: String,
    number: String,
    batch: String,
    carrier: String,
    disconnected_on: String,
    nuisance: String,
    reason: String,
}

#[derive(Template)]
#[template(path = "console/phone.html")]
struct Phone {
    frame: Frame,
    call: Call,
    problems: Vec<intake::Problem>,
}

impl Phone {
    /// What was typed into the form for `events`; the other forms stay empty.
    fn typed<'a>(&self, events: &str, value: &'a str) -> &'a str {
        if self.is_for(events) { value } else { "" }
    }

    fn is_for(&self, events: &str) -> bool {
        events.split(',').any(|it| it == self.call.event)
    }
}

pub async fn phone_form(caller: Caller) -> Answer {
    render(&Phone { frame: Frame::new(&caller, "By telephone"), call: Call::default(), problems: Vec::new() })
}

/// Goes through the same intake as any file, then shows the history that it has joined.
pub async fn phone(caller: Caller, Form(call): Form<Call>) -> Answer {
    let mut row = serde_json::json!(call);
    if call.at.trim().is_empty() {
        row["at"] = caller.app.clock.now().utc().to_rfc3339().into();
    }
    let intake = Sending::default().intake(&caller)?;
    let enter = move |service: &crate::service::Service| {
        intake::ingest(
            service,
            &Source::spool("telephone", row.to_string().as_bytes(), service.folder.root())?,
            &intake,
        )
    };
    let ingested = caller.app.work(enter).await?;
    if !ingested.stored {
        let page = Phone { frame: Frame::new(&caller, "By telephone"), call, problems: ingested.log.errors };
        return Ok((StatusCode::UNPROCESSABLE_ENTITY, render(&page)).into_response());
    }
    let subject =
        parse_range(&call.number).map_or(("batch", call.batch), |numbers| ("q", numbers.first().to_string()));
    Ok(Redirect::to(&format!(
        "/console/history?{}",
        serde_urlencoded::to_string([subject]).map_err(Problem::internal)?
    ))
    .into_response())
}
