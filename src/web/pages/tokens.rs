//! Managing tokens in the console.

use askama::Template;
use axum::Form;
use serde::Deserialize;

use super::{Frame, Notice, display, redirect, render};
use crate::{
    store::{Role, Token},
    web::{auth::caller::Caller, problem::Answer},
};

#[derive(Template)]
#[template(path = "console/tokens.html")]
struct TokensPage {
    frame: Frame,
    tokens: Vec<Token>,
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

pub async fn list(caller: Caller) -> Answer {
    let tokens = caller.app.read(|store| store.tokens()).await?;
    render(&TokensPage {
        frame: Frame::new(&caller, "Tokens"),
        tokens,
    })
}

pub async fn add(caller: Caller, Form(NewToken { name, role }): Form<NewToken>) -> Answer {
    let actor = caller.name();
    let name = name.trim().to_owned();
    let text = format!(
        "This is the token for {name}. Copy it now: it is not stored, and cannot be shown again"
    );
    let token = caller
        .app
        .work(move |home| home.add_token(&actor, &name, role))
        .await?;
    let notice = Notice {
        secret: Some(token),
        ..Notice::good(text)
    };
    redirect(&caller, "/console/tokens", notice)
}

pub async fn revoke(caller: Caller, Form(TokenName { name }): Form<TokenName>) -> Answer {
    let actor = caller.name();
    let notice = Notice::good(format!("The token for {name} is revoked"));
    caller
        .app
        .work(move |home| home.revoke_token(&actor, &name))
        .await?;
    redirect(&caller, "/console/tokens", notice)
}
