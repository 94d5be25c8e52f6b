//! The routes for people: the providers' `site`, and the operators' console.
//!
//! A page is a struct that fills a template in `static/pages/`. It is rendered on the server, with
//! no script, and the template escapes every value. Each has a `Frame`, which holds what the header
//! and the menu need. A handler that fails returns a `Problem`, which [`problem`] shows as a page.
//! A form that changes something ends in a `redirect` with a `Notice`, so that a reload is harmless.

pub mod assets;
pub mod carriers;
mod chart;
pub mod compare;
pub mod console;
pub mod deliveries;
mod display;
pub mod find;
mod frame;
pub mod lists;
pub mod lookup;
pub mod merger;
mod paging;
mod pasted;
pub mod phone;
pub mod port_actions;
pub mod publishing;
pub mod search;
pub mod service_news;
pub mod set_aside;
pub mod sign_in;
pub mod site;
pub mod tokens;
pub mod upload;

use askama::Template;
use axum::{
    extract::Request,
    http::{StatusCode, Uri, header},
    response::{Html, IntoResponse, Response},
};
use frame::{Frame, redirect};
use paging::{Pager, Paging};

use super::{
    auth::caller::Caller,
    header_starts_with,
    problem::{Answer, Problem},
    state::notices::Notice,
};

pub const SIGN_IN: &str = "/sign-in";

fn render(page: &impl Template) -> Answer {
    page.render()
        .map(|html| Html(html).into_response())
        .map_err(Problem::internal)
}

/// A page that says one thing.
#[derive(Template)]
#[template(path = "message.html")]
struct Message {
    frame: Frame,
    text: String,
    good: bool,
}

/// Shows a problem as a page. Without a token, that is the sign-in page, which leads back to `wanted`.
pub fn problem(caller: &Caller, problem: &Problem, wanted: Option<&Uri>) -> Response {
    let status = problem.status_code();
    let page = match status {
        StatusCode::UNAUTHORIZED => {
            sign_in::page(caller, wanted.map(Uri::to_string).unwrap_or_default(), None)
        }
        _ => render(&Message {
            frame: Frame::new(caller, problem.title),
            text: problem.detail.clone(),
            good: false,
        }),
    };
    (status, page).into_response()
}

pub async fn not_found(caller: Caller, request: Request) -> Response {
    let missing = Problem::not_found("There is nothing at this address");
    if header_starts_with(request.headers(), header::ACCEPT, "text/html") {
        problem(&caller, &missing, None)
    } else {
        missing.into_response()
    }
}
