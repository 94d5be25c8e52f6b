//! Looking numbers up. Published facts only.

use axum::{
    Json,
    extract::{Path, Query},
    http::StatusCode,
};
use bytes::Bytes;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::parameter;
use crate::{
    read::{parse_date, parse_number},
    register::{Carrier, Number},
    report::Fact,
    web::{
        auth::caller::Caller,
        problem::{Answer, Problem},
    },
};

pub const MOST: usize = 1000;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct AsAt {
    /// Answer from the edition in force at the close of this date.
    date: Option<String>,
    /// Your carrier's code. A pending number then routes to its holder, if you are that or the donor.
    #[serde(rename = "as")]
    router: Option<String>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Question {
    /// At most 1,000.
    numbers: Vec<String>,
    date: Option<String>,
    /// Your carrier's code, as in the query.
    #[serde(rename = "as")]
    router: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct Facts {
    /// In the order asked.
    numbers: Vec<Fact>,
}

/// One number
#[utoipa::path(get, path = "/api/v1/numbers/{number}", params(("number" = String, Path), AsAt), responses(
    (status = 200, body = Fact),
    (status = 400, description = "Not a geographic number", body = Problem),
    (status = 404, description = "No edition is that old", body = Problem),
))]
pub async fn one(
    caller: Caller,
    Path(number): Path<String>,
    Query(as_at): Query<AsAt>,
) -> Answer<Json<Option<Fact>>> {
    let number = parse_number(&number).map_err(Problem::bad_request)?;
    Ok(Json(look_up(&caller, vec![number], &as_at).await?.pop()))
}

/// Up to 1,000 numbers
#[utoipa::path(post, path = "/api/v1/numbers", params(AsAt), request_body = Question, responses(
    (status = 200, body = Facts),
    (status = 400, body = Problem),
))]
pub async fn many(caller: Caller, Query(as_at): Query<AsAt>, body: Bytes) -> Answer<Json<Facts>> {
    let bare_list = serde_json::from_slice(&body).map(|numbers| Question {
        numbers,
        date: None,
        router: None,
    });
    let question = bare_list.or_else(|_| serde_json::from_slice(&body));
    let question = question.map_err(|cause| {
        Problem::bad_request(format!(r#"{cause}. Send {{"numbers": ["0255501001"]}}"#))
    })?;
    let numbers = parse_all(&question.numbers)?;
    let as_at = AsAt {
        date: question.date.or(as_at.date),
        router: question.router.or(as_at.router),
    };
    let numbers = look_up(&caller, numbers, &as_at).await?;
    Ok(Json(Facts { numbers }))
}

fn parse_all(numbers: &[String]) -> Answer<Vec<Number>> {
    if numbers.len() > MOST {
        let detail = "That is more than the limit of 1,000 numbers. Ask in parts";
        return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail));
    }
    numbers
        .iter()
        .map(|it| parse_number(it).map_err(Problem::bad_request))
        .collect()
}

pub async fn facts(caller: &Caller, numbers: Vec<Number>, date: Option<&str>) -> Answer<Vec<Fact>> {
    let as_at = AsAt {
        date: date.map(Into::into),
        router: None,
    };
    look_up(caller, numbers, &as_at).await
}

async fn look_up(caller: &Caller, numbers: Vec<Number>, as_at: &AsAt) -> Answer<Vec<Fact>> {
    let date = as_at.date.as_deref();
    let router = parameter("as", as_at.router.as_deref(), str::parse::<Carrier>)?;
    let view = caller.view.clone();
    let day = parameter("date", date, parse_date)?;
    if let Some(day) = day.filter(|it| *it > caller.app.clock.now().day()) {
        return Err(Problem::bad_request(format!(
            "date: {day} is in the future"
        )));
    }
    let edition = *view.catalog.in_force(day).map_err(Problem::not_found)?;
    if numbers.len() == 1 && date.is_none() {
        let one = move |store: &_| view.catalog.facts(store, &numbers, &edition, router);
        return caller.app.lookups.ask(one).await;
    }
    let app = caller.app.clone();
    let many = move |store: &_| {
        let cache = &app.lookup_cache;
        cache.facts(&view.catalog, store, &numbers, &edition, router)
    };
    caller.app.read(many).await
}
