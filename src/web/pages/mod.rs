//! The pages: server-rendered from `static/pages/`, with no script. Templates escape every value.

mod chart;
pub mod console;
pub mod entry;
pub mod sign_in;
pub mod site;
pub mod tokens;

use std::sync::LazyLock;

use askama::Template;
use axum::{
    extract::{Path, Request},
    http::{HeaderMap, Method, StatusCode, Uri, header},
    response::{Html, IntoResponse, Response},
};
pub use entry::Pending;
use serde::Deserialize;

use super::{
    access::Caller,
    problem::{Answer, Problem},
    resource::Resource,
};
use crate::{
    report::{Cell, Table},
    store::{Page, Role},
};

pub const SIGN_IN: &str = "/sign-in";
const ROWS_ON_A_PAGE: u32 = 100;

/// What surrounds every page.
pub struct Frame {
    /// Also marks the page's link in the menu.
    title: String,
    donor: String,
    name: String,
    user: Option<String>,
    csrf: String,
    is_provider: bool,
    is_operator: bool,
}

impl Frame {
    fn new(caller: &Caller, title: impl Into<String>) -> Self {
        let (donor, name) = (caller.view.catalog.donor.to_string(), caller.view.settings.name.clone());
        Self {
            title: title.into(),
            name: if name.is_empty() { format!("Carrier {donor}") } else { name },
            donor,
            user: caller.token.as_ref().map(|token| token.name.clone()),
            csrf: caller.csrf().unwrap_or_default(),
            is_provider: caller.may(Role::Provider),
            is_operator: caller.may(Role::Operator),
        }
    }

    fn link(&self, href: &'static str, label: &'static str) -> Link {
        Link { href, label, current: self.title == label }
    }

    /// A table whose numbers lead to the look-up page.
    fn rows<'a>(&'a self, table: &'a Table) -> Rows<'a> {
        Rows { table, csrf: &self.csrf, number_link: "/lookup?number=" }
    }

    /// A table whose numbers lead to their history.
    fn work_rows<'a>(&'a self, table: &'a Table) -> Rows<'a> {
        Rows { number_link: "/console/history?q=", ..self.rows(table) }
    }
}

#[derive(Template)]
#[template(
    ext = "html",
    source = r#"<a href="{{ href }}"{% if current %} aria-current="page"{% endif %}>{{ label }}</a>"#
)]
struct Link {
    href: &'static str,
    label: &'static str,
    current: bool,
}

#[derive(Template)]
#[template(path = "parts/rows.html")]
struct Rows<'a> {
    table: &'a Table,
    csrf: &'a str,
    number_link: &'static str,
}

impl Rows<'_> {
    /// Columns that are empty throughout only take up room.
    fn shows(&self, column: usize) -> bool {
        self.table.rows.iter().any(|row| !matches!(row[column], Cell::Empty))
    }

    fn is_count(&self, column: usize) -> bool {
        self.table.rows.iter().any(|row| matches!(row[column], Cell::Count(_)))
    }
}

/// Which page of a long table, counted from 1.
#[derive(Clone, Copy, Deserialize)]
pub struct Paging {
    page: Option<u16>,
}

impl Paging {
    fn number(self) -> u32 {
        self.page.unwrap_or(1).max(1).into()
    }

    /// One row more than is shown, to learn whether there is another page.
    fn rows(self) -> Page {
        Page { offset: (self.number() - 1) * ROWS_ON_A_PAGE, limit: ROWS_ON_A_PAGE + 1 }
    }

    /// Trims the table to one page, and gives the links to its neighbours.
    fn pager(self, table: &mut Table, uri: &Uri) -> Pager {
        let others: String = uri
            .query()
            .unwrap_or_default()
            .split('&')
            .filter(|it| !it.is_empty() && !it.starts_with("page="))
            .flat_map(|it| [it, "&"])
            .collect();
        let (number, more) = (self.number(), table.rows.len() > ROWS_ON_A_PAGE as usize);
        let link = |number| format!("?{others}page={number}");
        table.rows.truncate(ROWS_ON_A_PAGE as usize);
        Pager {
            number,
            previous: (number > 1).then(|| link(number - 1)),
            next: more.then(|| link(number + 1)),
        }
    }
}

#[derive(Template)]
#[template(path = "parts/pager.html")]
struct Pager {
    number: u32,
    previous: Option<String>,
    next: Option<String>,
}

impl askama::filters::HtmlSafe for Link {}
impl askama::filters::HtmlSafe for Rows<'_> {}
impl askama::filters::HtmlSafe for Pager {}

fn render(page: &impl Template) -> Answer {
    page.render().map(|html| Html(html).into_response()).map_err(Problem::internal)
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
    let status = StatusCode::from_u16(problem.status).unwrap_or_default();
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
    let from_browser =
        request.headers().get(header::ACCEPT).is_some_and(|it| it.as_bytes().starts_with(b"text/html"));
    if from_browser { problem(&caller, &missing, None) } else { missing.into_response() }
}

pub async fn asset(Path(name): Path<String>, method: Method, headers: HeaderMap) -> Answer {
    static ASSETS: LazyLock<[(&str, Resource); 2]> = LazyLock::new(|| {
        [
            ("site.css", &include_bytes!("../../../static/site.css")[..], "text/css; charset=utf-8"),
            ("icon.svg", include_bytes!("../../../static/icon.svg"), "image/svg+xml"),
        ]
        .map(|(name, bytes, content_type)| (name, Resource::of_bytes(bytes.into(), content_type, "no-cache")))
    });
    let (_, asset) =
        ASSETS.iter().find(|it| it.0 == name).ok_or_else(|| Problem::not_found("There is no such file"))?;
    asset.respond(&method, &headers).await
}

/// For templates. Each takes a value, or a reference to one.
mod words {
    use std::borrow::Borrow;

    use chrono::NaiveDate;

    pub fn grouped(count: impl Borrow<u64>) -> String {
        crate::words::grouped(*count.borrow())
    }

    pub fn day(date: impl Borrow<NaiveDate>) -> String {
        date.borrow().format("%A %-d %B %Y").to_string()
    }

    pub fn size(bytes: impl Borrow<u64>) -> String {
        indicatif::DecimalBytes(*bytes.borrow()).to_string()
    }

    /// A message as a sentence: with a capital and a full stop.
    pub fn sentence(text: &str) -> String {
        let mut letters = text.trim_end_matches('.').chars();
        letters
            .next()
            .map(|first| format!("{}{}.", first.to_uppercase(), letters.as_str()))
            .unwrap_or_default()
    }
}
