//! Routes for looking after the server, and for signing in to it.

use axum::http::Method as M;
use utoipa_axum::routes;

use super::{ANYONE, MONITOR, OPERATOR, Routes};
use crate::web::{
    api,
    pages::{self, assets, service_news, sign_in, tokens},
};

pub fn add(routes: Routes) -> Routes {
    routes
        .api(MONITOR, routes!(api::metrics::metrics))
        .api(ANYONE, routes!(api::health::healthz))
        .api(ANYONE, routes!(api::health::readyz))
        .api(ANYONE, routes!(api::description::description))
        .page(ANYONE, M::GET, "/static/{name}", assets::asset)
        .page(ANYONE, M::GET, pages::SIGN_IN, sign_in::form)
        .page(ANYONE, M::POST, pages::SIGN_IN, sign_in::sign_in)
        .page(ANYONE, M::POST, "/sign-out", sign_in::sign_out)
        .page(OPERATOR, M::GET, "/console/notice", service_news::form)
        .page(OPERATOR, M::POST, "/console/notice", service_news::post)
        .page(
            OPERATOR,
            M::POST,
            "/console/notice/remove",
            service_news::remove,
        )
        .page(OPERATOR, M::GET, "/console/tokens", tokens::list)
        .page(OPERATOR, M::POST, "/console/tokens", tokens::add)
        .page(OPERATOR, M::POST, "/console/tokens/revoke", tokens::revoke)
}
