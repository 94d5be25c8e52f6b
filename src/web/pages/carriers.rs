//! The carrier table in the console.

use askama::Template;
use axum::{
    Form,
    extract::{Query, Request},
    http::StatusCode,
    response::IntoResponse,
};
use serde::Deserialize;

use super::{Frame, Notice, display, redirect, render, upload};
use crate::{
    admin::{self, CarriersLoaded},
    home::Home,
    read::ReadLog,
    register::CarrierDetails,
    report::{Cell, Table, carrier_rows, carriers_in_use},
    support::display::listed,
    web::{auth::caller::Caller, locked, problem::Answer, resource::csv_attachment},
};

pub(super) const CARRIERS: &str = "/console/carriers";

#[derive(Deserialize)]
pub struct CarriersQuery {
    format: Option<String>,
    check: Option<String>,
}

#[derive(Template)]
#[template(path = "console/carriers.html")]
struct CarriersPage {
    frame: Frame,
    table: Table,
    can_undo: bool,
    /// Of a file that was not loaded.
    refused: Option<ReadLog>,
}

#[derive(Template)]
#[template(path = "console/load_carriers.html")]
struct CheckPage {
    frame: Frame,
    upload: String,
    checked: CarriersLoaded,
    differences: Table,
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
    let read = move |home: &Home| {
        Ok((
            carriers_in_use(home, &view.catalog)?,
            home.store.former_carriers()?.is_some(),
        ))
    };
    let (table, can_undo) = caller.app.work(read).await?;
    render(&CarriersPage {
        frame: Frame::new(caller, "Carriers"),
        table,
        can_undo,
        refused,
    })
}

/// The page's form asks for a check first.
pub async fn load(caller: Caller, Query(query): Query<CarriersQuery>, request: Request) -> Answer {
    let source = caller.app.upload_area().receive(request, "upload").await?;
    let upload = upload::keep(&caller, source)?;
    take(&caller, upload, query.check.is_some()).await
}

#[derive(Deserialize)]
pub struct Checked {
    upload: String,
}

pub async fn accept(caller: Caller, Form(Checked { upload }): Form<Checked>) -> Answer {
    take(&caller, upload, false).await
}

pub async fn undo(caller: Caller) -> Answer {
    let actor = caller.name();
    let undone = caller
        .app
        .work(move |home| admin::undo_carriers(home, &actor))
        .await?;
    redirect(&caller, CARRIERS, Notice::good(undone))
}

async fn take(caller: &Caller, upload: String, is_check: bool) -> Answer {
    let source = upload::kept(caller, &upload)?;
    let actor = (!is_check).then(|| caller.name());
    let load = move |home: &Home| admin::load_carriers(home, &locked(&source), actor.as_deref());
    let loaded = caller.app.work(load).await?;
    if !loaded.log.is_clean() {
        let page = page(caller, Some(loaded.log)).await;
        return Ok((StatusCode::UNPROCESSABLE_ENTITY, page).into_response());
    }
    if is_check {
        let rows = (loaded.differences.iter())
            .map(|(code, [was, is])| vec![Cell::Carrier(*code), described(was), described(is)]);
        return render(&CheckPage {
            frame: Frame::new(caller, "Replace the carrier table"),
            upload,
            differences: Table::new(&["carrier", "now", "would be"], rows),
            checked: loaded,
        });
    }
    caller.app.uploads.remove(caller.id());
    let notice = match loaded.removed.is_empty() && loaded.unknown.is_empty() {
        true => Notice::good(loaded),
        false => Notice::warning(loaded),
    };
    redirect(caller, CARRIERS, notice)
}

fn described(carrier: &Option<CarrierDetails>) -> Cell {
    let Some(it) = carrier else {
        return "not in the table".into();
    };
    let mut parts = vec![it.name.clone().unwrap_or("no name".into())];
    parts.extend(it.route.as_ref().map(|route| format!("route {route}")));
    if !it.acma_holders.is_empty() {
        parts.push(format!("to the ACMA: {}", listed(&it.acma_holders)));
    }
    parts.join("; ").into()
}
