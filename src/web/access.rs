//! The gate before every route: who is calling, and whether they may (6.2.3).

use std::sync::Arc;

use axum::{
    body::Body,
    extract::{FromRequestParts, Request, State},
    http::{HeaderMap, HeaderValue, StatusCode, header, request::Parts},
    middleware::Next,
    response::IntoResponse,
};
use futures_util::{StreamExt, stream};
use headers::{Authorization, Cookie, HeaderMapExt, authorization::Basic};

use super::{
    app::App,
    pages,
    problem::{Answer, Problem},
    view::View,
};
use crate::{
    service::token_hash,
    store::{Role, Token},
};

pub const COOKIE: &str = "plnr_session";
const REVOKED: &str = "The token is unknown or revoked. Ask the donor for a new one";
/// How far into a form its CSRF field must be.
const FORM_OPENING: usize = 64 << 10;

#[derive(Clone)]
pub struct Gate {
    pub app: Arc<App>,
    /// None for a route that is open to anyone.
    pub needs: Option<Role>,
    pub is_page: bool,
}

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
    pub fn may(&self, role: Role) -> bool {
        self.token.as_ref().is_some_and(|token| token.role.covers(role))
    }

    pub fn name(&self) -> String {
        self.token.as_ref().map(|token| token.name.clone()).unwrap_or_default()
    }

    pub fn id(&self) -> i64 {
        self.token.as_ref().map_or(0, |token| token.id)
    }

    /// Holds the request until `is_news`, then moves on to that view, if the token still stands.
    pub async fn wait_for(&mut self, seconds: u64, is_news: impl Fn(&View) -> bool) -> Answer<()> {
        let is_revoked =
            |view: &View| self.token.as_ref().is_some_and(|it| !view.tokens.contains_key(&it.sha256));
        let view = self.app.wait_for(seconds, |view| is_news(view) || is_revoked(view)).await;
        if is_revoked(&view) {
            return Err(Problem::new(StatusCode::UNAUTHORIZED, REVOKED));
        }
        self.view = view;
        Ok(())
    }

    /// What forms must carry. Another site can neither read it nor work it out.
    pub fn csrf(&self) -> Option<String> {
        self.ambient.as_ref().map(|secret| token_hash(&format!("csrf {secret}")))
    }
}

impl<S: Sync> FromRequestParts<S> for Caller {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Answer<Self> {
        parts.extensions.remove().ok_or_else(|| Problem::internal("a route has no gate"))
    }
}

pub async fn gate(State(gate): State<Gate>, mut request: Request, next: Next) -> Answer {
    let (view, changes) = (gate.app.view().await?, !request.method().is_safe());
    // The API changes nothing on the strength of a cookie.
    let (hash, ambient) = credentials(&gate.app, request.headers(), gate.is_page || !changes);
    let token = hash.as_ref().and_then(|hash| view.tokens.get(hash)).cloned();
    let caller = Caller { app: gate.app, view, ambient: ambient.filter(|_| token.is_some()), token };
    let wanted = request.uri().clone();
    let answer = async {
        admit(&caller, gate.needs, hash.is_some())?;
        if changes {
            check_sender(&caller, &mut request, gate.is_page).await?;
        }
        request.extensions_mut().insert(caller.clone());
        Answer::Ok(next.run(request).await)
    };
    let mut response = answer.await.into_response();
    if let Some(mut problem) = response.extensions_mut().remove::<Problem>() {
        if problem.status == 500 && !caller.may(Role::Operator) {
            problem = Problem::internal("a request failed");
            response = problem.clone().into_response();
        }
        if gate.is_page {
            response = pages::problem(&caller, &problem, (!changes).then_some(&wanted));
        }
    }
    if response.status() == StatusCode::UNAUTHORIZED {
        // Tools such as wget send a password only when asked; a browser should get the sign-in page.
        let schemes = [r#"Bearer realm="plnr""#, r#"Basic realm="plnr""#];
        for scheme in &schemes[..if gate.is_page { 1 } else { 2 }] {
            response.headers_mut().append(header::WWW_AUTHENTICATE, HeaderValue::from_static(scheme));
        }
    }
    if let Some(token) = caller.token {
        response.extensions_mut().insert(token);
    }
    Ok(response)
}

/// The hash of the token that the request stands on, and the credential if it is an ambient one.
fn credentials(app: &App, headers: &HeaderMap, take_cookie: bool) -> (Option<String>, Option<String>) {
    let authorization = headers.get(header::AUTHORIZATION).and_then(|it| it.to_str().ok()?.split_once(' '));
    if let Some((_, token)) = authorization.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) {
        (Some(token_hash(token.trim())), None)
    } else if let Some(basic) = headers.typed_get::<Authorization<Basic>>() {
        (Some(token_hash(basic.password())), Some(basic.password().into()))
    } else {
        let cookie = cookie(headers).filter(|_| take_cookie);
        (cookie.as_ref().and_then(|cookie| app.sessions.token(cookie, app.clock.now())), cookie)
    }
}

pub fn cookie(headers: &HeaderMap) -> Option<String> {
    Some(headers.typed_get::<Cookie>()?.get(COOKIE)?.into())
}

fn admit(caller: &Caller, needs: Option<Role>, gave_token: bool) -> Answer<()> {
    let (status, detail) = match (needs, &caller.token) {
        (None, _) => return Ok(()),
        (Some(role), _) if caller.may(role) => return Ok(()),
        (Some(role), Some(token)) => (
            StatusCode::FORBIDDEN,
            format!("This needs the {role} role, and your token has the {} role", token.role),
        ),
        (_, None) if gave_token => (StatusCode::UNAUTHORIZED, REVOKED.into()),
        (_, None) => (
            StatusCode::UNAUTHORIZED,
            "This needs a token: as a Bearer token, as the Basic password, or by signing in".into(),
        ),
    };
    Err(Problem::new(status, detail))
}

/// A request that changes something must not be another site's doing.
async fn check_sender(caller: &Caller, request: &mut Request, is_form: bool) -> Answer<()> {
    if is_cross_site(request.headers()) {
        let detail = "The request came from another site. Use this site's own form";
        return Err(Problem::new(StatusCode::FORBIDDEN, detail));
    }
    if let Some(csrf) = caller.csrf().filter(|_| is_form && request.uri().path() != pages::SIGN_IN) {
        *request.body_mut() = with_csrf(std::mem::take(request.body_mut()), &csrf).await?;
    }
    Ok(())
}

fn is_cross_site(headers: &HeaderMap) -> bool {
    let text = |name| headers.get(name).map(|it: &HeaderValue| it.to_str().unwrap_or_default());
    match (text("sec-fetch-site"), text("origin")) {
        (Some(site), _) => !matches!(site, "same-origin" | "none"),
        (None, Some(origin)) => origin.split_once("://").is_none_or(|(_, host)| Some(host) != text("host")),
        (None, None) => false,
    }
}

/// Looks for the field in the form's opening, however that is encoded, and gives the body back whole.
async fn with_csrf(body: Body, csrf: &str) -> Answer<Body> {
    let (mut rest, mut opening) = (body.into_data_stream(), Vec::new());
    while memchr::memmem::find(&opening, csrf.as_bytes()).is_none() {
        match rest.next().await {
            Some(Ok(chunk)) if opening.len() < FORM_OPENING => opening.extend(chunk),
            _ => {
                return Err(Problem::new(
                    StatusCode::FORBIDDEN,
                    "The form is out of date. Load its page again, and send it from there",
                ));
            }
        }
    }
    Ok(Body::from_stream(stream::iter([Ok(opening.into())]).chain(rest)))
}
