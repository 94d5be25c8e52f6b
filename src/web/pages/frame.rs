//! What surrounds every page, and the links and tables that it makes.

use askama::{Template, filters::HtmlSafe};

use super::display;
use crate::{
    report::{Cell, Table},
    store::Role,
    web::auth::caller::Caller,
};

pub struct Frame {
    /// Also marks the page's link in the menu.
    pub title: String,
    pub donor: String,
    pub name: String,
    pub user: Option<String>,
    pub csrf: String,
    pub is_provider: bool,
    pub is_operator: bool,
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
            csrf: &self.csrf,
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
#[template(path = "parts/rows.html")]
pub struct Rows<'a> {
    table: &'a Table,
    csrf: &'a str,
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

    fn is_count(&self, column: usize) -> bool {
        self.table
            .rows
            .iter()
            .any(|row| matches!(row[column], Cell::Count(_)))
    }
}

impl HtmlSafe for Link {}
impl HtmlSafe for Rows<'_> {}
