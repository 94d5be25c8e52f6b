//! Routes that read the published register.

use axum::http::Method as M;
use utoipa_axum::routes;

use super::{ANYONE, PROVIDER, Routes};
use crate::web::{api, downloads, pages::site};

pub fn add(routes: Routes) -> Routes {
    routes
        .api(PROVIDER, routes!(downloads::manifest))
        .api(PROVIDER, routes!(downloads::file))
        .api(PROVIDER, routes!(api::changes::changes))
        .api(PROVIDER, routes!(api::numbers::one))
        .api(PROVIDER, routes!(api::numbers::many))
        .page(ANYONE, M::GET, "/", site::front)
        .page(PROVIDER, M::GET, "/editions", site::archive)
        .page(PROVIDER, M::GET, "/editions/{serial}", site::edition)
        .page(PROVIDER, M::GET, "/lookup", site::lookup)
        .page(PROVIDER, M::GET, "/guide", site::guide)
}
