//! What a form did, kept until the page that it redirects to has said so.

use std::{collections::HashMap, sync::Mutex};

use chrono::TimeDelta;

use crate::{register::Moment, web::locked};

/// A browser follows a redirect at once. A program may never, so its notice must lapse.
const LIFETIME: TimeDelta = TimeDelta::minutes(1);

#[derive(Debug, Clone, Default)]
pub struct Notice {
    pub text: String,
    pub is_warning: bool,
    /// The address and the words of a next step.
    pub links: Vec<(String, String)>,
    /// To be copied, such as a new token.
    pub secret: Option<String>,
}

impl Notice {
    pub fn good(text: impl ToString) -> Self {
        Self {
            text: text.to_string(),
            ..Self::default()
        }
    }

    pub fn warning(text: impl ToString) -> Self {
        Self {
            is_warning: true,
            ..Self::good(text)
        }
    }

    pub fn link(mut self, href: impl ToString, words: impl ToString) -> Self {
        self.links.push((href.to_string(), words.to_string()));
        self
    }
}

/// At most one notice for each sign-in.
#[derive(Default)]
pub struct Notices(Mutex<HashMap<String, (Notice, Moment)>>);

impl Notices {
    pub fn put(&self, reader: String, notice: Notice, now: Moment) {
        let mut notices = locked(&self.0);
        notices.retain(|_, (_, at)| now.since(*at) < LIFETIME);
        notices.insert(reader, (notice, now));
    }

    pub fn take(&self, reader: &str, now: Moment) -> Option<Notice> {
        let (notice, at) = locked(&self.0).remove(reader)?;
        (now.since(at) < LIFETIME).then_some(notice)
    }
}
