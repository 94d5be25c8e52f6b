//! Managing tokens in the console.

use askama::Template;
use axum::{Form, response::Redirect};
use serde::Deserialize;

use super::{Frame, render};
use crate::{
    store::{Role, Token},
    web::{auth::caller::Caller, problem::Answer},
};

#[derive(Template)]
#[template(path = "console/tokens.html")]
struct TokensPage {
    frame: Frame,
    tokens: Vec<Token>,
    /// The name and secret of one that was just added.
    added: Option<(String, String)>,
}

#[derive(Deserialize)]
pub struct NewToken {
    name: String,
    role: Role,
}

#[derive(Deserialize)]
pub struct TokenName {
    name: String,
}

async fn page(caller: &Caller, added: Option<(String, String)>) -> Answer {
    let tokens = caller.app.read(|store| store.tokens()).await?;
    render(&TokensPage {
        frame: Frame::new(caller, "Tokens"),
        tokens,
        added,
    })
}

pub async fn list(caller: Caller) -> Answer {
    page(&caller, None).await
}

pub async fn add(caller: Caller, Form(NewToken { name, role }): Form<NewToken>) -> Answer {
    let actor = caller.name();
    let name = name.trim().to_owned();
    let added = caller
        .app
        .work(move |home| {
            home.add_token(&actor, &name, role)
                .map(|token| (name, token))
        })
        .await?;
    page(&caller, Some(added)).await
}

pub async fn revoke(caller: Caller, Form(TokenName { name }): Form<TokenName>) -> Answer<Redirect> {
    let actor = caller.name();
    caller
        .app
        .work(move |home| home.revoke_token(&actor, &name))
        .await?;
    Ok(Redirect::to("/console/tokens"))
}
