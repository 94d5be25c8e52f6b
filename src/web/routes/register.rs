//! Routes that read the published register, and those for its carriers.

use axum::{extract::DefaultBodyLimit, handler::Handler};
use utoipa_axum::routes;

use super::{ANYONE, OPERATOR, PROVIDER, Routes};
use crate::web::{
    api, downloads,
    pages::{carriers, compare, find, lookup, merger, search, site},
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
        .get(ANYONE, "/", site::front)
        .get(PROVIDER, "/editions", site::archive)
        .get(PROVIDER, "/editions/{serial}", site::edition)
        .get(PROVIDER, "/lookup", lookup::lookup)
        .get(PROVIDER, "/search", search::search)
        .get(PROVIDER, "/guide", site::guide)
        .get(OPERATOR, "/console/find", find::find)
        .get(OPERATOR, "/console/compare", compare::compare)
        .post(OPERATOR, "/console/compare", upload_list)
        .get(OPERATOR, "/console/carriers", carriers::list)
        .post(OPERATOR, "/console/carriers", load_carriers)
        .post(OPERATOR, "/console/carriers/accept", carriers::accept)
        .post(OPERATOR, "/console/carriers/undo", carriers::undo)
        .get(OPERATOR, "/console/carriers/merge", merger::ask_to_merge)
        .post(OPERATOR, "/console/carriers/merge", merger::merge)
}
