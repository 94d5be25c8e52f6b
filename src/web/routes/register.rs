//! Routes that read the published register.

use axum::http::Method as M;
use utoipa_axum::routes;

use super::{ANYONE, OPERATOR, PROVIDER, Routes};
use crate::web::{
    api, downloads,
    pages::{find, lookup, search, site},
};

pub fn add(routes: Routes) -> Routes {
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
}
