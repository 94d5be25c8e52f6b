//! A delivery's events, and taking them back.

use askama::Template;
use axum::{
    Form,
    extract::{Path, Query},
    http::Uri,
};
use serde::Deserialize;

use super::{Frame, Notice, Pager, Paging, display, redirect, render};
use crate::{
    home::Home,
    report::DeliveryHistory,
    review::{self, Events, Forecaster, Retracted},
    web::{
        api::parameter,
        auth::caller::Caller,
        problem::{Answer, Problem},
        with_query,
    },
};

#[derive(Template)]
#[template(path = "console/delivery.html")]
struct DeliveryPage {
    frame: Frame,
    it: DeliveryHistory,
    pager: Pager,
}

pub async fn delivery(
    caller: Caller,
    Path(id): Path<String>,
    Query(paging): Query<Paging>,
    uri: Uri,
) -> Answer {
    let view = caller.view.clone();
    let id = id.parse().unwrap_or(0);
    let find = move |home: &Home, forecaster: &Forecaster| {
        forecaster.with(home, |it| {
            DeliveryHistory::of(it, &view.catalog, id, paging.rows())
        })
    };
    let found = caller.app.review(find).await?;
    let mut it = found.ok_or_else(|| Problem::not_found("There is no such delivery"))?;
    render(&DeliveryPage {
        frame: Frame::new(&caller, format!("Delivery {id}")),
        pager: paging.pager(&mut it.events, &uri),
        it,
    })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct TakeBackForm {
    delivery: Option<String>,
    event: Option<String>,
    /// None until the operator has chosen.
    keep_repeated: Option<bool>,
    reason: String,
}

impl TakeBackForm {
    fn events(&self) -> Answer<Events> {
        let delivery = parameter("delivery", self.delivery.as_deref(), str::parse)?;
        let event = parameter("event", self.event.as_deref(), str::parse)?;
        Ok(Events::one_of(
            delivery,
            event,
            self.keep_repeated == Some(true),
        )?)
    }
}

#[derive(Template)]
#[template(path = "console/take_back.html")]
struct TakeBackPage {
    frame: Frame,
    form: TakeBackForm,
    retracted: Retracted,
}

pub async fn ask(caller: Caller, Query(form): Query<TakeBackForm>) -> Answer {
    let events = form.events()?;
    let retracted = caller
        .app
        .work(move |home| review::try_retracting(home, events))
        .await?;
    render(&TakeBackPage {
        frame: Frame::new(&caller, format!("Take back {events}")),
        form,
        retracted,
    })
}

pub async fn take_back(caller: Caller, Form(form): Form<TakeBackForm>) -> Answer {
    let events = form.events()?;
    let actor = caller.name();
    let again = with_query("/console/take-back", [("delivery", &form.delivery)]);
    let retract = move |home: &Home| {
        // A delivery that repeats it may have come since the page was shown.
        let must_choose =
            form.keep_repeated.is_none() && review::try_retracting(home, events)?.repeated > 0;
        (!must_choose)
            .then(|| review::retract(home, events, &actor, &form.reason))
            .transpose()
    };
    let Some(retracted) = caller.app.work(retract).await? else {
        let notice = Notice::warning("Nothing was taken back yet, since there is a choice to make");
        return redirect(&caller, &again, notice);
    };
    let notice = Notice::good(&retracted).link("/console/preview", "Preview the next edition");
    redirect(
        &caller,
        &format!("/console/deliveries/{}", retracted.delivery),
        notice,
    )
}
