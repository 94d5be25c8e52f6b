//! Long tables, a page at a time.

use std::ops::Range;

use askama::{Template, filters::HtmlSafe};
use axum::http::Uri;
use serde::Deserialize;

use super::display;
use crate::{report::Table, store::Page};

const ROWS_ON_A_PAGE: u32 = 100;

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
    pub fn rows(self) -> Page {
        Page {
            offset: (self.number() - 1) * ROWS_ON_A_PAGE,
            limit: ROWS_ON_A_PAGE + 1,
        }
    }

    /// The same rows, by their places in the whole table.
    pub fn positions(self) -> Range<u64> {
        let Page { offset, limit } = self.rows();
        offset.into()..u64::from(offset + limit)
    }

    /// Trims the table to one page, and gives the links to its neighbours.
    pub fn pager(self, table: &mut Table, uri: &Uri) -> Pager {
        let others: String = uri
            .query()
            .unwrap_or_default()
            .split('&')
            .filter(|it| !it.is_empty() && !it.starts_with("page="))
            .flat_map(|it| [it, "&"])
            .collect();
        let number = self.number();
        let more = table.rows.len() > ROWS_ON_A_PAGE as usize;
        let link = |number| format!("?{others}page={number}");
        table.rows.truncate(ROWS_ON_A_PAGE as usize);
        let before = u64::from(self.rows().offset);
        Pager {
            before,
            last: before + table.rows.len() as u64,
            previous: (number > 1).then(|| link(number - 1)),
            next: more.then(|| link(number + 1)),
        }
    }
}

#[derive(Template)]
#[template(path = "parts/pager.html")]
pub struct Pager {
    /// How many rows come before this page, and up to its end.
    before: u64,
    last: u64,
    previous: Option<String>,
    next: Option<String>,
}

impl HtmlSafe for Pager {}
