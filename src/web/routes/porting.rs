//! Routes for the donor's daily work: events in, editions out.

use axum::{extract::DefaultBodyLimit, handler::Handler, http::Method as M};
use utoipa_axum::{router::UtoipaMethodRouter, routes};

use super::{FEED, OPERATOR, Routes};
use crate::web::{
    api,
    pages::{console, deliveries, lists, phone, port_actions, publishing, review, upload},
};

pub fn add(routes: Routes) -> Routes {
    let check_upload = upload::check.layer(DefaultBodyLimit::disable());
    routes
        .api(FEED, with_files(routes!(api::events::events)))
        .api(OPERATOR, routes!(api::editions::editions))
        .api(OPERATOR, routes!(api::retractions::retract))
        .page(OPERATOR, M::GET, "/console", console::today)
        .page(OPERATOR, M::GET, "/console/preview", publishing::preview)
        .page(OPERATOR, M::POST, "/console/publish", publishing::publish)
        .page(OPERATOR, M::GET, "/console/history", console::history)
        .page(OPERATOR, M::GET, "/console/lists/{list}", lists::list)
        .page(
            OPERATOR,
            M::POST,
            "/console/dealt-with",
            review::dismiss_one,
        )
        .page(
            OPERATOR,
            M::POST,
            "/console/set-aside",
            review::deal_with_all,
        )
        .page(OPERATOR, M::POST, "/console/approve", review::approve)
        .page(
            OPERATOR,
            M::GET,
            "/console/deliveries/{id}",
            deliveries::delivery,
        )
        .page(OPERATOR, M::GET, "/console/take-back", deliveries::ask)
        .page(
            OPERATOR,
            M::POST,
            "/console/take-back",
            deliveries::take_back,
        )
        .page(
            OPERATOR,
            M::GET,
            "/console/expire",
            port_actions::expiry_form,
        )
        .page(OPERATOR, M::POST, "/console/expire", port_actions::expire)
        .page(
            OPERATOR,
            M::GET,
            "/console/cutover/{number}",
            port_actions::cutover_form,
        )
        .page(OPERATOR, M::POST, "/console/cutover", port_actions::cutover)
        .page(OPERATOR, M::GET, "/console/report", lists::report)
        .page(OPERATOR, M::GET, "/console/upload", upload::form)
        .page(OPERATOR, M::POST, "/console/upload", check_upload)
        .page(OPERATOR, M::POST, "/console/upload/accept", upload::accept)
        .page(OPERATOR, M::GET, "/console/phone", phone::form)
        .page(OPERATOR, M::POST, "/console/phone", phone::enter)
}

fn with_files((schemas, paths, handlers): UtoipaMethodRouter) -> UtoipaMethodRouter {
    (schemas, paths, handlers.layer(DefaultBodyLimit::disable()))
}
