//! A request that changes something must not be another site's doing.

use axum::{
    body::Body,
    extract::Request,
    http::{HeaderMap, HeaderValue, StatusCode},
};
use futures_util::{StreamExt, stream};

use crate::web::problem::{Answer, Problem};

/// How far into a form its CSRF field must be.
const FORM_OPENING: usize = 64 << 10;

/// With `csrf`, the request is a form that must carry it.
pub async fn check_sender(request: &mut Request, csrf: Option<String>) -> Answer<()> {
    if is_cross_site(request.headers()) {
        let detail = "The request came from another site. Use this site's own form";
        return Err(Problem::new(StatusCode::FORBIDDEN, detail));
    }
    if let Some(csrf) = csrf {
        *request.body_mut() = with_csrf(std::mem::take(request.body_mut()), &csrf).await?;
    }
    Ok(())
}

fn is_cross_site(headers: &HeaderMap) -> bool {
    let text = |name| {
        headers
            .get(name)
            .map(|it: &HeaderValue| it.to_str().unwrap_or_default())
    };
    match (text("sec-fetch-site"), text("origin")) {
        (Some(site), _) => !matches!(site, "same-origin" | "none"),
        (None, Some(origin)) => origin
            .split_once("://")
            .is_none_or(|(_, host)| Some(host) != text("host")),
        (None, None) => false,
    }
}

/// Looks for the field in the form's opening, however that is encoded, and gives the body back whole.
async fn with_csrf(body: Body, csrf: &str) -> Answer<Body> {
    let mut rest = body.into_data_stream();
    let mut opening = Vec::new();
    while memchr::memmem::find(&opening, csrf.as_bytes()).is_none() {
        match rest.next().await {
            Some(Ok(chunk)) if opening.len() < FORM_OPENING => opening.extend(chunk),
            _ => {
                let detail = "The form is out of date. Load its page again, and send it from there";
                return Err(Problem::new(StatusCode::FORBIDDEN, detail));
            }
        }
    }
    Ok(Body::from_stream(
        stream::iter([Ok(opening.into())]).chain(rest),
    ))
}
