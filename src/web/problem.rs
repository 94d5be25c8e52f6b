//! Errors as `application/problem+json` (RFC 9457).

use axum::{
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::Serialize;
use serde_json::{Map, Value};

use crate::support::error::Error;

pub const PROBLEM_JSON: &str = "application/problem+json";

/// When a client should try again after any 503.
const RETRY_SECONDS: u16 = 5;

pub type Answer<T = Response> = Result<T, Problem>;

#[derive(Debug, Clone, Serialize, utoipa::ToSchema)]
pub struct Problem {
    pub status: u16,
    pub title: &'static str,
    /// The cause, and what to do next.
    pub detail: String,
    #[serde(flatten)]
    #[schema(ignore)]
    more: Map<String, Value>,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl ToString) -> Self {
        let title = status.canonical_reason().unwrap_or("Error");
        Self {
            status: status.as_u16(),
            title,
            detail: detail.to_string(),
            more: Map::new(),
        }
    }

    pub fn bad_request(detail: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, detail)
    }

    pub fn not_found(detail: impl ToString) -> Self {
        Self::new(StatusCode::NOT_FOUND, detail)
    }

    pub fn busy(detail: impl ToString) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, detail)
    }

    pub fn status_code(&self) -> StatusCode {
        StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
    }

    /// Adds the fields of an object.
    pub fn with(mut self, more: impl Serialize) -> Self {
        if let Ok(Value::Object(more)) = serde_json::to_value(more) {
            self.more.extend(more);
        }
        self
    }

    /// For callers who should not learn of the machine's paths.
    pub fn internal(cause: impl std::fmt::Display) -> Self {
        tracing::error!("{cause}");
        Self::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            "The server failed; its log has the cause. Try again later",
        )
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        match error {
            Error::Refused(cause) => Self::new(StatusCode::UNPROCESSABLE_ENTITY, cause),
            _ if error.is_busy() => {
                tracing::warn!("{error}");
                Self::busy("The register is busy with other work. Send this again shortly")
            }
            Error::Outdated(cause) => Self::new(StatusCode::CONFLICT, cause),
            _ => Self {
                detail: error.to_string(),
                ..Self::internal(error)
            },
        }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = self.status_code();
        let mut response = (
            status,
            [(header::CONTENT_TYPE, PROBLEM_JSON)],
            axum::Json(&self).into_response().into_body(),
        )
            .into_response();
        if status == StatusCode::SERVICE_UNAVAILABLE {
            response
                .headers_mut()
                .insert(header::RETRY_AFTER, RETRY_SECONDS.into());
        }
        // For `authorize`, which shows it as a page where a page was asked for.
        response.extensions_mut().insert(self);
        response
    }
}
