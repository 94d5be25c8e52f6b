//! Following many donors at once. Each has a thread, so one that is down delays no other.

use std::{panic::resume_unwind, thread, time::Duration};

use super::{
    Follower,
    follower::{FirstRefusal, Tell},
};
use crate::support::error::{Error, Result};

/// What a sync does about a copy whose next edition is overdue.
#[derive(Clone, Copy)]
pub enum IfStale {
    Warn,
    Fail,
}

/// Syncs one donor, and runs its command.
pub fn sync_one(follower: &Follower, if_stale: IfStale, tell: Tell) -> Result<()> {
    follower.fetch(tell)?;
    finish(follower, if_stale)
}

/// Syncs them all before it runs any command, so that a first table has every donor.
pub fn sync_all(followers: &[Follower], if_stale: IfStale, tell: Tell) -> Result<()> {
    let fetched = side_by_side(followers, |follower| {
        let fetched = follower.fetch(tell);
        fetched.inspect_err(|error| tracing::error!("{error}"))
    });
    let mut failed = Vec::new();
    for (follower, fetched) in followers.iter().zip(fetched) {
        let _span = span(follower).entered();
        let finished = fetched.and_then(|()| {
            finish(follower, if_stale).inspect_err(|error| tracing::error!("{error}"))
        });
        if finished.is_err() {
            failed.push(follower.copy.folder().display().to_string());
        }
    }
    if failed.is_empty() {
        return Ok(());
    }
    Err(Error::Failed(format!(
        "the sync failed for {} of {}, as told above: {}",
        failed.len(),
        followers.len(),
        failed.join(", ")
    )))
}

/// Never returns.
pub fn watch_all(followers: &[Follower], interval: Duration, tell: Tell) -> Result<()> {
    let watch = |follower: &Follower| follower.watch(interval, FirstRefusal::IsLogged, tell);
    side_by_side(followers, watch).into_iter().collect()
}

fn finish(follower: &Follower, if_stale: IfStale) -> Result<()> {
    follower.run_command()?;
    match (follower.overdue()?, if_stale) {
        (None, _) => {}
        (Some(overdue), IfStale::Warn) => tracing::warn!("{overdue}"),
        (Some(overdue), IfStale::Fail) => return Err(Error::Failed(overdue.to_string())),
    }
    Ok(())
}

fn side_by_side(
    followers: &[Follower],
    work: impl Fn(&Follower) -> Result<()> + Sync,
) -> Vec<Result<()>> {
    thread::scope(|scope| {
        let work = &work;
        let threads: Vec<_> = followers
            .iter()
            .map(|follower| scope.spawn(move || span(follower).in_scope(|| work(follower))))
            .collect();
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)))
            .collect()
    })
}

/// Puts the donor's folder in every line of the log.
fn span(follower: &Follower) -> tracing::Span {
    tracing::error_span!("sync", into = %follower.copy.folder().display())
}
