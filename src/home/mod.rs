//! One open data folder: its paths, lock, settings and database.
//!
//! Every command of the donor's starts by opening a [`Home`], and passes that to the folder that does
//! the work. It is cheap to open and is not shared, so each thread of the server has its own. It also
//! carries the clock, so that a test can run the whole product at a time of its choosing.
//!
//! `paths` names the files in the folder, `settings` reads `plnr.toml`, `last_good` tells
//! when that was cut short, and `drop_paths` lists the
//! drop folder. Opening fails if the folder holds no register or its settings are not valid. Work
//! that must go on in spite of a slip in the settings opens it with others to fall back on.

mod audit;
pub mod drop_paths;
mod last_good;
mod paths;
mod settings;

pub use paths::{DataFolder, FileId, RunLock, Stamp};
pub use settings::{ServerSettings, Settings};

use crate::{
    format::{Manifest, PublicKey, SigningKey},
    register::{Donor, Ranges, Rules},
    store::{Identity, Page, Run, RunResult, Store},
    support::{
        clock::Clock,
        disk,
        error::{Error, RESTORE, Result, refuse},
        text_file,
    },
};

pub struct Home {
    pub folder: DataFolder,
    pub store: Store,
    pub settings: Settings,
    pub identity: Identity,
    pub clock: Clock,
    /// Why `plnr.toml` is not in use, if it is not.
    pub settings_fault: Option<Error>,
    /// The text that `settings` was read from.
    settings_text: Option<String>,
    /// The file that `store` has open.
    database: Option<FileId>,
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
        disk::create_shared_folder(folder.root())?;
        let _lock = folder.lock()?;
        if folder.database().exists() {
            refuse!(
                "{} already holds a register. Give --data another folder",
                folder.root().display()
            );
        }
        refuse_if_published_from(folder)?;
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
        disk::create_shared_folder(&folder.public())?;
        disk::replace_shared(
            &folder.public().join(PublicKey::FILE),
            key.file().as_bytes(),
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
        let mut home = Self::open_or(folder, clock, Settings::default())?;
        home.settings_fault.take().map_or(Ok(home), Err)
    }

    /// For commands that need few settings or none. While `plnr.toml` cannot be used, it has the
    /// newest edition's calendar and ranges, and else the defaults.
    pub fn open_leniently(folder: &DataFolder, clock: Clock) -> Result<Self> {
        let mut home = Self::open_or(folder, clock, Settings::default())?;
        if home.settings_fault.is_some()
            && let Some(newest) = home.store.newest_edition()?
        {
            let (rules, _) = home.store.rulebook(newest.serial)?;
            home.settings.calendar = rules.calendar;
            home.settings.ranges = rules.ranges;
        }
        Ok(home)
    }

    /// Has the settings `last_good` while `plnr.toml` cannot be used.
    pub fn open_or(folder: &DataFolder, clock: Clock, last_good: Settings) -> Result<Self> {
        if folder.database().try_exists().is_ok_and(|exists| !exists) {
            refuse_if_published_from(folder)?;
            refuse!(
                "{} holds no register. Make one with `plnr init --donor CODE`, \
                 or give --data the right folder",
                folder.root().display()
            );
        }
        let database = folder.database_id();
        let store = Store::open(&folder.database())?;
        let mut home = Self {
            folder: folder.clone(),
            identity: store.identity()?,
            store,
            settings: last_good,
            clock,
            settings_fault: None,
            settings_text: None,
            database,
        };
        home.settings_fault = home.read_settings().err();
        Ok(home)
    }

    /// For a home that stays open: follows the settings, and a restore into the same path.
    /// It is cheap unless one of those has changed.
    pub fn refresh(&mut self) -> Result<()> {
        if self.folder.database_id() != self.database {
            *self = Self::open_or(&self.folder, self.clock.clone(), self.settings.clone())?;
        }
        self.settings_fault = self.read_settings().err();
        Ok(())
    }

    /// On an error, the last good ones stay.
    fn read_settings(&mut self) -> Result<()> {
        let text = text_file::read(&self.folder.settings())?;
        if self.settings_text.as_ref() != Some(&text) {
            let mut settings = self.settings_in(&text)?;
            // An editor empties the file before it writes it, which must not bring in the defaults.
            if text.is_empty() {
                return Ok(());
            }
            if self.is_trial() {
                settings.webhook.url = None;
                settings.drop.folder = None;
                settings.continuity.witness = None;
            }
            drop_paths::root(&self.folder, &settings)?;
            self.keep_as_last_good(&text);
            self.settings = settings;
            self.settings_text = Some(text);
        }
        Ok(())
    }

    /// A trial restore must not reach the real register's webhook or drop folder.
    pub fn is_trial(&self) -> bool {
        self.folder.trial_flag().exists()
    }

    /// The record of runs, newest first. One whose process has died shows as failed.
    pub fn runs(&self, page: Page) -> Result<Vec<Run>> {
        let no_run = self.folder.no_run();
        let mut runs = self.store.runs(page)?;
        let is_dead = |run: &&mut Run| run.result == RunResult::Running && no_run.is_some();
        runs.iter_mut().filter(is_dead).for_each(Run::interrupt);
        Ok(runs)
    }

    pub fn last_run(&self) -> Result<Option<Run>> {
        Ok(self.runs(Page::first(1))?.pop())
    }

    /// A rotation has happened once it is committed, even if its key has yet to take its place.
    pub fn signing_key(&self) -> Result<SigningKey> {
        match self.committed_next_key()? {
            Some(key) => Ok(key),
            None => SigningKey::read(&self.folder.key()),
        }
    }

    /// Finishes a rotation that was committed, and discards one that was not.
    pub fn settle_rotation(&self, _: &RunLock) -> Result<()> {
        match self.committed_next_key()? {
            Some(_) => disk::rename(&self.folder.next_key(), &self.folder.key()),
            None => disk::remove(&self.folder.next_key()),
        }
    }

    fn committed_next_key(&self) -> Result<Option<SigningKey>> {
        let path = self.folder.next_key();
        let next = match SigningKey::read(&path) {
            Err(_) if !path.exists() => return Ok(None),
            next => next?,
        };
        let is_committed = self.store.rotated_to()? == Some(next.public()?.to_string());
        Ok(is_committed.then_some(next))
    }

    pub fn donor(&self) -> Donor {
        self.identity.donor
    }

    pub fn rules(&self) -> Rules {
        self.settings.rules(self.donor())
    }
}

/// For a folder with no database. A new register there would have the old key, so providers would
/// take it for the real one.
fn refuse_if_published_from(folder: &DataFolder) -> Result<()> {
    if folder.public().join(Manifest::FILE).exists() {
        refuse!(
            "{} is missing, though editions were published from it. {RESTORE}",
            folder.database().display()
        );
    }
    Ok(())
}
