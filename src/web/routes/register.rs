//! Routes that read the published register, and those for its carriers.

use axum::{extract::DefaultBodyLimit, handler::Handler, http::Method as M};
use utoipa_axum::routes;

use super::{ANYONE, OPERATOR, PROVIDER, Routes};
use crate::web::{
    api, downloads,
    pages::{carriers, compare, find, lookup, search, site},
};

pub fn add(routes: Routes) -> Routes {
    let upload_list = compare::upload.layer(DefaultBodyLimit::disable());
    let load_carriers = carriers::load.layer(DefaultBodyLimit::disable());
    routes
        .api(PROVIDER, routes!(downloads::manifest))
        .api(PROVIDER, routes!(downloads::file))
        .api(PROVIDER, routes!(api::changes::changes))
        .api(PROVIDER, routes!(api::numbers::one))
        .api(PROVIDER, routes!(api::numbers::many))
        .api(PROVIDER, routes!(api::entries::entries))
        .page(ANYONE, M::GET, "/", site::front)
        .page(PROVIDER, M::GET, "/editions", site::archive)
        .page(PROVIDER, M::GET, "/editions/{serial}", site::edition)
        .page(PROVIDER, M::GET, "/lookup", lookup::lookup)
        .page(PROVIDER, M::GET, "/search", search::search)
        .page(PROVIDER, M::GET, "/guide", site::guide)
        .page(OPERATOR, M::GET, "/console/find", find::find)
        .page(OPERATOR, M::GET, "/console/compare", compare::compare)
        .page(OPERATOR, M::POST, "/console/compare", upload_list)
        .page(OPERATOR, M::GET, "/console/carriers", carriers::list)
        .page(OPERATOR, M::POST, "/console/carriers", load_carriers)
        .page(
            OPERATOR,
            M::GET,
            "/console/carriers/merge",
            carriers::ask_to_merge,
        )
        .page(
            OPERATOR,
            M::POST,
            "/console/carriers/merge",
            carriers::merge,
        )
}
