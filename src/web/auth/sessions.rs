//! Sign-ins. They live in memory, so a restart signs everybody out.

use std::{collections::HashMap, net::IpAddr, sync::Mutex};

use chrono::TimeDelta;

use crate::{
    admin::token_hash,
    register::Moment,
    support::{error::Result, random},
    web::locked,
};

pub const LIFETIME: TimeDelta = TimeDelta::hours(12);
pub const FAILURE_WINDOW: TimeDelta = TimeDelta::minutes(10);
/// Beyond this, a token's oldest sign-in ends.
const PER_TOKEN: usize = 50;
const ADDRESSES: usize = 100_000;

#[derive(Default)]
pub struct Sessions {
    /// By the hash of the cookie: the hash of the token, and when it signed in.
    open: Mutex<HashMap<String, (String, Moment)>>,
    /// Each address's failures, and when the first was.
    failures: Mutex<HashMap<IpAddr, (u32, Moment)>>,
}

impl Sessions {
    /// Returns the cookie's value.
    pub fn start(&self, token: &str, now: Moment) -> Result<String> {
        let cookie = random::hex(24)?;
        let mut open = locked(&self.open);
        let mut starts: Vec<_> = open
            .values()
            .filter(|it| it.0 == token)
            .map(|it| it.1)
            .collect();
        starts.sort_unstable();
        let oldest = starts.iter().rev().nth(PER_TOKEN - 1);
        open.retain(|_, (owner, start)| {
            now.since(*start) < LIFETIME && (owner != token || Some(&*start) > oldest)
        });
        open.insert(token_hash(&cookie), (token.into(), now));
        Ok(cookie)
    }

    /// The hash of the token that signed in.
    pub fn token(&self, cookie: &str, now: Moment) -> Option<String> {
        locked(&self.open)
            .get(&token_hash(cookie))
            .filter(|it| now.since(it.1) < LIFETIME)
            .map(|it| it.0.clone())
    }

    pub fn end(&self, cookie: &str) {
        locked(&self.open).remove(&token_hash(cookie));
    }

    pub fn failures(&self, address: IpAddr, now: Moment) -> u32 {
        locked(&self.failures)
            .get(&address)
            .filter(|it| now.since(it.1) < FAILURE_WINDOW)
            .map_or(0, |it| it.0)
    }

    pub fn note_failure(&self, address: IpAddr, now: Moment) {
        let mut failures = locked(&self.failures);
        failures.retain(|_, it| now.since(it.1) < FAILURE_WINDOW);
        if failures.len() < ADDRESSES {
            failures.entry(address).or_insert((0, now)).0 += 1;
        }
    }
}
