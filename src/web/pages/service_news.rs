//! What the front page says of the service itself, and the console's page for the operators' notice.

use askama::{Template, filters::HtmlSafe};
use axum::Form;
use chrono::NaiveDate;
use serde::Deserialize;

use super::{Frame, Notice, display, redirect, render};
use crate::{
    admin::NOTICE_CHARS,
    register::Moment,
    store::{PublicNotice, Role},
    web::{auth::caller::Caller, problem::Answer},
};

const PAGE: &str = "/console/notice";

#[derive(Template)]
#[template(path = "parts/service_news.html")]
pub struct ServiceNews {
    /// The date, and its deadline.
    overdue: Option<(NaiveDate, Moment)>,
    /// The newest edition is that date's, but lacks the end of its day.
    is_partial: bool,
    is_misdated: bool,
    /// It may name numbers, so it is for providers only.
    notice: Option<PublicNotice>,
}

impl HtmlSafe for ServiceNews {}

impl ServiceNews {
    pub fn new(caller: &Caller) -> Self {
        let view = &caller.view;
        let timetable = view.timetable(caller.app.clock.now());
        let overdue = timetable.overdue();
        Self {
            overdue: overdue.map(|date| (date, timetable.deadline(date))),
            is_partial: overdue == timetable.newest,
            is_misdated: view
                .catalog
                .newest()
                .is_some_and(|it| it.is_from_the_future(timetable.now)),
            notice: view.notice.clone().filter(|_| caller.may(Role::Provider)),
        }
    }
}

#[derive(Template)]
#[template(path = "console/notice.html")]
struct NoticePage {
    frame: Frame,
    posted: Option<PublicNotice>,
    limit: usize,
}

#[derive(Deserialize)]
pub struct NoticeForm {
    text: String,
}

pub async fn form(caller: Caller) -> Answer {
    render(&NoticePage {
        frame: Frame::new(&caller, "Notice"),
        posted: caller.view.notice.clone(),
        limit: NOTICE_CHARS,
    })
}

pub async fn post(caller: Caller, Form(NoticeForm { text }): Form<NoticeForm>) -> Answer {
    let actor = caller.name();
    caller
        .app
        .work(move |home| home.post_notice(&actor, &text))
        .await?;
    redirect(
        &caller,
        PAGE,
        Notice::good("The notice is posted").link("/", "See the front page"),
    )
}

pub async fn remove(caller: Caller) -> Answer {
    let actor = caller.name();
    caller
        .app
        .work(move |home| home.remove_notice(&actor))
        .await?;
    redirect(&caller, PAGE, Notice::good("The notice is taken down"))
}
