//! The gate before every route: whether the caller may pass (6.2.3).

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
pub struct Gate {
    pub app: Arc<App>,
    /// None for a route that is open to anyone.
    pub needs: Option<Role>,
    pub is_page: bool,
}

pub async fn gate(State(gate): State<Gate>, mut request: Request, next: Next) -> Answer {
    let view = gate.app.view().await?;
    let changes = !request.method().is_safe();
    // The API changes nothing on the strength of a cookie.
    let take_cookie = gate.is_page || !changes;
    let (caller, gave_token) = Caller::identify(gate.app, view, request.headers(), take_cookie);
    let wanted = request.uri().clone();
    let answer = async {
        admit(&caller, gate.needs, gave_token)?;
        if changes {
            let is_form = gate.is_page && wanted.path() != pages::SIGN_IN;
            csrf::check_sender(&mut request, caller.csrf().filter(|_| is_form)).await?;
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
