//! The forms of the work lists, and approving the coming changes.

use axum::Form;
use serde::{Deserialize, Serialize};

use super::{Notice, redirect};
use crate::{
    home::Home,
    publish::Mark,
    register::Moment,
    review::{self, Forecaster, WholeList},
    store::ProblemFilter,
    support::display::counted,
    web::{api::parameter, auth::caller::Caller, problem::Answer},
};

const SET_ASIDE: &str = "/console/lists/set-aside";

/// What narrows the set-aside list, as it was typed.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Narrowing {
    pub code: String,
    pub carrier: String,
    pub delivery: String,
}

impl Narrowing {
    pub fn filter(&self) -> Answer<ProblemFilter> {
        Ok(ProblemFilter {
            code: parameter("code", Some(&self.code), str::parse)?,
            carrier: parameter("carrier", Some(&self.carrier), str::parse)?,
            delivery: parameter("delivery", Some(&self.delivery), str::parse)?,
            ..ProblemFilter::default()
        })
    }

    pub fn query(&self) -> String {
        serde_urlencoded::to_string(self).unwrap_or_default()
    }
}

#[derive(Deserialize)]
pub struct OneEvent {
    event: i64,
}

pub async fn dismiss_one(caller: Caller, Form(OneEvent { event }): Form<OneEvent>) -> Answer {
    let filter = ProblemFilter {
        event: Some(event),
        ..ProblemFilter::default()
    };
    dismiss(&caller, filter, String::new()).await
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Action {
    Dismiss,
    Retry,
}

#[derive(Deserialize)]
pub struct BulkForm {
    #[serde(flatten)]
    narrowing: Narrowing,
    /// The journal's last event when the list was shown.
    up_to: String,
    #[serde(default)]
    note: String,
    action: Action,
}

pub async fn deal_with_all(caller: Caller, Form(form): Form<BulkForm>) -> Answer {
    let filter = ProblemFilter {
        up_to: parameter("up_to", Some(&form.up_to), str::parse)?,
        ..form.narrowing.filter()?
    };
    match form.action {
        Action::Dismiss => dismiss(&caller, filter, form.note).await,
        Action::Retry => retry(&caller, filter, form.note).await,
    }
}

async fn dismiss(caller: &Caller, filter: ProblemFilter, note: String) -> Answer {
    let actor = caller.name();
    let dismiss = move |home: &Home, forecaster: &Forecaster| {
        review::dismiss(home, forecaster, filter, &actor, &note)
    };
    let events = caller.app.review(dismiss).await?;
    let notice = Notice::good(format!("Marked {} as dealt with", counted(events, "event")));
    redirect(caller, SET_ASIDE, notice)
}

async fn retry(caller: &Caller, filter: ProblemFilter, note: String) -> Answer {
    let actor = caller.name();
    let retry = move |home: &Home, forecaster: &Forecaster| {
        review::retry(home, forecaster, filter, &actor, &note)
    };
    let notice = match caller.app.review(retry).await? {
        Some(it) => {
            Notice::good(&it).link(format!("/console/deliveries/{}", it.delivery), "See them")
        }
        None => Notice::warning("None of those was set aside, so there is nothing to try again"),
    };
    redirect(caller, SET_ASIDE, notice)
}

#[derive(Deserialize)]
pub struct DismissForm {
    list: WholeList,
    /// When it was shown, in microseconds.
    shown_at: i64,
    #[serde(default)]
    note: String,
}

pub async fn dismiss_list(caller: Caller, Form(form): Form<DismissForm>) -> Answer {
    let (list, seen, actor) = (form.list, Moment::from_micros(form.shown_at), caller.name());
    let dismiss = move |home: &Home| review::dismiss_list(home, list, seen, &actor, &form.note);
    let notice = Notice::good(list.dismissed(caller.app.work(dismiss).await?));
    redirect(&caller, &format!("/console/lists/{list}"), notice)
}

#[derive(Deserialize)]
pub struct Approval {
    seen: Mark,
}

pub async fn approve(caller: Caller, Form(Approval { seen }): Form<Approval>) -> Answer {
    let actor = caller.name();
    let approve = move |home: &Home, forecaster: &Forecaster| {
        review::approve(home, forecaster, &actor, seen.last_seq)
    };
    let changes = counted(caller.app.review(approve).await?, "change");
    let notice = Notice::good(format!("Approved {changes}. The brake counts only others"));
    redirect(&caller, "/console", notice)
}
