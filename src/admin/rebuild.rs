//! Making everything that is derived again from the journal, in a new epoch.
//!
//! It is one transaction, in which the new epoch's files are written too. Until that commits,
//! providers are served the old epoch. After it, any run finishes what a crash has left.

use chrono::NaiveDate;
use serde::Serialize;

use crate::{
    home::Home,
    publish::{
        self,
        continuity::{Loss, ask_witness, loss_in_public},
        live, prune,
    },
    register::Serial,
    store::Edition,
    support::{
        display::counted,
        error::{Result, refuse},
    },
};

#[derive(Debug, Serialize)]
pub struct Rebuilt {
    pub epoch: String,
    pub editions: usize,
    pub discarded: usize,
    /// The newest edition's.
    pub date: Option<NaiveDate>,
}

/// With `discard_from`, leaves out that edition and those after it. Their events wait again.
pub fn rebuild(home: &Home, actor: &str, discard_from: Option<Serial>) -> Result<Rebuilt> {
    let store = &home.store;
    let lock = home.folder.lock()?;
    let damage = store.damage()?;
    if let Some(table) = damage.records.first() {
        refuse!(
            "the table {table} is damaged, and the journal cannot give it again. \
             Restore the newest sound backup"
        );
    }
    // A new epoch is the way on from a database that was put back, but would undo a takeover.
    if ask_witness(home)? == Some(Loss::NewerEpoch)
        && loss_in_public(home)? != Some(Loss::NewerEpoch)
    {
        refuse!(
            "the witness has a newer epoch, so another machine may have taken over. If none has, \
             take a backup here and restore it"
        );
    }
    let mut editions = store.editions()?;
    let discarded = editions
        .split_off(count_to_keep(home, &editions, discard_from)?)
        .len();
    home.signing_key()?;
    let rebuilt = store.write(|| {
        if let Some(serial) = discard_from {
            store.discard_editions(serial)?;
        }
        store.empty_derived_tables(&damage)?;
        store.start_from_import(home.identity.start)?;
        publish::replay(store, &editions, |edition, counts, changes| {
            store.set_counts(edition.serial, counts, changes)
        })?;
        store.start_new_epoch(home.clock.now())?;
        store.keep_every_file()?;
        live::write_new_epoch(home, &lock)?;
        let detail = format!(
            "{} kept, {discarded} discarded",
            counted(editions.len(), "edition")
        );
        home.audit(actor, "rebuild", detail)
    });
    let done = rebuilt.and_then(|()| live::recover(home, &lock));
    // After a failure, that frees the disk of the epoch which never was.
    let cleared = prune::other_epochs(home);
    done.and(cleared)?;
    store.drop_abandoned_pages()?;
    Ok(Rebuilt {
        epoch: store.epoch()?,
        editions: editions.len(),
        discarded,
        date: editions.last().map(|it| it.date),
    })
}

/// Only a wrong clock's editions may go, and only by name: the clock may be wrong now instead.
fn count_to_keep(home: &Home, editions: &[Edition], discard_from: Option<Serial>) -> Result<usize> {
    let now = home.clock.now();
    let first_false = editions.iter().position(|it| it.is_from_the_future(now));
    match (first_false, discard_from) {
        (None, None) => Ok(editions.len()),
        (None, Some(_)) => refuse!(
            "no edition is from the future, and a true one is never discarded. Leave out --discard-from"
        ),
        (Some(at), Some(serial)) if editions[at].serial == serial => Ok(at),
        (Some(at), _) => {
            let Edition { serial, date, .. } = editions[at];
            refuse!(
                "the editions from serial {serial} ({date}) on are from the future: in Sydney it is {}. \
                 If this clock is right, give --discard-from {serial}",
                now.plain()
            )
        }
    }
}
