//! The form for a merger.

use askama::Template;
use axum::{Form, extract::Query, http::StatusCode, response::IntoResponse};
use serde::{Deserialize, Serialize};

use super::{Frame, Notice, carriers::CARRIERS, display, redirect, render};
use crate::{
    read::parse_range,
    register::Merger,
    review::{Merged, MergerOrder},
    web::{
        api::parameter,
        auth::caller::Caller,
        problem::{Answer, Problem},
        with_query,
    },
};

/// A merger, as it was typed.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct MergeForm {
    old: String,
    new: String,
    reason: String,
    range: String,
    /// How many numbers the operator was told that it would move.
    #[serde(skip_serializing)]
    numbers: Option<usize>,
}

impl MergeForm {
    fn order(&self) -> Answer<MergerOrder> {
        let code = |name, text: &str| {
            parameter(name, Some(text), str::parse)?
                .ok_or_else(|| Problem::bad_request("Give both codes"))
        };
        let merger = Merger {
            former: code("old code", &self.old)?,
            successor: code("new code", &self.new)?,
            range: parameter("range", Some(&self.range), parse_range)?,
        };
        Ok(MergerOrder {
            merger,
            reason: self.reason.clone(),
        })
    }
}

#[derive(Template)]
#[template(path = "console/merge.html")]
struct MergePage {
    frame: Frame,
    form: MergeForm,
    /// None until the form has been filled in.
    effect: Option<Answer<Merged>>,
}

/// The form and, once that is filled in, what it would do.
pub async fn ask_to_merge(caller: Caller, Query(form): Query<MergeForm>) -> Answer {
    let effect = match form.old.is_empty() && form.new.is_empty() {
        true => None,
        false => Some(carry_out(&caller, &form, None).await),
    };
    let status = match &effect {
        Some(Err(problem)) => problem.status_code(),
        _ => StatusCode::OK,
    };
    let page = MergePage {
        frame: Frame::new(&caller, "Merge carriers"),
        form,
        effect,
    };
    Ok((status, render(&page)).into_response())
}

/// It is stored only if it moves as many numbers as were `shown`.
async fn carry_out(caller: &Caller, form: &MergeForm, shown: Option<usize>) -> Answer<Merged> {
    let order = form.order()?;
    let actor = caller.name();
    let is_as_shown = move |numbers| shown == Some(numbers);
    (caller
        .app
        .review(move |home, forecaster| order.carry_out(home, forecaster, &actor, is_as_shown)))
    .await
}

pub async fn merge(caller: Caller, Form(form): Form<MergeForm>) -> Answer {
    match carry_out(&caller, &form, form.numbers).await? {
        merged if merged.ingested.stored => {
            let mut notice =
                Notice::good(&merged).link("/console/preview", "Preview the next edition");
            if let Some(id) = merged.ingested.delivery {
                notice = notice.link(format!("/console/deliveries/{id}"), "See the delivery");
            }
            redirect(&caller, CARRIERS, notice)
        }
        _ => {
            let again = with_query("/console/carriers/merge", &form);
            let notice = Notice::warning(
                "Nothing was stored, since the carrier's numbers have changed. Look at the effect again",
            );
            redirect(&caller, &again, notice)
        }
    }
}
