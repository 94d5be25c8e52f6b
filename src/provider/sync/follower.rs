//! Following one donor: retries, pauses, and the command after each update.

use std::{
    io,
    path::PathBuf,
    process::Command,
    sync::Mutex,
    thread,
    time::{Duration, Instant, SystemTime},
};

use super::{
    LocalCopy, Remote, Updated,
    copy::{Overdue, SyncState},
    remote::Validator,
    trust,
    update::Update,
};
use crate::{
    format::Cursor,
    support::{
        clock::Clock,
        error::{Error, IoContext, Result},
    },
};

const FIRST_PAUSE: Duration = Duration::from_millis(500);
/// A server that asks for a longer pause fails the sync at once, so that a script does not hang.
const LONGEST_RETRY: Duration = Duration::from_secs(120);
/// A watch heeds a longer `Retry-After`, up to this.
const LONGEST_PAUSE: Duration = Duration::from_secs(3600);

/// The commands of several donors take turns, since they usually write one table.
static COMMAND_TURN: Mutex<()> = Mutex::new(());

pub struct Follower {
    pub remote: Remote,
    pub copy: LocalCopy,
    pub key: Option<PathBuf>,
    /// Run by `sh` after each update, and again until it succeeds.
    pub command: Option<String>,
    pub retries: u32,
    pub clock: Clock,
}

/// Hears of each look at a manifest.
pub type Tell<'a> = &'a (dyn Fn(&Updated) + Sync);

/// What a watch does if its first sync is refused.
#[derive(Clone, Copy, PartialEq)]
pub enum FirstRefusal {
    /// It is most likely a mistake in the command.
    Ends,
    /// Other donors depend on the process.
    IsLogged,
}

/// How a sync left things: the manifest's validator, and the copy's time and size.
type LastSync = (Validator, (SystemTime, u64));

/// Why a sync ended, and how long the server asked to be left alone.
struct Failure {
    error: Error,
    asked_pause: Duration,
}

impl Follower {
    /// Brings the copy up to date, and leaves the command for `run_command`.
    pub fn fetch(&self, tell: Tell) -> Result<()> {
        self.with_retries(None, tell)
            .map(drop)
            .map_err(|failure| failure.error)
    }

    pub fn watch(&self, interval: Duration, refusal: FirstRefusal, tell: Tell) -> Result<()> {
        let mut seen = None;
        let mut failures = 0;
        let mut may_end = refusal == FirstRefusal::Ends;
        let mut warned_of = None;
        loop {
            let started = Instant::now();
            let synced = self.with_retries(seen.take(), tell).and_then(|now| {
                self.run_command().map(|()| now).map_err(|error| Failure {
                    error,
                    asked_pause: Duration::ZERO,
                })
            });
            let pause = match synced {
                Err(Failure {
                    error: error @ Error::Refused(_),
                    ..
                }) if may_end => return Err(error),
                Err(Failure { error, asked_pause }) => {
                    tracing::error!("{error}");
                    failures += 1;
                    let own_pause = back_off(failures).min(interval);
                    own_pause.max(asked_pause.min(LONGEST_PAUSE))
                }
                Ok(now) => {
                    let server_waits = now
                        .as_ref()
                        .is_some_and(|(validator, _)| validator.can_wait);
                    seen = now;
                    failures = 0;
                    if server_waits { FIRST_PAUSE } else { interval }
                        .saturating_sub(started.elapsed())
                }
            };
            // Whether the server is frozen or down, and once for each edition.
            if let Ok(Some(overdue)) = self.overdue()
                && warned_of.replace(overdue) != Some(overdue)
            {
                tracing::warn!("{overdue}");
            }
            thread::sleep(pause);
            may_end = false;
        }
    }

    /// Whether a newer edition than the copy's should have come by now.
    pub fn overdue(&self) -> Result<Option<Overdue>> {
        let state = self.copy.state()?;
        Ok(state.and_then(|state| state.overdue(self.clock.now())))
    }

    fn with_retries(
        &self,
        mut seen: Option<LastSync>,
        tell: Tell,
    ) -> Result<Option<LastSync>, Failure> {
        let mut failures = 0;
        loop {
            // A delta gets a second chance before the full file is taken in its place.
            let may_fall_back = failures > 0 || self.retries == 0;
            let attempt = self.attempt(seen.take(), may_fall_back, tell);
            let asked_pause = self.remote.take_asked_pause().unwrap_or_default();
            match attempt {
                Ok(seen) => return Ok(seen),
                Err(Error::Failed(cause))
                    if failures < self.retries && asked_pause <= LONGEST_RETRY =>
                {
                    tracing::warn!("{cause}. Trying again");
                    thread::sleep(back_off(failures).max(asked_pause));
                    failures += 1;
                }
                Err(error) => return Err(Failure { error, asked_pause }),
            }
        }
    }

    fn attempt(
        &self,
        seen: Option<LastSync>,
        may_fall_back: bool,
        tell: Tell,
    ) -> Result<Option<LastSync>> {
        let Self { remote, copy, .. } = self;
        let seen = seen.filter(|(_, file_state)| copy.file_state() == Some(*file_state));
        // A damaged note must not make a header that cannot be sent.
        let cursor = copy.state()?.and_then(|it| {
            Cursor::new(
                &it.epoch,
                it.epoch_began.into(),
                it.serial,
                &it.digest.sha256,
            )
            .to_string()
            .parse()
            .ok()
        });
        let Some((bytes, validator)) = remote.manifest(seen.as_ref().map(|it| &it.0), cursor)?
        else {
            return Ok(seen);
        };
        let _lock = copy.lock()?;
        let manifest = &trust::verified(&bytes, remote, copy, self.key.as_deref())?;
        let update = Update {
            remote,
            copy,
            manifest,
            may_fall_back,
            now: self.clock.now(),
        };
        tell(&update.run()?);
        Ok(validator.zip(copy.file_state()))
    }

    /// Runs the command if it is owed. It has the folder's lock, so the copy holds still for it.
    pub fn run_command(&self) -> Result<()> {
        let Some(command) = &self.command else {
            return Ok(());
        };
        let _lock = self.copy.lock()?;
        let Some(state) = self.copy.state()?.filter(|state| state.command_owed) else {
            return Ok(());
        };
        let _turn = COMMAND_TURN.lock();
        let status = Command::new("sh")
            .args(["-c", command])
            .env("PLNR_FILE", self.copy.register())
            .env("PLNR_DONOR", state.donor.to_string())
            .env("PLNR_EPOCH", &state.epoch)
            .env("PLNR_SERIAL", state.serial.to_string())
            .env("PLNR_DATE", state.date.to_string())
            .env_remove("PLNR_TOKEN")
            .stdout(io::stderr())
            .status()
            .context("run the command")?;
        if !status.success() {
            let cause = format!("the copy is up to date, but the command failed ({status})");
            return Err(Error::Failed(cause + ". The next sync runs it again"));
        }
        self.copy.save(&SyncState {
            command_owed: false,
            ..state
        })
    }
}

/// Doubles up to about a minute, with some spread so that providers do not retry in step.
fn back_off(failures: u32) -> Duration {
    (FIRST_PAUSE * (1 << failures.min(7))).mul_f32(1.0 + fastrand::f32() / 4.0)
}
