//! Taking events back. The journal keeps them, and every edition from the next on passes over them.

use std::{fmt, ops::RangeInclusive};

use serde::Serialize;

use super::{Effects, excerpt::Gathering};
use crate::{
    home::Home,
    intake::Contents,
    publish::plan::work_out,
    read::limits,
    store::{Delivery, Horizon, Page, Store, StoredEvent},
    support::{
        display::{counted, grouped},
        error::{Result, refuse},
    },
};

/// The effects of taking back more events than this are worked out on the whole register.
const EXCERPTED: u64 = 10_000;

/// Which events to take back.
#[derive(Debug, Clone, Copy)]
pub enum Events {
    Delivery(i64),
    One(i64),
}

impl Events {
    pub fn one_of(delivery: Option<i64>, event: Option<i64>) -> Result<Self> {
        match (delivery, event) {
            (Some(id), None) => Ok(Self::Delivery(id)),
            (None, Some(seq)) => Ok(Self::One(seq)),
            _ => refuse!("name either a delivery or an event to take back"),
        }
    }
}

impl fmt::Display for Events {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Delivery(id) => write!(f, "delivery {id}"),
            Self::One(seq) => write!(f, "event {seq}"),
        }
    }
}

#[derive(Debug, Default, Serialize, utoipa::ToSchema)]
pub struct Retracted {
    pub dry_run: bool,
    /// The delivery that the events came in.
    pub delivery: i64,
    /// How many events were taken back, or would be.
    pub events: u64,
    /// Of those, how many an edition has already taken in.
    pub published: u64,
    /// Later deliveries that repeated some of the same delivery's events, and so lose them too.
    pub repeated_in: Vec<i64>,
    /// The delivery was a retry. That is undone, and its events stay in the journal.
    pub retry: bool,
    /// What taking them back will do.
    pub effects: Effects,
}

impl fmt::Display for Retracted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verb = if self.dry_run {
            "Would take back"
        } else {
            "Took back"
        };
        let events = counted(self.events, "event");
        if self.retry {
            return write!(f, "{verb} the retry of {events}, and no event itself");
        }
        write!(f, "{verb} {events}")?;
        match self.published {
            0 => write!(f, ", which no edition has taken in"),
            count => write!(
                f,
                ". Editions have taken in {}: those stay as they are, and the next one undoes it",
                grouped(count)
            ),
        }?;
        for id in &self.repeated_in {
            write!(
                f,
                ". Delivery {id} repeated some of them: to keep those, send it again and revive them"
            )?;
        }
        Ok(())
    }
}

/// What `retract` would do. It stores nothing, and holds up no writer.
pub fn try_retracting(home: &Home, events: Events) -> Result<Retracted> {
    let scratch = home.store.for_excerpt()?;
    let trial = home.store.for_retraction()?;
    let without = trial.whole_horizon()?;
    let (contents, retracted) = take_back(home, &trial, events, "", "")?;
    let with = trial.whole_horizon()?;
    let rules = home.rules();
    let excerpt;
    let (store, among) = if contents.events <= EXCERPTED {
        let mut gathering = Gathering::new(&trial, scratch)?;
        trial.each_amended(without, with, |it| gathering.add(&it.event))?;
        excerpt = gathering.finish()?;
        (&excerpt.store, Some(&*excerpt.numbers))
    } else {
        (&trial, None)
    };
    let newest = store.newest_edition()?;
    let worked =
        |to: Horizon| work_out(store, among, &rules, newest.as_slice(), to).map(|it| it.finish());
    let mut effects = Effects::between(
        home,
        store,
        [worked(without)?, worked(with)?],
        &contents,
        |_| None,
    )?;
    // An unknown code is no reason to keep its events.
    effects.unknown_carriers.clear();
    Ok(Retracted {
        dry_run: true,
        effects,
        ..retracted
    })
}

pub fn retract(home: &Home, events: Events, actor: &str, reason: &str) -> Result<Retracted> {
    let reason = checked_text(reason)?;
    if reason.is_empty() {
        refuse!("taking events back needs a reason. Say what was wrong with them");
    }
    let foreseen = try_retracting(home, events)?;
    home.store.write(|| {
        let (contents, retracted) = take_back(home, &home.store, events, actor, reason)?;
        home.store
            .withdraw_approvals(home.store.last_retraction()?)?;
        home.audit(
            actor,
            "take back",
            format!("{events}: {contents}. Reason: {reason}"),
        )?;
        Ok(Retracted {
            effects: foreseen.effects,
            ..retracted
        })
    })
}

/// A reason or a note, within its limit.
pub(super) fn checked_text(text: &str) -> Result<&str> {
    if text.chars().count() > limits::REASON_CHARS {
        let limit = grouped(limits::REASON_CHARS);
        refuse!("the reason or note is over the limit of {limit} characters. Shorten it");
    }
    Ok(text.trim())
}

/// Leaves the effects to its caller.
fn take_back(
    home: &Home,
    store: &Store,
    events: Events,
    actor: &str,
    reason: &str,
) -> Result<(Contents, Retracted)> {
    let (seqs, delivery) = places(store, events)?;
    let horizon = store.published_horizon()?;
    let mut contents = Contents::default();
    let mut retracted = Retracted::default();
    let mut count = |it: StoredEvent| {
        contents.add(&it.event);
        retracted.delivery = it.delivery;
        retracted.events += 1;
        retracted.published += u64::from(it.is_within(horizon));
        Ok(())
    };
    let retraction = store.add_retraction(home.clock.now(), actor, reason)?;
    let mut is_retry = false;
    if let Some(delivery) = &delivery {
        is_retry = store.revive_originals(retraction, &seqs)?;
        if store.undo_retry(delivery.id, retraction)? {
            is_retry = true;
            store.events_in(delivery, Page::ALL, &mut count)?;
        }
    }
    let copies = store.copies_of(&seqs)?.into_iter().map(|seq| seq..=seq);
    for seqs in copies.chain([seqs]) {
        store.events_in_force(&seqs, &mut count)?;
        store.retract(retraction, &seqs)?;
    }
    match delivery {
        Some(it) if it.events() == 0 => {
            refuse!("{events} brought no event, so there is nothing to take back")
        }
        Some(it) if contents.events == 0 && it.retried > 0 => {
            refuse!("{events} has already been taken back. `plnr retry` tries its events once more")
        }
        _ if contents.events == 0 => refuse!(
            "{events} has already been taken back. To undo that, send it again and revive it: \
             with --revive, or when the console asks"
        ),
        Some(it) => {
            retracted.delivery = it.id;
            retracted.retry = is_retry;
            retracted.repeated_in = store.deliveries_repeating(it.id)?;
        }
        None => {}
    }
    Ok((contents, retracted))
}

fn places(store: &Store, events: Events) -> Result<(RangeInclusive<i64>, Option<Delivery>)> {
    match events {
        Events::Delivery(id) => match store.find_delivery(id)? {
            Some(it) => Ok((it.seqs.clone(), Some(it))),
            None => refuse!("there is no {events}. `plnr list deliveries` gives their ids"),
        },
        Events::One(seq) => match store.event(seq)? {
            Some(_) => Ok((seq..=seq, None)),
            None => refuse!("there is no {events}. `plnr lookup NUMBER` gives each event's no"),
        },
    }
}
