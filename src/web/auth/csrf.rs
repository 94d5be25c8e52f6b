//! A request that changes something must not be another site's doing.
//!
//! Browsers say where a request came from, and tower-http's layer refuses one from elsewhere. A form
//! must also carry a token, for browsers and proxies that do not say.

use axum::{
    body::Body,
    extract::{FromRequest, Multipart, Request},
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use tower_http::csrf::{CsrfLayer, ProtectionError};

use crate::web::problem::{Answer, Problem};

const FIELD: &str = "csrf";
/// How far into a form that field must be.
const FORM_OPENING: usize = 64 << 10;

pub fn same_site_only() -> CsrfLayer<impl FnMut(ProtectionError) -> Response + Clone> {
    CsrfLayer::new().with_rejection_response(|_| {
        let detail = "The request came from another site. Use this site's own form";
        Problem::new(StatusCode::FORBIDDEN, detail).into_response()
    })
}

/// Reads the form's opening to find its token, and leaves the body whole for the handler.
pub async fn check_token(request: &mut Request, expected: &str) -> Answer<()> {
    let mut rest = std::mem::take(request.body_mut()).into_data_stream();
    let mut opening = Vec::new();
    while opening.len() < FORM_OPENING
        && let Some(chunk) = rest.next().await
    {
        opening.extend(chunk.map_err(Problem::bad_request)?);
    }
    let opening = Bytes::from(opening);
    let token = match request.headers().get(header::CONTENT_TYPE) {
        Some(kind) if kind.as_bytes().starts_with(b"multipart/form-data") => {
            multipart_token(kind.clone(), opening.clone()).await
        }
        _ => urlencoded_token(&opening),
    };
    if token.as_deref() != Some(expected) {
        let detail = "The form is out of date. Load its page again, and send it from there";
        return Err(Problem::new(StatusCode::FORBIDDEN, detail));
    }
    *request.body_mut() = Body::from_stream(stream::iter([Ok(opening)]).chain(rest));
    Ok(())
}

fn urlencoded_token(form: &[u8]) -> Option<String> {
    let fields: Vec<(String, String)> = serde_urlencoded::from_bytes(form).ok()?;
    fields
        .into_iter()
        .find_map(|(name, value)| (name == FIELD).then_some(value))
}

async fn multipart_token(content_type: HeaderValue, form: Bytes) -> Option<String> {
    let mut request = Request::new(form.into());
    request
        .headers_mut()
        .insert(header::CONTENT_TYPE, content_type);
    let mut form = Multipart::from_request(request, &()).await.ok()?;
    loop {
        let field = form.next_field().await.ok()??;
        if field.name() == Some(FIELD) {
            return field.text().await.ok();
        }
    }
}
