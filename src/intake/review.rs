//! Dealing with events that were set aside: trying them again, or letting them be.

use std::fmt;

use serde::Serialize;

use super::retract::checked_text;
use crate::{
    home::Home,
    publish::forecast::{Contents, standing},
    store::{Delivery, JudgedEvent, Page, ReviewFilter, StoredEvent},
    support::{
        display::{counted, grouped},
        error::Result,
        spool::{Sorted, Spool},
    },
};

/// Takes events off the work list, and returns how many.
pub fn dismiss(home: &Home, filter: ReviewFilter, actor: &str, note: &str) -> Result<u64> {
    let note = checked_text(note)?;
    let chosen = choose(home, filter, |_| true)?;
    home.store.write(|| {
        let contents = each_standing(home, &chosen, |it| {
            home.store
                .mark_dealt_with(it.seq, home.clock.now(), actor, note)
        })?;
        audit(home, actor, "mark as dealt with", &contents, note)
    })
}

#[derive(Debug, Serialize)]
pub struct Retried {
    /// The delivery that now holds them.
    pub delivery: i64,
    pub events: u64,
    /// Of those, how many will be set aside again.
    pub set_aside: u64,
}

impl fmt::Display for Retried {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "The next edition tries {} again, as delivery {}: {} will apply, and {} will be set aside",
            counted(self.events, "event"),
            self.delivery,
            grouped(self.events - self.set_aside),
            grouped(self.set_aside)
        )
    }
}

/// Has the next edition judge set-aside events again, if any match.
///
/// An edition's judgement is final, so each event is taken back and stored again, as a late one.
pub fn retry(
    home: &Home,
    filter: ReviewFilter,
    actor: &str,
    note: &str,
) -> Result<Option<Retried>> {
    let store = &home.store;
    let note = checked_text(note)?;
    let chosen = choose(home, filter, |it| it.outcome.result.is_err())?;
    let copy = || {
        let now = home.clock.now();
        let id = store.next_delivery()?;
        let cutoff = store.published_horizon()?.cutoff;
        let reason = format!("tried again as delivery {id}. {note}");
        let retraction = store.add_retraction(now, actor, reason.trim_end_matches([' ', '.']))?;
        let first = store.last_seq()? + 1;
        let mut seq = first - 1;
        let contents = each_standing(home, &chosen, |it| {
            store.retract(retraction, &(it.seq..=it.seq))?;
            seq += 1;
            store.add_retried(seq, it.seq)?;
            store.append(&StoredEvent {
                seq,
                late: it.event.at <= cutoff,
                event: it.event.clone(),
                delivery: id,
            })
        })?;
        let delivery = Delivery {
            id,
            received_at: now,
            actor: actor.into(),
            source: "tried again".into(),
            seqs: first..=seq,
        };
        store.add_delivery(&delivery, None)?;
        let tried = audit(home, actor, "try again", &contents, note)?;
        Ok((tried > 0).then_some(delivery))
    };
    let Some(delivery) = store.write_if(copy, Option::is_some)? else {
        return Ok(None);
    };
    Ok(Some(Retried {
        delivery: delivery.id,
        events: delivery.events(),
        set_aside: standing(home, || store.count_set_aside_in(&delivery.seqs))?,
    }))
}

/// The places of the events on the work list that match.
fn choose(
    home: &Home,
    filter: ReviewFilter,
    wanted: fn(&JudgedEvent) -> bool,
) -> Result<Sorted<i64>> {
    let mut chosen = Spool::default();
    let mut last = None;
    standing(home, || {
        home.store.to_review(filter, Page::ALL, |it| {
            // An event for a batch has a row for each of its numbers.
            match wanted(&it) && last.replace(it.stored.seq) != Some(it.stored.seq) {
                true => chosen.push(it.stored.seq),
                false => Ok(()),
            }
        })
    })?;
    Ok(chosen.sorted())
}

/// Passes over any that another operator has just taken back.
fn each_standing(
    home: &Home,
    chosen: &Sorted<i64>,
    mut act: impl FnMut(&StoredEvent) -> Result<()>,
) -> Result<Contents> {
    let mut contents = Contents::default();
    for seq in chosen.iter() {
        let seq = seq?;
        if let (Some(it), None) = (home.store.event(seq)?, home.store.retraction_of(seq)?) {
            contents.add(&it.event);
            act(&it)?;
        }
    }
    Ok(contents)
}

fn audit(home: &Home, actor: &str, action: &str, contents: &Contents, note: &str) -> Result<u64> {
    if contents.events > 0 {
        let note = if note.is_empty() {
            String::new()
        } else {
            format!(". Note: {note}")
        };
        home.audit(actor, action, format!("{contents}{note}"))?;
    }
    Ok(contents.events)
}
