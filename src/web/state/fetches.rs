//! Who has fetched what, and who has what this register does not. Kept in memory at first, so that
//! a download never waits for the database.

use std::{
    collections::{HashMap, HashSet},
    mem,
    sync::Mutex,
};

use crate::{
    register::Serial,
    store::{Claim, Fetch, Store},
    support::{clock::Clock, error::Result},
    web::locked,
};

pub struct Fetches {
    clock: Clock,
    known: Mutex<HashSet<(i64, Serial, &'static str)>>,
    unsaved: Mutex<Vec<Fetch>>,
    /// By token.
    claims: Mutex<HashMap<i64, Claim>>,
}

impl Fetches {
    pub fn new(clock: Clock) -> Self {
        Self {
            clock,
            known: Mutex::default(),
            unsaved: Mutex::default(),
            claims: Mutex::default(),
        }
    }

    pub fn note(&self, token: i64, serial: Serial, what: &'static str) {
        if locked(&self.known).insert((token, serial, what)) {
            locked(&self.unsaved).push(Fetch {
                token,
                serial,
                what: what.into(),
                at: self.clock.now(),
            });
        }
    }

    pub fn note_claim(&self, token: i64, claim: Claim) {
        locked(&self.claims).entry(token).or_insert(claim);
    }

    /// A new epoch uses serials again.
    pub fn forget(&self) {
        locked(&self.known).clear();
        locked(&self.unsaved).clear();
    }

    pub fn save(&self, store: &Store) -> Result<()> {
        let unsaved = mem::take(&mut *locked(&self.unsaved));
        let claims = mem::take(&mut *locked(&self.claims));
        if unsaved.is_empty() && claims.is_empty() {
            return Ok(());
        }
        let saved = store.write(|| {
            (claims.iter())
                .try_for_each(|(token, it)| store.add_claim(*token, self.clock.now(), it))?;
            unsaved.iter().try_for_each(|fetch| store.add_fetch(fetch))
        });
        saved.inspect_err(|_| {
            locked(&self.unsaved).extend(unsaved);
            locked(&self.claims).extend(claims);
        })
    }
}
