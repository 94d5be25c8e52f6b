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
    intake::{parse_date, parse_number},
    register::Number,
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
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Question {
    /// At most 1,000.
    numbers: Vec<String>,
    date: Option<String>,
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
    Ok(Json(
        facts(&caller, vec![number], as_at.date.as_deref())
            .await?
            .pop(),
    ))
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
    });
    let question = bare_list.or_else(|_| serde_json::from_slice(&body));
    let question = question.map_err(|cause| {
        Problem::bad_request(format!(r#"{cause}. Send {{"numbers": ["0255501001"]}}"#))
    })?;
    let numbers = parse_all(question.numbers.iter().map(String::as_str).collect())?;
    Ok(Json(Facts {
        numbers: facts(&caller, numbers, question.date.or(as_at.date).as_deref()).await?,
    }))
}

pub fn parse_all(numbers: Vec<&str>) -> Answer<Vec<Number>> {
    if numbers.len() > MOST {
        let detail = "That is more than the limit of 1,000 numbers. Ask in parts";
        return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail));
    }
    numbers
        .into_iter()
        .map(|it| parse_number(it).map_err(Problem::bad_request))
        .collect()
}

pub async fn facts(caller: &Caller, numbers: Vec<Number>, date: Option<&str>) -> Answer<Vec<Fact>> {
    let view = caller.view.clone();
    let edition = match parameter("date", date, parse_date)? {
        Some(date) if date > caller.app.clock.now().day() => {
            return Err(Problem::bad_request(format!(
                "date: {date} is in the future"
            )));
        }
        Some(date) => view
            .catalog
            .as_at(date)
            .map_or_else(|| view.catalog.dated(Some(date)), Ok),
        None => view.catalog.dated(None),
    };
    let edition = *edition.map_err(Problem::not_found)?;
    let single = numbers.len() == 1 && date.is_none();
    let look_up = move |store: &_| {
        numbers
            .into_iter()
            .map(|it| view.catalog.fact(store, it, &edition))
            .collect()
    };
    if single {
        caller.app.lookups.ask(look_up).await
    } else {
        caller.app.read(look_up).await
    }
}
