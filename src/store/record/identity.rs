//! Which register this is: its donor, its start and its epoch.

use std::path::Path;

use chrono::NaiveDate;

use crate::{
    register::{Donor, Moment},
    store::{Store, first},
    support::{disk, error::Result, random},
};

/// What `init` settles for the life of a register.
#[derive(Debug, Clone, Copy)]
pub struct Identity {
    pub donor: Donor,
    pub start: NaiveDate,
}

impl Store {
    pub fn create(path: &Path, identity: Identity, now: Moment) -> Result<Self> {
        disk::create(path, disk::PRIVATE)?;
        let store = Self::blank(path)?;
        let sql = "INSERT INTO register VALUES (1, ?, ?, ?, ?)";
        store.execute(sql, (identity.donor, identity.start, random::hex(8)?, now))?;
        Ok(store)
    }

    pub fn identity(&self) -> Result<Identity> {
        self.one("SELECT donor, start FROM register", (), |row| {
            Ok(Identity {
                donor: row.get(0)?,
                start: row.get(1)?,
            })
        })
    }

    pub fn epoch(&self) -> Result<String> {
        self.one("SELECT epoch FROM register", (), first)
    }

    pub fn epoch_began(&self) -> Result<Moment> {
        self.one("SELECT epoch_began FROM register", (), first)
    }

    pub fn start_new_epoch(&self, now: Moment) -> Result<()> {
        let sql = "UPDATE register SET epoch = ?, epoch_began = max(?, epoch_began + 1)";
        self.execute(sql, (random::hex(8)?, now)).map(drop)
    }
}
