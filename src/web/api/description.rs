//! The API's description, in OpenAPI 3.1.
//!
//! A handler describes only what is particular to it. What holds for every route is added here: each
//! response has a description, and each error is a problem document.

use std::sync::OnceLock;

use axum::http::{HeaderMap, Method, StatusCode};
use serde_json::{Value, json};
use utoipa::{PartialSchema, openapi::OpenApi};

use crate::web::{
    auth::caller::Caller,
    problem::{Answer, PROBLEM_JSON, Problem},
    proxy,
    resource::{JSON, Resource},
};

/// As JSON, and as it is served without a path prefix.
static DESCRIPTION: OnceLock<(Value, Resource)> = OnceLock::new();

/// Completes and keeps the description that was made from the routes.
pub fn keep(made: &OpenApi) {
    DESCRIPTION.get_or_init(|| {
        let mut description = json!(made);
        description["components"]["schemas"]["Problem"] = json!(Problem::schema());
        for operation in members(&mut description["paths"]).flat_map(members) {
            operation["responses"]["default"] =
                json!({ "description": "Any other refusal or failure" });
            let responses = operation["responses"].as_object_mut().into_iter().flatten();
            responses.for_each(|(status, response)| complete(status.parse().ok(), response));
        }
        let resource = served(&description);
        (description, resource)
    });
}

fn members(object: &mut Value) -> impl Iterator<Item = &mut Value> {
    object
        .as_object_mut()
        .into_iter()
        .flat_map(|it| it.values_mut())
}

/// `status` is none for the default response.
fn complete(status: Option<StatusCode>, response: &mut Value) {
    if response["description"].as_str().is_none_or(str::is_empty) {
        response["description"] = json!(status.and_then(|it| it.canonical_reason()));
    }
    if status.is_none_or(|it| it.as_u16() >= 400) {
        let schema = json!({ "$ref": "#/components/schemas/Problem" });
        response["content"] = json!({ PROBLEM_JSON: { "schema": schema } });
    }
}

fn served(description: &Value) -> Resource {
    // OpenAPI has no mark for a parameter that spans slashes.
    let text = format!("{description:#}\n").replace("{*", "{");
    Resource::of_bytes(text.into(), JSON, "no-cache")
}

/// This description
#[utoipa::path(get, path = "/api/openapi.json", responses((status = 200, content_type = "application/json")))]
pub async fn description(caller: Caller, method: Method, headers: HeaderMap) -> Answer {
    let (description, resource) = DESCRIPTION
        .get()
        .ok_or_else(|| Problem::internal("the API has no description"))?;
    let Some(prefix) = proxy::prefix(&caller.app, &headers) else {
        return resource.respond(&method, &headers).await;
    };
    let mut description = description.clone();
    description["servers"] = json!([{ "url": prefix }]);
    served(&description).respond(&method, &headers).await
}
