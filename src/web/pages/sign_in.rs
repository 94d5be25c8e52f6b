//! Signing in with a token, and out again.

use askama::Template;
use axum::{
    Extension, Form,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Redirect},
};
use serde::Deserialize;

use super::{Frame, render};
use crate::{
    admin::token_hash,
    store::Role,
    web::{
        auth::{
            caller::{COOKIE, Caller, cookie},
            sessions::{FAILURE_WINDOW, LIFETIME},
        },
        middleware::Peer,
        problem::Answer,
    },
};

#[derive(Template)]
#[template(path = "sign_in.html")]
struct SignIn {
    frame: Frame,
    next: String,
    error: Option<&'static str>,
}

#[derive(Deserialize)]
pub struct Credentials {
    token: String,
    #[serde(default)]
    next: String,
}

pub fn page(caller: &Caller, next: String, error: Option<&'static str>) -> Answer {
    render(&SignIn {
        frame: Frame::new(caller, "Sign in"),
        next,
        error,
    })
}

pub async fn form(caller: Caller) -> Answer {
    page(&caller, String::new(), None)
}

pub async fn sign_in(
    caller: Caller,
    Extension(Peer(address)): Extension<Peer>,
    Form(given): Form<Credentials>,
) -> Answer {
    let app = &caller.app;
    let now = caller.app.clock.now();
    let refuse =
        |status: StatusCode, error| (status, page(&caller, given.next.clone(), Some(error)));
    if app.sessions.failures(address, now) >= app.limits.failed_sign_ins.get() {
        let error = "Too many sign-ins from your address have failed. Try again in ten minutes.";
        let refusal = refuse(StatusCode::TOO_MANY_REQUESTS, error);
        return Ok((
            [(header::RETRY_AFTER, FAILURE_WINDOW.num_seconds())],
            refusal,
        )
            .into_response());
    }
    let Some(token) = caller.view.tokens.get(&token_hash(given.token.trim())) else {
        app.sessions.note_failure(address, now);
        let error = "That token is unknown or revoked. Check that you copied all of it.";
        return Ok(refuse(StatusCode::UNAUTHORIZED, error).into_response());
    };
    let landing = match token.role {
        Role::Feed => {
            let error = "That is a feed's token, which can only send events to the API.";
            return Ok(refuse(StatusCode::FORBIDDEN, error).into_response());
        }
        Role::Monitor => {
            let error = "That is a monitor's token, which can only read the metrics.";
            return Ok(refuse(StatusCode::FORBIDDEN, error).into_response());
        }
        Role::Provider => "/",
        Role::Operator => {
            let name = token.name.clone();
            // Not awaited: an operator must get in even while a run holds the database, or the disk is full.
            let app = app.clone();
            tokio::spawn(async move {
                app.work(move |home| home.audit(&name, "sign in", format!("from {address}")))
                    .await
            });
            "/console"
        }
    };
    // Only ever to a path of this site.
    let is_ours = given.next.starts_with('/')
        && !given.next.starts_with("//")
        && given
            .next
            .bytes()
            .all(|c| c.is_ascii_graphic() && c != b'\\');
    let cookie = set_cookie(
        &caller,
        &app.sessions.start(&token.sha256, now)?,
        LIFETIME.num_seconds(),
    );
    Ok((
        cookie,
        Redirect::to(if is_ours { &given.next } else { landing }),
    )
        .into_response())
}

pub async fn sign_out(caller: Caller, headers: HeaderMap) -> impl IntoResponse {
    if let Some(cookie) = cookie(&headers) {
        caller.app.sessions.end(&cookie);
    }
    (set_cookie(&caller, "", 0), Redirect::to("/"))
}

fn set_cookie(caller: &Caller, value: &str, seconds: i64) -> [(header::HeaderName, String); 1] {
    let secure = if caller.app.is_secure() {
        "; Secure"
    } else {
        ""
    };
    let cookie =
        format!("{COOKIE}={value}; Path=/; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}");
    [(header::SET_COOKIE, cookie)]
}
