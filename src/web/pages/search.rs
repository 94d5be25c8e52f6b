//! Searching an edition by carrier, range and indicator.

use askama::Template;
use axum::{
    extract::Query,
    http::{StatusCode, Uri},
    response::IntoResponse,
};

use super::{Frame, Pager, Paging, display, render};
use crate::{
    register::{Indicator, Route},
    report::{Table, row},
    store::Edition,
    web::{api::entries::Search, auth::caller::Caller, problem::Answer},
};

#[derive(Template)]
#[template(path = "search.html")]
struct SearchPage {
    frame: Frame,
    search: Search,
    found: Answer<Found>,
}

struct Found {
    edition: Edition,
    count: u64,
    entries: Table,
    pager: Pager,
}

pub async fn search(
    caller: Caller,
    Query(search): Query<Search>,
    Query(paging): Query<Paging>,
    uri: Uri,
) -> Answer {
    let found = find(&caller, &search, paging, &uri).await;
    let status = match &found {
        Ok(_) => StatusCode::OK,
        Err(problem) => problem.status_code(),
    };
    let page = SearchPage {
        frame: Frame::new(&caller, "Search"),
        search,
        found,
    };
    Ok((status, render(&page)).into_response())
}

/// One pass counts every match and keeps one page of them.
async fn find(caller: &Caller, search: &Search, paging: Paging, uri: &Uri) -> Answer<Found> {
    let filter = search.filter()?;
    let edition = search.edition(caller)?;
    let donor = caller.view.catalog.donor;
    let shown = paging.positions();
    let scan = caller.app.read(move |store| {
        let mut count = 0;
        let mut entries = Table::new(&["number", "carrier", "indicator", "route to"], []);
        store.each_match(edition.serial, filter, |number, entry| {
            if shown.contains(&count) {
                let route_to = donor.code(Route::of(Some(entry)).carrier(donor));
                let carrier = donor.code(entry.carrier);
                entries
                    .rows
                    .push(row![number, carrier, entry.indicator, route_to]);
            }
            count += 1;
            Ok(())
        })?;
        Ok((count, entries))
    });
    let (count, mut entries) = scan.await?;
    Ok(Found {
        edition,
        count,
        pager: paging.pager(&mut entries, uri),
        entries,
    })
}
