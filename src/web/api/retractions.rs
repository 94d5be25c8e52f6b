//! Taking events back, and dealing with whole work lists.

use axum::Json;
use bytes::Bytes;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    register::Moment,
    review::{self, Events, Retracted, WholeList},
    web::{
        auth::caller::Caller,
        problem::{Answer, Problem},
    },
};

/// Give `delivery` or `event`.
#[derive(Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
struct RetractionOrder {
    /// As `POST /api/v1/events` gave it.
    delivery: Option<i64>,
    /// One event's number in the journal.
    event: Option<i64>,
    /// `true` leaves in force the events that a later delivery also brought.
    keep_repeated: bool,
    /// Needed, unless this is a dry run.
    reason: String,
    /// `true` tells the effect, and takes nothing back.
    dry_run: bool,
}

/// Take back a delivery or one event, as if it had never been sent
#[utoipa::path(post, path = "/api/v1/retractions", request_body = RetractionOrder, responses(
    (status = 200, description = "What was taken back, or would be", body = Retracted),
    (status = 400, description = "The body is not such an order", body = Problem),
    (status = 422, description = "There are no such events, they were taken back before, or the reason is missing", body = Problem),
))]
pub async fn retract(caller: Caller, body: Bytes) -> Answer<Json<Retracted>> {
    let cure = r#"Send a JSON body such as {"delivery": 12, "reason": "the wrong file"}"#;
    let order: RetractionOrder = serde_json::from_slice(&body)
        .map_err(|cause| Problem::bad_request(format!("{cause}. {cure}")))?;
    let events = Events::one_of(order.delivery, order.event, order.keep_repeated)?;
    let actor = caller.name();
    let retract = move |home: &_| match order.dry_run {
        true => review::try_retracting(home, events),
        false => review::retract(home, events, &actor, &order.reason),
    };
    caller.app.work(retract).await.map(Json)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct DismissalOrder {
    /// `came-again`, `refusals`, `unread-columns` or `lost-history`. Each is at `/console/lists/NAME?format=csv`.
    #[schema(value_type = String, pattern = "^(came-again|refusals|unread-columns|lost-history)$")]
    list: WholeList,
    /// For the audit log.
    #[serde(default)]
    note: String,
}

#[derive(Serialize, ToSchema)]
pub struct Dismissed {
    /// How many were on the list.
    dismissed: u64,
}

/// Mark all that is on a work list as dealt with
#[utoipa::path(post, path = "/api/v1/dismissals", request_body = DismissalOrder, responses(
    (status = 200, description = "The list is empty", body = Dismissed),
    (status = 400, description = "The body is not such an order", body = Problem),
    (status = 422, description = "The note is over its limit", body = Problem),
))]
pub async fn dismiss(caller: Caller, body: Bytes) -> Answer<Json<Dismissed>> {
    let cure = r#"Send a JSON body such as {"list": "came-again", "note": "they are wrong"}"#;
    let DismissalOrder { list, note } = serde_json::from_slice(&body)
        .map_err(|cause| Problem::bad_request(format!("{cause}. {cure}")))?;
    let actor = caller.name();
    let dismiss = move |home: &_| review::dismiss_list(home, list, Moment::LATEST, &actor, &note);
    let dismissed = caller.app.work(dismiss).await?;
    Ok(Json(Dismissed { dismissed }))
}
