//! One sync or an endless watch: retries, pauses, and the command after each update.

use std::{
    io,
    path::PathBuf,
    process::Command,
    thread,
    time::{Duration, Instant, SystemTime},
};

use super::{
    LocalCopy, Remote, Updated, copy::SyncState, remote::Validator, trust, update::Update,
};
use crate::support::error::{Error, IoContext, Result};

const FIRST_PAUSE: Duration = Duration::from_millis(500);

pub struct Follower {
    pub remote: Remote,
    pub copy: LocalCopy,
    pub key: Option<PathBuf>,
    /// Run by `sh` after each update, and again until it succeeds.
    pub command: Option<String>,
    pub retries: u32,
}

/// How a sync left things: the manifest's validator, and the copy's time and size.
type LastSync = (Validator, (SystemTime, u64));

impl Follower {
    pub fn once(&self, tell: &mut dyn FnMut(&Updated)) -> Result<()> {
        self.with_retries(None, tell).map(drop)
    }

    /// Only a refusal at the start ends it, since that is most likely a mistake in the command.
    pub fn watch(&self, interval: Duration, tell: &mut dyn FnMut(&Updated)) -> Result<()> {
        let mut seen = None;
        let mut failures = 0;
        let mut first = true;
        loop {
            let started = Instant::now();
            let pause = match self.with_retries(seen.take(), tell) {
                Err(refusal @ Error::Refused(_)) if first => return Err(refusal),
                Err(error) => {
                    tracing::error!("{error}");
                    failures += 1;
                    back_off(failures).min(interval)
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
            thread::sleep(pause);
            first = false;
        }
    }

    fn with_retries(
        &self,
        mut seen: Option<LastSync>,
        tell: &mut dyn FnMut(&Updated),
    ) -> Result<Option<LastSync>> {
        let mut failures = 0;
        loop {
            // A delta gets a second chance before the full file is taken in its place.
            let may_fall_back = failures > 0 || self.retries == 0;
            match self.attempt(seen.take(), may_fall_back, tell) {
                Ok(seen) => return self.run_command().map(|()| seen),
                Err(Error::Failed(cause)) if failures < self.retries => {
                    tracing::warn!("{cause}. Trying again");
                    thread::sleep(back_off(failures));
                    failures += 1;
                }
                Err(error) => return Err(error),
            }
        }
    }

    fn attempt(
        &self,
        seen: Option<LastSync>,
        may_fall_back: bool,
        tell: &mut dyn FnMut(&Updated),
    ) -> Result<Option<LastSync>> {
        let Self { remote, copy, .. } = self;
        let seen = seen.filter(|(_, file_state)| copy.file_state() == Some(*file_state));
        let Some((bytes, validator)) = remote.manifest(seen.as_ref().map(|it| &it.0))? else {
            return Ok(seen);
        };
        let _lock = copy.lock()?;
        let manifest = &trust::verified(&bytes, remote, copy, self.key.as_deref())?;
        tell(
            &Update {
                remote,
                copy,
                manifest,
                may_fall_back,
            }
            .run()?,
        );
        Ok(validator.zip(copy.file_state()))
    }

    /// Under the folder's lock, so that the copy holds still while the command reads it.
    fn run_command(&self) -> Result<()> {
        let Some(command) = &self.command else {
            return Ok(());
        };
        let _lock = self.copy.lock()?;
        let Some(state) = self.copy.state()?.filter(|state| state.command_owed) else {
            return Ok(());
        };
        let status = Command::new("sh")
            .args(["-c", command])
            .env("PLNR_FILE", self.copy.register())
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
