//! Taking events back. The journal keeps them, and every edition from the next on passes over them.

use std::{fmt, ops::RangeInclusive};

use serde::Serialize;

use super::limits;
use crate::{
    home::Home,
    publish::forecast::{Contents, Effects},
    store::StandIn,
    support::{
        display::{counted, grouped},
        error::{Result, refuse},
    },
};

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
        write!(f, "{verb} {}", counted(self.events, "event"))?;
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
    home.store.supposing(StandIn::FOR_RETRACTIONS, || {
        let (contents, retracted) = take_back(home, events, "", "")?;
        Ok(Retracted {
            dry_run: true,
            effects: Effects::of_retraction(home, &contents)?,
            ..retracted
        })
    })
}

pub fn retract(home: &Home, events: Events, actor: &str, reason: &str) -> Result<Retracted> {
    let reason = checked_text(reason)?;
    if reason.is_empty() {
        refuse!("taking events back needs a reason. Say what was wrong with them");
    }
    let foreseen = try_retracting(home, events)?;
    home.store.write(|| {
        let (contents, retracted) = take_back(home, events, actor, reason)?;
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
    events: Events,
    actor: &str,
    reason: &str,
) -> Result<(Contents, Retracted)> {
    let store = &home.store;
    let seqs = places(home, events)?;
    let horizon = store.published_horizon()?;
    let mut contents = Contents::default();
    let mut retracted = Retracted::default();
    let retraction = store.add_retraction(home.clock.now(), actor, reason)?;
    let copies = store.copies_of(&seqs)?.into_iter().map(|seq| seq..=seq);
    for seqs in copies.chain([seqs]) {
        store.standing_events_in(&seqs, |it| {
            contents.add(&it.event);
            retracted.delivery = it.delivery;
            retracted.events += 1;
            retracted.published +=
                u64::from(it.seq <= horizon.last_seq && it.event.at <= horizon.cutoff);
            Ok(())
        })?;
        store.retract(retraction, &seqs)?;
    }
    if contents.events == 0 {
        refuse!(
            "{events} has already been taken back. To undo that, send it again and revive it: \
             with --revive, or when the console asks"
        );
    }
    if let Events::Delivery(id) = events {
        retracted.repeated_in = store.deliveries_repeating(id)?;
    }
    Ok((contents, retracted))
}

fn places(home: &Home, events: Events) -> Result<RangeInclusive<i64>> {
    let found = match events {
        Events::Delivery(id) => home.store.find_delivery(id)?.map(|it| it.seqs),
        Events::One(seq) => home.store.event(seq)?.map(|_| seq..=seq),
    };
    match (found, events) {
        (Some(seqs), _) => Ok(seqs),
        (None, Events::Delivery(_)) => {
            refuse!("there is no {events}. `plnr list deliveries` gives their ids")
        }
        (None, Events::One(_)) => {
            refuse!("there is no {events}. `plnr lookup NUMBER` gives each event's no")
        }
    }
}
