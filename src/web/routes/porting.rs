//! Routes for the donor's daily work: events in, editions out.

use axum::{extract::DefaultBodyLimit, handler::Handler};
use utoipa_axum::{router::UtoipaMethodRouter, routes};

use super::{FEED, OPERATOR, Routes};
use crate::web::{
    api,
    pages::{console, deliveries, lists, phone, port_actions, publishing, set_aside, upload},
};

pub fn add(routes: Routes) -> Routes {
    let check_upload = upload::check.layer(DefaultBodyLimit::disable());
    routes
        .api(FEED, with_files(routes!(api::events::events)))
        .api(OPERATOR, routes!(api::editions::editions))
        .api(OPERATOR, routes!(api::retractions::retract))
        .api(OPERATOR, routes!(api::retractions::dismiss))
        .get(OPERATOR, "/console", console::today)
        .get(OPERATOR, "/console/preview", publishing::preview)
        .post(OPERATOR, "/console/publish", publishing::publish)
        .get(OPERATOR, "/console/history", console::history)
        .get(OPERATOR, "/console/lists/{list}", lists::list)
        .post(OPERATOR, "/console/dealt-with", set_aside::dismiss_one)
        .post(OPERATOR, "/console/set-aside", set_aside::deal_with_all)
        .post(OPERATOR, "/console/dismiss", set_aside::dismiss_list)
        .post(OPERATOR, "/console/revive", upload::revive)
        .post(OPERATOR, "/console/approve", set_aside::approve)
        .get(OPERATOR, "/console/deliveries/{id}", deliveries::delivery)
        .get(OPERATOR, "/console/take-back", deliveries::ask)
        .post(OPERATOR, "/console/take-back", deliveries::take_back)
        .get(OPERATOR, "/console/expire", port_actions::expiry_form)
        .post(OPERATOR, "/console/expire", port_actions::expire)
        .get(
            OPERATOR,
            "/console/cutover/{number}",
            port_actions::cutover_form,
        )
        .post(OPERATOR, "/console/cutover", port_actions::cutover)
        .get(OPERATOR, "/console/report", lists::report)
        .get(OPERATOR, "/console/upload", upload::form)
        .post(OPERATOR, "/console/upload", check_upload)
        .post(OPERATOR, "/console/upload/accept", upload::accept)
        .get(OPERATOR, "/console/phone", phone::form)
        .post(OPERATOR, "/console/phone", phone::enter)
}

fn with_files((schemas, paths, handlers): UtoipaMethodRouter) -> UtoipaMethodRouter {
    (schemas, paths, handlers.layer(DefaultBodyLimit::disable()))
}
