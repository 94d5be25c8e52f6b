//! What surrounds every page, and the links and tables that it makes.

use std::{borrow::Borrow, sync::Arc};

use askama::{Template, filters::HtmlSafe};
use axum::response::{IntoResponse, Redirect};

use super::display;
use crate::{
    register::{CarrierTable, Code},
    report::{Cell, Table},
    store::Role,
    support::display::printable,
    web::{
        auth::caller::Caller,
        problem::Answer,
        state::{notices::Notice, view::View},
    },
};

/// Ends a form: sends the browser to `path`, where the notice shows once. A reload then repeats nothing.
pub fn redirect(caller: &Caller, path: &str, notice: Notice) -> Answer {
    let app = &caller.app;
    app.notices.put(reader(caller), notice, app.clock.now());
    Ok(Redirect::to(path).into_response())
}

/// People who share a token each have their own sign-in, and so their own notices.
fn reader(caller: &Caller) -> String {
    caller.csrf().unwrap_or_else(|| caller.id().to_string())
}

pub struct Frame {
    /// Also marks the page's link in the menu.
    pub title: String,
    pub donor: String,
    pub name: String,
    pub user: Option<String>,
    pub csrf: String,
    pub is_provider: bool,
    pub is_operator: bool,
    /// What the form that led here did.
    pub notice: Option<Notice>,
    /// What the console's search box holds.
    pub search: String,
    view: Arc<View>,
}

impl Frame {
    pub fn new(caller: &Caller, title: impl Into<String>) -> Self {
        let donor = caller.view.catalog.donor.to_string();
        let name = caller.view.settings.name.clone();
        Self {
            title: title.into(),
            name: if name.is_empty() {
                format!("Carrier {donor}")
            } else {
                name
            },
            donor,
            user: caller.token.as_ref().map(|token| token.name.clone()),
            csrf: caller.csrf().unwrap_or_default(),
            is_provider: caller.may(Role::Provider),
            is_operator: caller.may(Role::Operator),
            notice: caller
                .app
                .notices
                .take(&reader(caller), caller.app.clock.now()),
            search: String::new(),
            view: caller.view.clone(),
        }
    }

    /// Leaves what was asked in the search box, so that a slip can be mended.
    pub fn searching(self, text: &str) -> Self {
        Self {
            search: text.into(),
            ..self
        }
    }

    pub fn carriers(&self) -> &CarrierTable {
        &self.view.catalog.carriers
    }

    /// A code with its name, or with a warning if the carrier table lacks it.
    pub fn carrier(&self, code: impl Borrow<Code>) -> NamedCarrier<'_> {
        let code = *code.borrow();
        NamedCarrier {
            code,
            name: self.carriers().name(code.carrier()),
            is_unknown: self.is_operator && self.carriers().is_unknown(code.carrier()),
        }
    }

    pub fn link(&self, href: &'static str, label: &'static str) -> Link {
        Link {
            href,
            label,
            current: self.title == label,
        }
    }

    /// A table whose numbers lead to the look-up page.
    pub fn rows<'a>(&'a self, table: &'a Table) -> Rows<'a> {
        Rows {
            table,
            frame: self,
            number_link: "/lookup?number=",
        }
    }

    /// A table whose numbers lead to their history.
    pub fn work_rows<'a>(&'a self, table: &'a Table) -> Rows<'a> {
        Rows {
            number_link: "/console/history?q=",
            ..self.rows(table)
        }
    }
}

#[derive(Template)]
#[template(
    ext = "html",
    source = r#"<a href="{{ href }}"{% if current %} aria-current="page"{% endif %}>{{ label }}</a>"#
)]
pub struct Link {
    href: &'static str,
    label: &'static str,
    current: bool,
}

#[derive(Template)]
#[template(path = "parts/carrier.html")]
pub struct NamedCarrier<'a> {
    code: Code,
    name: Option<&'a str>,
    is_unknown: bool,
}

#[derive(Template)]
#[template(path = "parts/rows.html")]
pub struct Rows<'a> {
    table: &'a Table,
    frame: &'a Frame,
    number_link: &'static str,
}

impl Rows<'_> {
    /// Columns that are empty throughout only take up room.
    fn shows(&self, column: usize) -> bool {
        self.table
            .rows
            .iter()
            .any(|row| !matches!(row[column], Cell::Empty))
    }

    /// A phone shows the rows of `cards` as cards, and a wide screen sets `dense` ones tightly.
    fn class(&self) -> &'static str {
        let columns = 0..self.table.columns.len();
        match columns.filter(|it| self.shows(*it)).count() {
            ..=3 => "",
            4..=8 => "cards",
            _ => "cards dense",
        }
    }

    /// Our own sentences get the pages' style of date. What a user wrote stays as it is.
    fn text(&self, column: usize, text: &str) -> String {
        match self.table.columns[column] {
            "cause" | "detail" | "effect" => display::prose(&printable(text)),
            _ => printable(text),
        }
    }

    fn is_count(&self, column: usize) -> bool {
        self.table
            .rows
            .iter()
            .any(|row| matches!(row[column], Cell::Count(_)))
    }
}

impl HtmlSafe for Link {}
impl HtmlSafe for NamedCarrier<'_> {}
impl HtmlSafe for Rows<'_> {}
