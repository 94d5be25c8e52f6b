//! A file that an operator checks and then accepts.

use std::sync::Arc;

use askama::Template;
use axum::{Form, extract::Request, http::StatusCode, response::IntoResponse};
use serde::Deserialize;

use super::{Frame, display, render};
use crate::{
    intake::{self, Ingested, Intake},
    support::random,
    web::{
        api::events::Sending,
        auth::caller::Caller,
        locked,
        problem::{Answer, Problem},
        upload::Pending,
    },
};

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

pub async fn form(caller: Caller) -> Answer {
    render(&Upload {
        frame: Frame::new(&caller, "Upload"),
        decision: Decision::default(),
        ingested: None,
    })
}

pub async fn check(caller: Caller, request: Request) -> Answer {
    let source = caller.app.inbox().receive(request, "upload").await?;
    let upload = random::hex(8)?;
    let pending = Pending {
        id: upload.clone(),
        source: Arc::new(source.into()),
    };
    locked(&caller.app.uploads).insert(caller.id(), pending);
    accept(
        caller,
        Form(Decision {
            upload,
            ..Decision::default()
        }),
    )
    .await
}

pub async fn accept(caller: Caller, Form(decision): Form<Decision>) -> Answer {
    let pending = locked(&caller.app.uploads)
        .get(&caller.id())
        .filter(|it| it.id == decision.upload)
        .cloned();
    let pending = pending.ok_or_else(|| {
        Problem::new(
            StatusCode::GONE,
            "That file was already accepted, or another has replaced it",
        )
    })?;
    let [from, to, at] = [&decision.from, &decision.to, &decision.at].map(|it| Some(it.clone()));
    let intake = Intake {
        check_only: !matches!(decision.action.as_str(), "accept" | "skip"),
        // A check also counts the good rows, so that the operator can choose to take those alone.
        skip_invalid: decision.action != "accept",
        ..Sending {
            from,
            to,
            at,
            ..Sending::default()
        }
        .intake(&caller)?
    };
    let ingested = caller
        .app
        .work(move |service| intake::ingest(service, &locked(&pending.source), &intake))
        .await?;
    if ingested.stored {
        locked(&caller.app.uploads).remove(&caller.id());
    }
    let is_good = ingested.stored || ingested.log.is_clean();
    let status = if is_good {
        StatusCode::OK
    } else {
        StatusCode::UNPROCESSABLE_ENTITY
    };
    let page = Upload {
        frame: Frame::new(&caller, "Upload"),
        decision,
        ingested: Some(ingested),
    };
    Ok((status, render(&page)).into_response())
}
