//! Events that an operator is told by telephone.

use askama::Template;
use axum::{Form, http::StatusCode, response::IntoResponse};
use serde::{Deserialize, Serialize};

use super::{Frame, Notice, display, redirect, render};
use crate::{
    home::Home,
    read::{InputError, Source, parse_range},
    review::{self, Effects, Forecaster, IngestOptions, Ingested},
    web::{api::events::EventsQuery, auth::caller::Caller, problem::Answer, with_query},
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
    /// Set once the operator has seen the effect.
    #[serde(skip_serializing)]
    confirmed: String,
}

impl PhoneForm {
    fn fields(&self) -> [(&str, &str); 8] {
        [
            ("event", &self.event),
            ("at", &self.at),
            ("number", &self.number),
            ("batch", &self.batch),
            ("carrier", &self.carrier),
            ("disconnected_on", &self.disconnected_on),
            ("nuisance", &self.nuisance),
            ("reason", &self.reason),
        ]
    }

    fn history(&self) -> String {
        let subject = match parse_range(&self.number) {
            Ok(numbers) => ("q", numbers.first().to_string()),
            Err(_) => ("batch", self.batch.clone()),
        };
        with_query("/console/history", [subject])
    }
}

#[derive(Template)]
#[template(path = "console/phone.html")]
struct PhonePage {
    frame: Frame,
    call: PhoneForm,
    problems: Vec<InputError>,
    /// What the form will do, if it has to be asked about first.
    asking: Option<Effects>,
    /// The same event was entered before, and taken back.
    revives: bool,
}

impl PhonePage {
    fn new(caller: &Caller, call: PhoneForm) -> Self {
        Self {
            frame: Frame::new(caller, "By telephone"),
            call,
            problems: Vec::new(),
            asking: None,
            revives: false,
        }
    }

    /// What was typed into the form for `events`; the other forms stay empty.
    fn typed<'a>(&self, events: &str, value: &'a str) -> &'a str {
        if self.is_for(events) { value } else { "" }
    }

    fn is_for(&self, events: &str) -> bool {
        events.split(',').any(|it| it == self.call.event)
    }
}

pub async fn form(caller: Caller) -> Answer {
    render(&PhonePage::new(&caller, PhoneForm::default()))
}

/// Goes through the same intake as any file. A range, or anything doubtful, is asked about first.
pub async fn enter(caller: Caller, Form(call): Form<PhoneForm>) -> Answer {
    let mut row = serde_json::json!(call);
    if call.at.trim().is_empty() {
        row["at"] = caller.app.clock.now().utc().to_rfc3339().into();
    }
    let options = IngestOptions {
        revive: true,
        ..EventsQuery::default().options(&caller)?
    };
    let is_confirmed = !call.confirmed.is_empty();
    let enter = move |home: &Home, forecaster: &Forecaster| {
        let source = Source::spool("telephone", row.to_string().as_bytes(), home.folder.root())?;
        let check = |revive| {
            review::ingest(
                home,
                forecaster,
                &source,
                &IngestOptions {
                    check_only: true,
                    revive,
                    ..options.clone()
                },
            )
        };
        let revives = check(false)?.taken_back > 0;
        let checked = check(true)?;
        let is_doubtful = checked.new > 1
            || revives
            || checked.effects.as_ref().is_some_and(Effects::is_doubtful);
        match is_doubtful && !is_confirmed {
            true => Ok((checked, revives)),
            false => Ok((
                review::ingest(home, forecaster, &source, &options)?,
                revives,
            )),
        }
    };
    let (ingested, revives) = caller.app.review(enter).await?;
    if ingested.stored {
        return redirect(&caller, &call.history(), recorded(&ingested));
    }
    let status = if ingested.accepted {
        StatusCode::OK
    } else {
        StatusCode::UNPROCESSABLE_ENTITY
    };
    let page = PhonePage {
        problems: ingested.log.errors,
        asking: ingested.effects,
        revives,
        ..PhonePage::new(&caller, call)
    };
    Ok((status, render(&page)).into_response())
}

/// What a form or an upload stored, and the way back.
pub fn recorded(ingested: &Ingested) -> Notice {
    let how = match ingested.delivery {
        Some(delivery) => format!("Recorded as delivery {delivery}"),
        None => return Notice::warning("That had been recorded before, so nothing changed"),
    };
    let remarks = ingested.effects.iter().flat_map(Effects::remarks);
    let text = remarks.fold(how, |text, remark| format!("{text}. {}", remark.text));
    let notice = match ingested.effects.iter().any(Effects::is_doubtful) {
        true => Notice::warning(text),
        false => Notice::good(text),
    };
    match ingested.delivery {
        Some(id) => notice.link(format!("/console/take-back?delivery={id}"), "Take it back"),
        None => notice,
    }
}
