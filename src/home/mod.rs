//! One open data folder: its paths, lock, settings and database.
//!
//! Every command of the donor's starts by opening a [`Home`], and passes that to the folder that does
//! the work. It is cheap to open and is not shared, so each thread of the server has its own. It also
//! carries the clock, so that a test can run the whole product at a time of its choosing.
//!
//! `paths` names the files in the folder, `settings` reads `plnr.toml`, and `drop_paths` lists the
//! drop folder. Opening fails if the folder holds no register or its settings are not valid.

pub mod drop_paths;
mod paths;
mod settings;

use std::fs;

pub use paths::{DataFolder, RunLock};
pub use settings::{ServerSettings, Settings};

use crate::{
    format::{PublicKey, SigningKey},
    register::{Donor, Ranges, Rules},
    store::{AuditLine, Identity, Store},
    support::{
        clock::Clock,
        disk,
        error::{Error, IoContext, Result, refuse},
    },
};

pub struct Home {
    pub folder: DataFolder,
    pub store: Store,
    pub settings: Settings,
    pub identity: Identity,
    pub clock: Clock,
    /// The text that `settings` was read from.
    settings_text: String,
}

impl Home {
    /// The database comes last, so that an interrupted `init` can simply be run again.
    pub fn init(
        folder: &DataFolder,
        clock: Clock,
        identity: Identity,
        name: &str,
        ranges: &Ranges,
    ) -> Result<Self> {
        disk::create_folder(folder.root())?;
        let _lock = folder.lock()?;
        if folder.database().exists() {
            refuse!(
                "{} already holds a register. Give --data another folder",
                folder.root().display()
            );
        }
        let settings = Settings::template(name, ranges)?;
        if disk::read(&folder.settings())?.is_some_and(|found| found != settings.as_bytes()) {
            refuse!(
                "{} is in the way. Move it, or give --data another folder",
                folder.settings().display()
            );
        }
        disk::replace(&folder.settings(), settings.as_bytes(), disk::PRIVATE)?;
        if !folder.key().exists() {
            SigningKey::generate()?.save(&folder.key())?;
        }
        let key = SigningKey::read(&folder.key())?.public()?;
        disk::create_folder(&folder.public())?;
        disk::replace(
            &folder.public().join(PublicKey::FILE),
            key.file().as_bytes(),
            disk::SHARED,
        )?;
        let unfinished = folder.root().join("unfinished");
        disk::remove(&unfinished)?;
        disk::create_folder(&unfinished)?;
        Store::create(
            &unfinished.join(DataFolder::DATABASE),
            identity,
            clock.now(),
        )?
        .seal()?;
        disk::rename(&unfinished.join(DataFolder::DATABASE), &folder.database())?;
        disk::remove(&unfinished)?;
        Self::open(folder, clock)
    }

    pub fn open(folder: &DataFolder, clock: Clock) -> Result<Self> {
        if folder.database().try_exists().is_ok_and(|exists| !exists) {
            refuse!(
                "{} holds no register. Make one with `plnr init --donor CODE`, \
                 or give --data the right folder",
                folder.root().display()
            );
        }
        let store = Store::open(&folder.database())?;
        let identity = store.identity()?;
        let settings = Settings::default();
        let settings_text = String::new();
        let mut home = Self {
            folder: folder.clone(),
            store,
            settings,
            identity,
            clock,
            settings_text,
        };
        home.reread_settings().map(|()| home)
    }

    /// Cheap unless they have changed. On an error, the last good ones stay.
    pub fn reread_settings(&mut self) -> Result<()> {
        let path = self.folder.settings();
        let text = fs::read_to_string(&path).path_context("read", &path)?;
        if text != self.settings_text {
            self.settings =
                Settings::parse(&text).map_err(|cause| Error::Settings { path, cause })?;
            self.settings_text = text;
        }
        Ok(())
    }

    pub fn donor(&self) -> Donor {
        self.identity.donor
    }

    pub fn rules(&self) -> Rules {
        self.settings.rules(self.donor())
    }

    pub fn audit(&self, actor: &str, action: &str, detail: impl Into<String>) -> Result<()> {
        let actor = actor.into();
        let action = action.into();
        self.store.add_audit_line(&AuditLine {
            at: self.clock.now(),
            actor,
            action,
            detail: detail.into(),
        })
    }

    /// Takes a set-aside event, or one with a warning, off the work list.
    pub fn mark_dealt_with(&self, actor: &str, seq: i64) -> Result<()> {
        self.store.write(
            || match self.store.mark_dealt_with(seq, actor, self.clock.now())? {
                true => self.audit(actor, "mark as dealt with", format!("event {seq}")),
                false => Ok(()),
            },
        )
    }
}
