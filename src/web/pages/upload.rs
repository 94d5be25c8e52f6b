//! A file that an operator checks and then accepts.

use std::sync::Arc;

use askama::Template;
use axum::{Form, extract::Request, http::StatusCode, response::IntoResponse};
use serde::Deserialize;

use super::{Frame, display, render};
use crate::{
    intake::{self, IngestOptions, Ingested},
    support::random,
    web::{
        api::events::EventsQuery,
        auth::caller::Caller,
        locked,
        problem::{Answer, Problem},
        upload::PendingUpload,
    },
};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct UploadForm {
    upload: String,
    from: String,
    to: String,
    at: String,
    /// `check`, `accept`, or `skip` for the good rows only.
    action: String,
}

#[derive(Template)]
#[template(path = "console/upload.html")]
struct UploadPage {
    frame: Frame,
    decision: UploadForm,
    ingested: Option<Ingested>,
}

pub async fn form(caller: Caller) -> Answer {
    render(&UploadPage {
        frame: Frame::new(&caller, "Upload"),
        decision: UploadForm::default(),
        ingested: None,
    })
}

pub async fn check(caller: Caller, request: Request) -> Answer {
    let source = caller.app.upload_area().receive(request, "upload").await?;
    let upload = random::hex(8)?;
    let pending = PendingUpload {
        id: upload.clone(),
        source: Arc::new(source.into()),
    };
    locked(&caller.app.uploads).insert(caller.id(), pending);
    accept(
        caller,
        Form(UploadForm {
            upload,
            ..UploadForm::default()
        }),
    )
    .await
}

pub async fn accept(caller: Caller, Form(decision): Form<UploadForm>) -> Answer {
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
    let options = IngestOptions {
        check_only: !matches!(decision.action.as_str(), "accept" | "skip"),
        // A check also counts the good rows, so that the operator can choose to take those alone.
        skip_invalid: decision.action != "accept",
        ..EventsQuery {
            from,
            to,
            at,
            ..EventsQuery::default()
        }
        .options(&caller)?
    };
    let ingested = caller
        .app
        .work(move |home| intake::ingest(home, &locked(&pending.source), &options))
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
    let page = UploadPage {
        frame: Frame::new(&caller, "Upload"),
        decision,
        ingested: Some(ingested),
    };
    Ok((status, render(&page)).into_response())
}
