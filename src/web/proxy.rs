//! What a proxy in front says of a request, and serving the site under its path prefix.
//!
//! Handlers and templates write every link from the root. The prefix is put in here, once, on the
//! way out. Users' text cannot pass for a link, since a page has its quotes escaped.

use std::net::IpAddr;

use axum::{
    body::to_bytes,
    http::{HeaderMap, HeaderValue, header},
    response::{IntoResponse, Response},
};

use super::{problem::Problem, state::app::App};

const PREFIX_BYTES: usize = 200;

/// The client's address. Only the last in the list is the proxy's own word.
pub fn forwarded_for(app: &App, headers: &HeaderMap) -> Option<IpAddr> {
    last(app, headers, "x-forwarded-for")?.parse().ok()
}

/// Such as `/register`, without a final slash. Anything but a plain path is ignored.
pub fn prefix<'a>(app: &App, headers: &'a HeaderMap) -> Option<&'a str> {
    let prefix = last(app, headers, "x-forwarded-prefix")?.trim_end_matches('/');
    let is_plain = |part: &str| {
        !part.trim_matches('.').is_empty()
            && part
                .bytes()
                .all(|c| c.is_ascii_alphanumeric() || b"-._~".contains(&c))
    };
    (prefix.len() <= PREFIX_BYTES && prefix.strip_prefix('/')?.split('/').all(is_plain))
        .then_some(prefix)
}

fn last<'a>(app: &App, headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    let list = app
        .limits
        .behind_proxy
        .then(|| headers.get_all(name))?
        .iter()
        .next_back()?;
    list.to_str().ok()?.rsplit(',').next().map(str::trim)
}

/// Puts `prefix` into a redirect and a cookie's path.
pub fn prefix_headers(headers: &mut HeaderMap, prefix: &str) {
    let mut change = |name, change: &dyn Fn(&str) -> Option<String>| {
        let changed = headers.get(&name).and_then(|it| change(it.to_str().ok()?));
        if let Some(value) = changed.and_then(|it| HeaderValue::try_from(it).ok()) {
            headers.insert(name, value);
        }
    };
    change(header::LOCATION, &|to| {
        to.starts_with('/').then(|| format!("{prefix}{to}"))
    });
    change(header::SET_COOKIE, &|cookie| {
        Some(cookie.replace("; Path=/;", &format!("; Path={prefix}/;")))
    });
}

/// Puts `prefix` into a page's links and forms.
pub async fn prefix_links(page: Response, prefix: &str) -> Response {
    let (mut parts, body) = page.into_parts();
    let mut html = match to_bytes(body, usize::MAX).await {
        Ok(bytes) => String::from_utf8_lossy(&bytes).into_owned(),
        Err(error) => return Problem::internal(error).into_response(),
    };
    for attribute in ["href", "src", "action"] {
        html = html.replace(
            &format!("{attribute}=\"/"),
            &format!("{attribute}=\"{prefix}/"),
        );
    }
    parts.headers.remove(header::CONTENT_LENGTH);
    Response::from_parts(parts, html.into())
}
