//! Routes for looking after the server, and for signing in to it.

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
        .get(ANYONE, "/static/{name}", assets::asset)
        .get(ANYONE, pages::SIGN_IN, sign_in::form)
        .post(ANYONE, pages::SIGN_IN, sign_in::sign_in)
        .post(ANYONE, "/sign-out", sign_in::sign_out)
        .get(OPERATOR, "/console/notice", service_news::form)
        .post(OPERATOR, "/console/notice", service_news::post)
        .post(OPERATOR, "/console/notice/remove", service_news::remove)
        .get(OPERATOR, "/console/tokens", tokens::list)
        .post(OPERATOR, "/console/tokens", tokens::add)
        .post(OPERATOR, "/console/tokens/revoke", tokens::revoke)
}
