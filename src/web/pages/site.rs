//! The providers' pages. They show published facts only.

use askama::Template;
use axum::{
    extract::{Path, Query},
    http::{HeaderMap, Uri},
    response::IntoResponse,
};
use chrono::{Datelike, NaiveDate};
use serde::Deserialize;

use super::{Frame, Pager, Paging, display, render, service_news::ServiceNews};
use crate::{
    format::FileKind,
    read::{parse_date, parse_indicator},
    register::{Indicator, Serial},
    report::{Monthly, Table},
    store::{ChangeFilter, Edition, Role},
    web::{
        api::parameter,
        auth::caller::Caller,
        middleware,
        problem::{Answer, Problem},
        state::view::View,
    },
};

/// An edition with the links to its files.
struct LinkedEdition {
    edition: Edition,
    is_revision: bool,
    /// Each file's label, address and size.
    files: Vec<(&'static str, String, u64)>,
}

impl LinkedEdition {
    fn new(view: &View, edition: &Edition) -> Self {
        let kinds = [
            (FileKind::Csv, "CSV"),
            (FileKind::CsvGz, "Gzip"),
            (FileKind::Layout, "Partner layout"),
            (FileKind::Delta, "Delta"),
            (FileKind::Checksums, "Checksums"),
        ];
        let files = kinds.into_iter().filter_map(|(kind, label)| {
            view.file(edition.serial, kind).map(|file| {
                (
                    label,
                    format!("/plnr/{}", file.path(&view.catalog.epoch)),
                    file.digest.bytes,
                )
            })
        });
        let is_revision = view
            .catalog
            .edition(edition.serial - 1)
            .is_some_and(|it| it.date == edition.date);
        Self {
            edition: *edition,
            is_revision,
            files: files.collect(),
        }
    }
}

#[derive(Template)]
#[template(path = "welcome.html")]
struct WelcomePage<'a> {
    frame: Frame,
    service: ServiceNews,
    contact: &'a str,
}

#[derive(Template)]
#[template(path = "newest.html")]
struct NewestPage {
    frame: Frame,
    service: ServiceNews,
    listing: Option<LinkedEdition>,
    origin: String,
}

pub async fn front(caller: Caller, headers: HeaderMap) -> Answer {
    let view = &caller.view;
    if !caller.may(Role::Provider) {
        return render(&WelcomePage {
            frame: Frame::new(&caller, "Ported Local Number Register"),
            service: ServiceNews::new(&caller),
            contact: &view.settings.contact,
        });
    }
    let listing = view
        .catalog
        .newest()
        .map(|edition| LinkedEdition::new(view, edition));
    render(&NewestPage {
        frame: Frame::new(&caller, "Register"),
        service: ServiceNews::new(&caller),
        listing,
        origin: middleware::origin(&caller.app, &headers),
    })
}

#[derive(Deserialize)]
pub struct ArchiveQuery {
    month: Option<String>,
    date: Option<String>,
}

#[derive(Template)]
#[template(path = "archive.html")]
struct ArchivePage {
    frame: Frame,
    listings: Vec<LinkedEdition>,
    /// The first day of each month that has an edition, newest first.
    months: Vec<NaiveDate>,
    month: Option<NaiveDate>,
}

pub async fn archive(caller: Caller, Query(when): Query<ArchiveQuery>) -> Answer {
    const RECENT: usize = 31;
    let view = &caller.view;
    let newest_first = caller.view.catalog.editions.iter().rev();
    if let Some(date) = parameter("date", when.date.as_deref(), parse_date)? {
        let serial = view
            .catalog
            .dated(Some(date))
            .map_err(Problem::not_found)?
            .serial;
        return Ok(axum::response::Redirect::to(&format!("/editions/{serial}")).into_response());
    }
    let month = parameter("month", when.month.as_deref(), Monthly::parse_month)?;
    let mut months: Vec<_> = newest_first
        .clone()
        .filter_map(|it| it.date.with_day(1))
        .collect();
    months.dedup();
    let shown = newest_first.filter(|it| month.is_none() || it.date.with_day(1) == month);
    let listings = shown
        .take(month.map_or(RECENT, |_| usize::MAX))
        .map(|it| LinkedEdition::new(view, it))
        .collect();
    render(&ArchivePage {
        frame: Frame::new(&caller, "Archive"),
        listings,
        months,
        month,
    })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Filter {
    carrier: String,
    indicator: String,
}

#[derive(Template)]
#[template(path = "edition.html")]
struct EditionPage {
    frame: Frame,
    listing: LinkedEdition,
    is_newest: bool,
    filter: Filter,
    changes: Table,
    pager: Pager,
}

pub async fn edition(
    caller: Caller,
    Path(serial): Path<Serial>,
    Query(filter): Query<Filter>,
    Query(paging): Query<Paging>,
    uri: Uri,
) -> Answer {
    let catalog = &caller.view.catalog;
    let edition = catalog
        .edition(serial)
        .ok_or_else(|| Problem::not_found(format!("No edition has serial {serial}")))?;
    let wanted = ChangeFilter {
        carrier: parameter("carrier", Some(&filter.carrier), str::parse)?,
        indicator: parameter("indicator", Some(&filter.indicator), parse_indicator)?,
    };
    let changes = caller
        .app
        .read(move |store| store.changes(serial, wanted, paging.rows()))
        .await?;
    let mut changes = catalog.table(&changes);
    let pager = paging.pager(&mut changes, &uri);
    let frame = Frame::new(&caller, display::day(edition.date));
    let listing = LinkedEdition::new(&caller.view, edition);
    let is_newest = serial == catalog.serial();
    render(&EditionPage {
        frame,
        listing,
        is_newest,
        filter,
        changes,
        pager,
    })
}

#[derive(Template)]
#[template(path = "guide.html")]
struct GuidePage<'a> {
    frame: Frame,
    view: &'a View,
    origin: String,
}

pub async fn guide(caller: Caller, headers: HeaderMap) -> Answer {
    render(&GuidePage {
        frame: Frame::new(&caller, "Guide"),
        view: &caller.view,
        origin: middleware::origin(&caller.app, &headers),
    })
}
