//! Who is calling: by a Bearer token, a Basic password or the cookie of a sign-in.

use std::sync::Arc;

use axum::{
    extract::FromRequestParts,
    http::{HeaderMap, StatusCode, header, request::Parts},
};
use headers::{Authorization, Cookie, HeaderMapExt, authorization::Basic};

use crate::{
    admin::token_hash,
    format::Cursor,
    register::Serial,
    store::{Claim, Role, Token},
    web::{
        problem::{Answer, Problem},
        state::{app::App, view::View},
    },
};

pub const COOKIE: &str = "plnr_session";
pub const REVOKED: &str = "The token is unknown or revoked. Ask the donor for a new one";

/// Who is calling, and the view that their whole request sees.
#[derive(Clone)]
pub struct Caller {
    pub app: Arc<App>,
    pub view: Arc<View>,
    pub token: Option<Arc<Token>>,
    /// A credential that the browser sends by itself: the cookie, or a Basic password.
    ambient: Option<String>,
}

impl Caller {
    /// Also says whether the request gave a token, even one that is unknown.
    pub fn identify(
        app: Arc<App>,
        view: Arc<View>,
        headers: &HeaderMap,
        take_cookie: bool,
    ) -> (Self, bool) {
        let (hash, ambient) = credentials(&app, headers, take_cookie);
        let token = hash
            .as_ref()
            .and_then(|hash| view.tokens.get(hash))
            .cloned();
        (
            Self {
                app,
                view,
                ambient: ambient.filter(|_| token.is_some()),
                token,
            },
            hash.is_some(),
        )
    }

    pub fn may(&self, role: Role) -> bool {
        self.token
            .as_ref()
            .is_some_and(|token| token.role.covers(role))
    }

    /// Notes that it has an edition which this register lacks, if it is a provider.
    pub fn note_claim(&self, serial: Serial, cursor: Option<&Cursor>) {
        let epoch = &self.view.catalog.epoch;
        if self
            .token
            .as_ref()
            .is_some_and(|it| it.role == Role::Provider)
        {
            let claim = Claim {
                epoch: epoch.clone(),
                is_of_newer_epoch: cursor.is_some_and(|it| it.epoch != *epoch),
                serial,
                hash: cursor.map(|it| it.hash.clone()),
            };
            self.app.fetches.note_claim(self.id(), claim);
        }
    }

    /// Whether a cursor that it sent is of this epoch or a newer one, and yet names no edition here.
    pub fn has_fork(&self, cursor: &Cursor) -> bool {
        let is_fork = match cursor.epoch == self.view.catalog.epoch {
            true => self
                .view
                .cursor(cursor.serial)
                .is_none_or(|it| it.hash != cursor.hash),
            false => cursor.epoch_began > self.view.epoch_began,
        };
        if is_fork {
            self.note_claim(cursor.serial, Some(cursor));
        }
        is_fork
    }

    pub fn name(&self) -> String {
        self.token
            .as_ref()
            .map(|token| token.name.clone())
            .unwrap_or_default()
    }

    pub fn id(&self) -> i64 {
        self.token.as_ref().map_or(0, |token| token.id)
    }

    /// Holds the request until `is_news`, then moves on to that view, if the token still stands.
    pub async fn wait_for(&mut self, seconds: u64, is_news: impl Fn(&View) -> bool) -> Answer<()> {
        let is_revoked = |view: &View| {
            self.token
                .as_ref()
                .is_some_and(|it| !view.tokens.contains_key(&it.sha256))
        };
        let view = self
            .app
            .wait_for(seconds, |view| is_news(view) || is_revoked(view))
            .await;
        if is_revoked(&view) {
            return Err(Problem::new(StatusCode::UNAUTHORIZED, REVOKED));
        }
        self.view = view;
        Ok(())
    }

    /// What forms must carry. Another site can neither read it nor work it out.
    pub fn csrf(&self) -> Option<String> {
        self.ambient
            .as_ref()
            .map(|secret| token_hash(&format!("csrf {secret}")))
    }
}

impl<S: Sync> FromRequestParts<S> for Caller {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Answer<Self> {
        parts
            .extensions
            .remove()
            .ok_or_else(|| Problem::internal("a route is not authorized"))
    }
}

/// The hash of the token that the request stands on, and the credential if it is an ambient one.
fn credentials(
    app: &App,
    headers: &HeaderMap,
    take_cookie: bool,
) -> (Option<String>, Option<String>) {
    let authorization = headers
        .get(header::AUTHORIZATION)
        .and_then(|it| it.to_str().ok()?.split_once(' '));
    if let Some((_, token)) =
        authorization.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
    {
        (Some(token_hash(token.trim())), None)
    } else if let Some(basic) = headers.typed_get::<Authorization<Basic>>() {
        (
            Some(token_hash(basic.password())),
            Some(basic.password().into()),
        )
    } else {
        let cookie = cookie(headers).filter(|_| take_cookie);
        (
            cookie
                .as_ref()
                .and_then(|cookie| app.sessions.token(cookie, app.clock.now())),
            cookie,
        )
    }
}

pub fn cookie(headers: &HeaderMap) -> Option<String> {
    Some(headers.typed_get::<Cookie>()?.get(COOKIE)?.into())
}
