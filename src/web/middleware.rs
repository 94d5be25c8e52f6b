//! What happens around every request: its id, time limit, safety headers and log line.

use std::{
    net::IpAddr,
    sync::{Arc, atomic::Ordering},
    time::{Duration, Instant},
};

use axum::{
    Router,
    body::{HttpBody, to_bytes},
    extract::Request,
    http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header, uri::Authority},
    response::{IntoResponse, Response},
};
use tower::Service;
use tracing::Level;

use super::{
    header_starts_with,
    problem::{PROBLEM_JSON, Problem},
    proxy,
    state::app::{App, LONGEST_WAIT_SECONDS},
};
use crate::store::Token;

const POLICY: &str = "default-src 'none'; style-src 'self'; img-src 'self'; \
                      form-action 'self'; base-uri 'none'; frame-ancestors 'none'";
/// Like polls, these come by the thousand and tell nothing.
const ROUTINE: [&str; 4] = ["/api/v1/numbers/", "/healthz", "/readyz", "/static/"];
const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// The client's address.
#[derive(Clone, Copy)]
pub struct Peer(pub IpAddr);

pub async fn handle(
    app: Arc<App>,
    router: Router,
    socket: IpAddr,
    mut request: Request,
) -> Response {
    let started = Instant::now();
    let id = format!("{:016x}", fastrand::u64(..));
    let method = request.method().clone();
    let uri = request.uri().clone();
    let peer = proxy::forwarded_for(&app, request.headers()).unwrap_or(socket);
    let prefix = proxy::prefix(&app, request.headers()).map(String::from);
    let has_body = !request.body().is_end_stream();
    request.extensions_mut().insert(Peer(peer));
    let mut response = answer_in_time(&app, router, request).await;
    if let Some(prefix) = &prefix {
        proxy::prefix_headers(response.headers_mut(), prefix);
        if is_of_type(response.headers(), "text/html") {
            response = proxy::prefix_links(response, prefix).await;
        }
    }
    // A refusal may leave the body unread, so the client is told not to use the connection again.
    if has_body && response.status().as_u16() >= 400 {
        response
            .headers_mut()
            .insert(header::CONNECTION, HeaderValue::from_static("close"));
    }

    let status = response.status().as_u16();
    app.responses[usize::from(status / 100).min(5)].fetch_add(1, Ordering::Relaxed);
    let is_routine =
        status == 304 || (status == 200 && ROUTINE.iter().any(|it| uri.path().starts_with(it)));
    if !is_routine || tracing::enabled!(Level::DEBUG) {
        let by = response
            .extensions()
            .get::<Arc<Token>>()
            .map(|token| token.name.as_str());
        // Never the query, and never a path with a token pasted into it.
        let path = uri.path().split("plnr_").next();
        let ms = started.elapsed().as_millis() as u64;
        tracing::info!(request_id = id, %peer, by, %method, path, status, ms);
    }
    response
        .headers_mut()
        .extend(id.try_into().ok().map(|id| (REQUEST_ID, id)));
    protect(&app, &mut response);
    response
}

async fn answer_in_time(app: &App, mut router: Router, request: Request) -> Response {
    let limit = u64::from(app.limits.request_seconds.get());
    let waits = request.uri().query().is_some_and(|it| it.contains("wait="));
    let time_limit = Duration::from_secs(if waits {
        limit + LONGEST_WAIT_SECONDS
    } else {
        limit
    });
    match tokio::time::timeout(time_limit, router.call(request)).await {
        Ok(Ok(response)) if response.status().as_u16() < 400 => response,
        Ok(Ok(response)) => as_problem(response).await,
        Err(_) => {
            let cure = "Its work may still finish; it is safe to send again";
            let detail = format!("The request passed the limit of {limit} seconds. {cure}");
            Problem::new(StatusCode::REQUEST_TIMEOUT, detail).into_response()
        }
    }
}

fn protect(app: &App, response: &mut Response) {
    let status = response.status().as_u16();
    let headers = response.headers_mut();
    headers.insert(
        header::X_CONTENT_TYPE_OPTIONS,
        HeaderValue::from_static("nosniff"),
    );
    if status >= 400 || !headers.contains_key(header::CACHE_CONTROL) {
        headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    }
    if is_of_type(headers, "text/html") {
        headers.insert(
            header::CONTENT_SECURITY_POLICY,
            HeaderValue::from_static(POLICY),
        );
        headers.insert(
            header::REFERRER_POLICY,
            HeaderValue::from_static("same-origin"),
        );
    }
    if app.limits.tls_certificate.is_some() {
        headers.insert(
            header::STRICT_TRANSPORT_SECURITY,
            HeaderValue::from_static("max-age=31536000"),
        );
    }
}

fn is_of_type(headers: &HeaderMap, kind: &str) -> bool {
    header_starts_with(headers, header::CONTENT_TYPE, kind)
}

/// Puts the framework's own refusals, which are plain text, into the form of ours.
async fn as_problem(response: Response) -> Response {
    if is_of_type(response.headers(), PROBLEM_JSON) || is_of_type(response.headers(), "text/html") {
        return response;
    }
    let (parts, body) = response.into_parts();
    let text = to_bytes(body, 1 << 12).await.unwrap_or_default();
    let detail = if text.is_empty() {
        "See /api/openapi.json for the routes".into()
    } else {
        String::from_utf8_lossy(&text)
    };
    let allow = parts
        .headers
        .get(header::ALLOW)
        .map(|it| [(header::ALLOW, it.clone())]);
    (allow, Problem::new(parts.status, detail)).into_response()
}

/// The site's address as the client knows it, for links and lines to copy.
pub fn origin(app: &App, headers: &HeaderMap) -> String {
    let plain = |host: &Authority| {
        host.as_str()
            .bytes()
            .all(|c| c.is_ascii_alphanumeric() || b".-:[]_".contains(&c))
    };
    let host = headers
        .get(header::HOST)
        .and_then(|it| Authority::try_from(it.as_bytes()).ok())
        .filter(plain);
    format!(
        "http{}://{}{}",
        if app.is_secure() { "s" } else { "" },
        host.as_ref().map_or("localhost", Authority::as_str),
        proxy::prefix(app, headers).unwrap_or_default()
    )
}
