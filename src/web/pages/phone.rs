//! Events that an operator is told by telephone.

use askama::Template;
use axum::{
    Form,
    http::StatusCode,
    response::{IntoResponse, Redirect},
};
use serde::{Deserialize, Serialize};

use super::{Frame, render};
use crate::{
    home::Home,
    intake::{self, Source, parse_range},
    web::{
        api::events::EventsQuery,
        auth::caller::Caller,
        problem::{Answer, Problem},
    },
};

/// The columns of an event, as they were typed.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct PhoneForm {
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
struct PhonePage {
    frame: Frame,
    call: PhoneForm,
    problems: Vec<intake::InputError>,
}

impl PhonePage {
    /// What was typed into the form for `events`; the other forms stay empty.
    fn typed<'a>(&self, events: &str, value: &'a str) -> &'a str {
        if self.is_for(events) { value } else { "" }
    }

    fn is_for(&self, events: &str) -> bool {
        events.split(',').any(|it| it == self.call.event)
    }
}

pub async fn form(caller: Caller) -> Answer {
    render(&PhonePage {
        frame: Frame::new(&caller, "By telephone"),
        call: PhoneForm::default(),
        problems: Vec::new(),
    })
}

/// Goes through the same intake as any file, then shows the history that it has joined.
pub async fn enter(caller: Caller, Form(call): Form<PhoneForm>) -> Answer {
    let mut row = serde_json::json!(call);
    if call.at.trim().is_empty() {
        row["at"] = caller.app.clock.now().utc().to_rfc3339().into();
    }
    let options = EventsQuery::default().options(&caller)?;
    let enter = move |home: &Home| {
        let source = Source::spool("telephone", row.to_string().as_bytes(), home.folder.root())?;
        intake::ingest(home, &source, &options)
    };
    let ingested = caller.app.work(enter).await?;
    if !ingested.stored {
        let page = PhonePage {
            frame: Frame::new(&caller, "By telephone"),
            call,
            problems: ingested.log.errors,
        };
        return Ok((StatusCode::UNPROCESSABLE_ENTITY, render(&page)).into_response());
    }
    let subject = parse_range(&call.number).map_or(("batch", call.batch), |numbers| {
        ("q", numbers.first().to_string())
    });
    let query = serde_urlencoded::to_string([subject]).map_err(Problem::internal)?;
    Ok(Redirect::to(&format!("/console/history?{query}")).into_response())
}
