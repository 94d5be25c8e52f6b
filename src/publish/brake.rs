//! Whether an edition's changes are too many to be believed.

use serde::Serialize;

use crate::{home::Home, register::Change, support::error::Result};

/// The changes of one edition that the brake looks at.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub struct Load {
    /// Entries changed or removed. Too many stop a scheduled run.
    pub disturbed: u64,
    /// Entries added. Too many need attention, but a new register must be able to fill.
    pub added: u64,
}

impl Load {
    pub fn count(&mut self, change: &Change) {
        self.disturbed += u64::from(change.disturbs());
        self.added += u64::from(change.before.is_none());
    }

    pub fn uncount(&mut self, change: &Change) {
        self.disturbed -= u64::from(change.disturbs());
        self.added -= u64::from(change.before.is_none());
    }

    pub fn counts(change: &Change) -> bool {
        change.disturbs() || change.before.is_none()
    }

    /// The load of the changes that nobody has approved.
    pub fn unapproved(home: &Home, changes: impl Iterator<Item = Result<Change>>) -> Result<Self> {
        let now = home.clock.now();
        let mut load = Self::default();
        for change in changes {
            let change = change?;
            if Self::counts(&change) && !home.store.is_approved(&change, now)? {
                load.count(&change);
            }
        }
        Ok(load)
    }

    /// On a register of so many `entries`.
    pub fn trips(&self, home: &Home, entries: u64) -> bool {
        home.settings.brake.trips(self.disturbed, entries)
    }

    pub fn adds_too_many(&self, home: &Home, entries: u64) -> bool {
        home.settings.brake.trips(self.added, entries)
    }

    pub fn is_implausible(&self, home: &Home, entries: u64) -> bool {
        self.trips(home, entries) || self.adds_too_many(home, entries)
    }
}
