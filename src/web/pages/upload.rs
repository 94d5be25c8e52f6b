//! A file that an operator checks and then accepts.

use askama::Template;
use axum::{Form, extract::Request, http::StatusCode, response::IntoResponse};
use serde::Deserialize;

use super::{Frame, display, phone, redirect, render};
use crate::{
    read::Channel,
    review::{self, IngestOptions, Ingested},
    support::{display::printable, random},
    web::{
        api::events::{EventsQuery, with_columns},
        auth::caller::Caller,
        locked,
        problem::{Answer, Problem},
    },
};

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Action {
    #[default]
    Check,
    Accept,
    /// Accepts the good rows only.
    Skip,
}

/// How the operator wants the waiting file to be taken.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Decision {
    upload: String,
    action: Action,
    from: String,
    to: String,
    at: String,
    revive: Option<String>,
    /// Each as `HEADER=NAME`.
    #[serde(skip)]
    columns: Vec<String>,
}

impl Decision {
    fn options(&self, caller: &Caller) -> Answer<IngestOptions> {
        let query = EventsQuery {
            from: Some(self.from.clone()),
            to: Some(self.to.clone()),
            at: Some(self.at.clone()),
            revive: self.revive.clone(),
            column: self.columns.clone(),
            ..EventsQuery::default()
        };
        let mut options = query.options(caller)?;
        options.check_only = self.action == Action::Check;
        // A check also counts the good rows, so that the operator can choose to take those alone.
        options.skip_invalid = self.action != Action::Accept;
        options.columns.channel = Channel::Page;
        Ok(options)
    }

    fn has_chosen(&self, header: &str, name: &str) -> bool {
        self.columns.contains(&format!("{header}={name}"))
    }
}

#[derive(Template)]
#[template(path = "console/upload.html")]
struct UploadPage {
    frame: Frame,
    decision: Decision,
    /// What the check found.
    ingested: Option<Ingested>,
}

pub async fn form(caller: Caller) -> Answer {
    render(&UploadPage {
        frame: Frame::new(&caller, "Upload"),
        decision: Decision::default(),
        ingested: None,
    })
}

pub async fn check(caller: Caller, request: Request) -> Answer {
    let source = caller.app.upload_area().receive(request, "upload").await?;
    let upload = random::hex(8)?;
    caller
        .app
        .uploads
        .put(caller.id(), upload.clone(), source.into());
    let decision = Decision {
        upload,
        ..Decision::default()
    };
    decide(caller, decision).await
}

pub async fn accept(caller: Caller, Form(pairs): Form<Vec<(String, String)>>) -> Answer {
    let (decision, columns) = with_columns(pairs)?;
    decide(
        caller,
        Decision {
            columns,
            ..decision
        },
    )
    .await
}

async fn decide(caller: Caller, decision: Decision) -> Answer {
    let source = caller.app.uploads.get(caller.id(), &decision.upload);
    let source = source.ok_or_else(|| {
        Problem::new(
            StatusCode::GONE,
            "That file was already accepted, or another has replaced it",
        )
    })?;
    let options = decision.options(&caller)?;
    let ingested = caller
        .app
        .review(move |home, forecaster| {
            review::ingest(home, forecaster, &locked(&source), &options)
        })
        .await?;
    if ingested.stored {
        caller.app.uploads.remove(caller.id());
        return stored(&caller, &ingested);
    }
    let status = if ingested.log.is_clean() {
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

/// By a redirect, so that reloading the page sends nothing again.
fn stored(caller: &Caller, ingested: &Ingested) -> Answer {
    let mut notice = phone::recorded(ingested);
    let Some(delivery) = ingested.delivery else {
        return redirect(caller, "/console/upload", notice);
    };
    let file = printable(&ingested.log.file);
    notice.text = format!("{file} is stored: {}. {}", ingested.counts(), notice.text);
    let notice = notice.link("/console/preview", "Preview the next edition");
    redirect(caller, &format!("/console/deliveries/{delivery}"), notice)
}
