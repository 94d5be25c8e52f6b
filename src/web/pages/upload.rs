//! A file that an operator checks and then accepts.

use std::sync::{Arc, Mutex};

use askama::Template;
use axum::{
    Form,
    extract::{Query, Request},
    http::StatusCode,
    response::IntoResponse,
};
use serde::Deserialize;

use super::{Frame, display, phone, redirect, render};
use crate::{
    home::Home,
    read::{Channel, Source},
    report::List,
    review::{self, Forecaster, IngestOptions, Ingested},
    support::{display::printable, error::IoContext, random},
    web::{
        api::events::{EventsQuery, with_columns},
        auth::caller::Caller,
        locked,
        problem::{Answer, Problem},
    },
};

/// What the list of that name is called, once it is taken as a file.
const CAME_AGAIN: &str = "The list of events that came again";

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
    replaces: String,
    reason: String,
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
            replaces: Some(self.replaces.clone()),
            reason: Some(self.reason.clone()),
            column: self.columns.clone(),
            ..EventsQuery::default()
        };
        let mut options = query.options(caller)?;
        options.check_only = self.action == Action::Check;
        // A check also counts the good rows, so that the operator can choose to take those alone.
        options.skip_invalid = self.action != Action::Accept && options.replaces.is_none();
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

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Purpose {
    replaces: String,
}

pub async fn check(
    caller: Caller,
    Query(Purpose { replaces }): Query<Purpose>,
    request: Request,
) -> Answer {
    let source = caller.app.upload_area().receive(request, "upload").await?;
    let decision = Decision {
        upload: keep(&caller, source)?,
        replaces,
        ..Decision::default()
    };
    decide(caller, decision).await
}

/// Checks the events that came again, as if their list had been uploaded.
pub async fn revive(caller: Caller) -> Answer {
    let view = caller.view.clone();
    let write = move |home: &Home, forecaster: &Forecaster| {
        let file = tempfile::tempfile_in(home.folder.root()).context("write the list")?;
        List::CameAgain
            .of(home, forecaster, &view.catalog)
            .write_csv(&file)?;
        Ok(Source::new(CAME_AGAIN, file))
    };
    let decision = Decision {
        upload: keep(&caller, caller.app.review(write).await?)?,
        revive: Some("true".into()),
        columns: vec!["came in=ignore".into()],
        ..Decision::default()
    };
    decide(caller, decision).await
}

/// Returns the id by which a form finds it again.
pub(super) fn keep(caller: &Caller, source: Source) -> Answer<String> {
    let id = random::hex(8)?;
    caller
        .app
        .uploads
        .put(caller.id(), id.clone(), source.into());
    Ok(id)
}

pub(super) fn kept(caller: &Caller, id: &str) -> Answer<Arc<Mutex<Source>>> {
    let gone = "That file was already accepted, or another has replaced it";
    (caller.app.uploads.get(caller.id(), id)).ok_or_else(|| Problem::new(StatusCode::GONE, gone))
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
    let source = kept(&caller, &decision.upload)?;
    let options = decision.options(&caller)?;
    let mut ingested = caller
        .app
        .review(move |home, forecaster| {
            review::ingest(home, forecaster, &locked(&source), &options)
        })
        .await?;
    if ingested.stored {
        caller.app.uploads.remove(caller.id());
        return stored(&caller, &ingested);
    }
    if ingested.log.file == CAME_AGAIN {
        ingested.log.read_as = None;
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
