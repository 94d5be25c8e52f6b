//! The carrier table in the console, and mergers.

use askama::Template;
use axum::{
    Form,
    extract::{Query, Request},
    http::StatusCode,
    response::IntoResponse,
};
use serde::{Deserialize, Serialize};

use super::{Frame, Notice, display, redirect, render};
use crate::{
    admin::{self, Merged, Merger},
    home::Home,
    intake::{ReadLog, parse_range},
    report::{Table, carrier_rows, carriers_in_use},
    web::{
        api::parameter,
        auth::caller::Caller,
        problem::{Answer, Problem},
        resource::csv_attachment,
        with_query,
    },
};

const CARRIERS: &str = "/console/carriers";

#[derive(Deserialize)]
pub struct CarriersQuery {
    format: Option<String>,
}

#[derive(Template)]
#[template(path = "console/carriers.html")]
struct CarriersPage {
    frame: Frame,
    table: Table,
    /// Of a file that was not loaded.
    refused: Option<ReadLog>,
}

pub async fn list(caller: Caller, Query(query): Query<CarriersQuery>) -> Answer {
    if query.format.is_none() {
        return page(&caller, None).await;
    }
    let mut csv = Vec::new();
    caller.app.read(carrier_rows).await?.write_csv(&mut csv)?;
    Ok((csv_attachment("carriers"), csv).into_response())
}

async fn page(caller: &Caller, refused: Option<ReadLog>) -> Answer {
    let view = caller.view.clone();
    let table = caller
        .app
        .work(move |home| carriers_in_use(home, &view.catalog))
        .await?;
    render(&CarriersPage {
        frame: Frame::new(caller, "Carriers"),
        table,
        refused,
    })
}

pub async fn load(caller: Caller, request: Request) -> Answer {
    let source = caller.app.upload_area().receive(request, "upload").await?;
    let actor = caller.name();
    let loaded = caller
        .app
        .work(move |home| admin::load_carriers(home, &source, &actor))
        .await?;
    if !loaded.stored {
        let page = page(&caller, Some(loaded.log)).await;
        return Ok((StatusCode::UNPROCESSABLE_ENTITY, page).into_response());
    }
    let notice = match loaded.removed.is_empty() && loaded.unknown.is_empty() {
        true => Notice::good(loaded),
        false => Notice::warning(loaded),
    };
    redirect(&caller, CARRIERS, notice)
}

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
    fn merger(&self) -> Answer<Merger> {
        let code = |name, text: &str| {
            parameter(name, Some(text), str::parse)?
                .ok_or_else(|| Problem::bad_request("Give both codes"))
        };
        Ok(Merger {
            former: code("old code", &self.old)?,
            successor: code("new code", &self.new)?,
            reason: self.reason.clone(),
            range: parameter("range", Some(&self.range), parse_range)?,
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
        false => Some(check_merger(&caller, &form).await),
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

async fn check_merger(caller: &Caller, form: &MergeForm) -> Answer<Merged> {
    let merger = form.merger()?;
    let actor = caller.name();
    let check = move |home: &Home| merger.plan(home)?.check(home, &actor);
    caller.app.work(check).await
}

pub async fn merge(caller: Caller, Form(form): Form<MergeForm>) -> Answer {
    let merger = form.merger()?;
    let actor = caller.name();
    let shown = form.numbers;
    let merge = move |home: &Home| {
        let plan = merger.plan(home)?;
        let is_as_shown = shown == Some(plan.count());
        is_as_shown.then(|| plan.store(home, &actor)).transpose()
    };
    match caller.app.work(merge).await? {
        Some(merged) => {
            let mut notice =
                Notice::good(&merged).link("/console/preview", "Preview the next edition");
            if let Some(id) = merged.ingested.delivery {
                notice = notice.link(format!("/console/deliveries/{id}"), "See the delivery");
            }
            redirect(&caller, CARRIERS, notice)
        }
        None => {
            let again = with_query("/console/carriers/merge", &form);
            let notice = Notice::warning(
                "Nothing was stored, since the carrier's numbers have changed. Look at the effect again",
            );
            redirect(&caller, &again, notice)
        }
    }
}
