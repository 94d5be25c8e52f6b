//! Runs before every handler, and turns away a caller who lacks the route's role (6.2.3).

use std::sync::Arc;

use axum::{
    extract::{Request, State},
    http::{HeaderValue, StatusCode, header},
    middleware::Next,
    response::IntoResponse,
};

use super::{
    caller::{Caller, REVOKED},
    csrf,
};
use crate::{
    store::Role,
    web::{
        pages,
        problem::{Answer, Problem},
        state::app::App,
    },
};

#[derive(Clone)]
pub struct Access {
    pub app: Arc<App>,
    /// None for a route that is open to anyone.
    pub needs: Option<Role>,
    pub audience: Audience,
}

/// Whom a route is for. People have cookies and forms, and are shown a problem as a page.
#[derive(Clone, Copy, PartialEq)]
pub enum Audience {
    People,
    Programs,
}

pub async fn authorize(State(access): State<Access>, mut request: Request, next: Next) -> Answer {
    let view = access.app.view().await?;
    let changes = !request.method().is_safe();
    let is_page = access.audience == Audience::People;
    // The API changes nothing on the strength of a cookie.
    let take_cookie = is_page || !changes;
    let (caller, gave_token) = Caller::identify(access.app, view, request.headers(), take_cookie);
    let wanted = request.uri().clone();
    let answer = async {
        admit(&caller, access.needs, gave_token)?;
        let is_form = changes && is_page && wanted.path() != pages::SIGN_IN;
        if is_form && let Some(token) = caller.csrf() {
            csrf::check_token(&mut request, &token).await?;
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
        if is_page {
            response = pages::problem(&caller, &problem, (!changes).then_some(&wanted));
        }
    }
    if response.status() == StatusCode::UNAUTHORIZED {
        // Tools such as wget send a password only when asked; a browser should get the sign-in page.
        let schemes = [r#"Bearer realm="plnr""#, r#"Basic realm="plnr""#];
        for scheme in &schemes[..if is_page { 1 } else { 2 }] {
            response
                .headers_mut()
                .append(header::WWW_AUTHENTICATE, HeaderValue::from_static(scheme));
        }
    }
    if let Some(token) = caller.token {
        response.extensions_mut().insert(token);
    }
    Ok(response)
}

fn admit(caller: &Caller, needs: Option<Role>, gave_token: bool) -> Answer<()> {
    let (status, detail) = match (needs, &caller.token) {
        (None, _) => return Ok(()),
        (Some(role), _) if caller.may(role) => return Ok(()),
        (Some(role), Some(token)) => (
            StatusCode::FORBIDDEN,
            format!(
                "This needs the {role} role, and your token has the {} role",
                token.role
            ),
        ),
        (_, None) if gave_token => (StatusCode::UNAUTHORIZED, REVOKED.into()),
        (_, None) => (
            StatusCode::UNAUTHORIZED,
            "This needs a token: as a Bearer token, as the Basic password, or by signing in".into(),
        ),
    };
    Err(Problem::new(status, detail))
}
