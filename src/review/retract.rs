//! Taking events back. The journal keeps them, and every edition from the next on passes over them.

use std::fmt;

use serde::Serialize;

use super::{Effects, excerpt::Gathering};
use crate::{
    home::Home,
    intake::Contents,
    read::limits,
    store::{Amendment, Delivery, Seqs, Store},
    support::{
        display::{counted, grouped, listed},
        error::{Result, refuse},
    },
};

/// The effects of taking back more events than this are worked out on the whole register.
const EXCERPTED: u64 = 10_000;

/// Which events to take back.
#[derive(Debug, Clone, Copy)]
pub enum Events {
    /// All that it brought, but for what an earlier delivery brought too.
    Delivery(i64),
    /// The same, but for what any other delivery brought too.
    OnlyIn(i64),
    One(i64),
}

impl Events {
    pub fn one_of(delivery: Option<i64>, event: Option<i64>, keep_repeated: bool) -> Result<Self> {
        match (delivery, event, keep_repeated) {
            (Some(id), None, false) => Ok(Self::Delivery(id)),
            (Some(id), None, true) => Ok(Self::OnlyIn(id)),
            (None, Some(seq), false) => Ok(Self::One(seq)),
            (None, Some(_), true) => {
                refuse!("repeated events can be kept only when a delivery is taken back")
            }
            _ => refuse!("name either a delivery or an event to take back"),
        }
    }
}

impl fmt::Display for Events {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Delivery(id) | Self::OnlyIn(id) => write!(f, "delivery {id}"),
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
    /// Of those, how many a later delivery also brought. `keep_repeated` leaves them.
    pub repeated: u64,
    /// The first 10 later deliveries that brought some of the same events.
    pub repeated_in: Vec<i64>,
    /// How many of the delivery's events stay, because others also brought them.
    pub kept: u64,
    /// How many events that the delivery had taken back, by replacing another, count again.
    pub revived: u64,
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
            _ if self.events == 0 => Ok(()),
            0 => write!(f, ", which no edition has taken in"),
            count => write!(
                f,
                ". Editions have taken in {}: those stay as they are, and the next one undoes it",
                grouped(count)
            ),
        }?;
        let events = |count| counted(count, "event");
        if self.revived > 0 {
            write!(
                f,
                ". That puts back {} that it had replaced",
                events(self.revived)
            )?;
        }
        if self.kept > 0 {
            write!(
                f,
                ". That leaves {} that other deliveries also brought",
                events(self.kept)
            )?;
        }
        let later = match &self.repeated_in[..] {
            [] => return Ok(()),
            [id] => format!("Delivery {id}"),
            ids => format!("Deliveries {}", listed(ids)),
        };
        match (self.repeated, self.dry_run) {
            (0, _) if self.kept > 0 => Ok(()),
            (0, _) => write!(
                f,
                ". {later} repeated some of them: to keep those, send it again and revive them"
            ),
            (count, true) => write!(
                f,
                ". {later} also brought {} of them, which --keep-repeated leaves",
                grouped(count)
            ),
            (count, false) => write!(
                f,
                ". {later} also brought {} of them: to keep those, send it again and revive them",
                grouped(count)
            ),
        }
    }
}

/// What `retract` would do. It stores nothing, and holds up no writer.
pub fn try_retracting(home: &Home, events: Events) -> Result<Retracted> {
    let (store, scratch) = (&home.store, home.store.for_excerpt()?);
    store.read(|| {
        let Plan {
            amendment,
            contents,
            retracted,
            ..
        } = Plan::of(store, events)?;
        let amended = amendment.events();
        let mut effects = if amended.len() <= EXCERPTED {
            let mut gathering = Gathering::new(store, scratch)?;
            gathering.add_stored(&amended)?;
            let excerpt = gathering.finish()?;
            Effects::of(
                home,
                excerpt.parts(),
                store.whole_horizon()?,
                &amendment,
                &contents,
                |_| None,
            )
        } else {
            let whole = store.for_retraction()?;
            Effects::of(
                home,
                (&whole, None),
                whole.whole_horizon()?,
                &amendment,
                &contents,
                |_| None,
            )
        }?;
        // An unknown code is no reason to keep its events.
        effects.unknown_carriers.clear();
        Ok(Retracted {
            dry_run: true,
            effects,
            ..retracted
        })
    })
}

pub fn retract(home: &Home, events: Events, actor: &str, reason: &str) -> Result<Retracted> {
    let reason = checked_text(reason)?;
    if reason.is_empty() {
        refuse!("taking events back needs a reason. Say what was wrong with them");
    }
    let effects = try_retracting(home, events)?.effects;
    let store = &home.store;
    store.write(|| {
        let plan = Plan::of(store, events)?;
        let id = store.add_retraction(home.clock.now(), actor, reason)?;
        store.amend(id, &plan.amendment)?;
        store.withdraw_approvals(id)?;
        if let Some(delivery) = plan.delivery.filter(|it| it.taken_back.is_none()) {
            store.mark_taken_back(delivery.id, id)?;
            store.undo_replacement(&delivery)?;
        }
        home.audit(
            actor,
            "take back",
            format!("{events}: {}. Reason: {reason}", plan.contents),
        )?;
        Ok(Retracted {
            effects,
            ..plan.retracted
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

pub(super) fn find_delivery(store: &Store, id: i64) -> Result<Delivery> {
    match store.find_delivery(id)? {
        Some(it) => Ok(it),
        None => refuse!("there is no delivery {id}. `plnr list deliveries` gives their ids"),
    }
}

/// All that taking some events back changes, but for its effects.
#[derive(Default)]
struct Plan {
    delivery: Option<Delivery>,
    amendment: Amendment,
    contents: Contents,
    retracted: Retracted,
}

impl Plan {
    fn of(store: &Store, events: Events) -> Result<Self> {
        let mut plan = Self::default();
        match events {
            Events::One(seq) => {
                let Some(it) = store.event(seq)? else {
                    refuse!("there is no {events}. `plnr lookup NUMBER` gives each event's no");
                };
                plan.retracted.delivery = it.delivery;
                plan.amendment.taken_back =
                    store.in_force(&store.with_copies(&(seq..=seq).into())?)?;
            }
            Events::Delivery(id) => plan.undo(store, find_delivery(store, id)?, false)?,
            Events::OnlyIn(id) => plan.undo(store, find_delivery(store, id)?, true)?,
        }
        let Self {
            delivery,
            amendment,
            contents,
            retracted,
        } = &mut plan;
        let stands = delivery.as_ref().is_some_and(|it| it.taken_back.is_none());
        if amendment.events().is_empty() && !(stands && retracted.kept > 0) {
            refuse!(
                "{events} has already been taken back. To undo that, send it again and revive it: \
                 with --revive, or when the console asks"
            );
        }
        let horizon = store.published_horizon()?;
        store.each_event_at(&(&amendment.events() - &amendment.revived), |it| {
            contents.add(&it.event);
            retracted.events += 1;
            retracted.published += u64::from(it.is_within(horizon));
            Ok(())
        })?;
        Ok(plan)
    }

    fn undo(&mut self, store: &Store, it: Delivery, keep_repeated: bool) -> Result<()> {
        let Self {
            amendment,
            retracted,
            ..
        } = self;
        let (id, brought) = (it.id, store.brought_by(&it)?);
        retracted.delivery = id;
        if brought.is_empty() {
            refuse!("delivery {id} brought no event, so there is nothing to take back");
        } else if let Some(newer) = store.replacement_of(id)? {
            refuse!("delivery {id} has been replaced by delivery {newer}. Take that back first");
        } else if it.retried > 0 {
            if it.taken_back.is_some() {
                refuse!(
                    "delivery {id} has already been taken back. `plnr retry` tries its events once more"
                );
            }
            retracted.retry = true;
            amendment.undone_retry = Some((id, brought));
        } else {
            let brought = store.in_force(&store.with_copies(&brought)?)?;
            let shared = store.shared_by(&it, &brought)?;
            let came_first = &shared.with_earlier - &store.revived_by(it.amendment)?;
            let mut going = &brought - &came_first;
            if keep_repeated {
                going = &going - &shared.with_later;
            }
            retracted.repeated = (&going & &shared.with_later).len();
            retracted.repeated_in = store.overlapping(id)?;
            retracted.repeated_in.extend(shared.later);
            retracted.kept = brought.len() - going.len();
            let originals = store.originals_of(&(&going & &it.seqs.clone().into()))?;
            retracted.retry = !originals.is_empty();
            let replaced = store.kept_out_by(it.amendment.filter(|_| it.taken_back.is_none()))?;
            amendment.revived = with_free_ids(store, &replaced, &going)?;
            retracted.revived = amendment.revived.len();
            amendment.revived.add(&originals);
            amendment.taken_back = going;
        }
        self.delivery = Some(it);
        Ok(())
    }
}

/// Those of `seqs` whose ids no other event will have, once some are `going`.
fn with_free_ids(store: &Store, seqs: &Seqs, going: &Seqs) -> Result<Seqs> {
    let mut free = Seqs::default();
    let mut last = (None, true);
    store.each_event_at(seqs, |it| {
        if it.event.id != last.0 {
            let mut is_free = true;
            for other in it.event.id.iter().map(|id| store.uses_of_id(id)) {
                for other in other?
                    .iter()
                    .filter(|other| other.first.delivery != it.delivery)
                {
                    is_free &= (&store.in_force(&other.seqs())? - going).is_empty();
                }
            }
            last = (it.event.id, is_free);
        }
        if last.1 {
            free.insert(it.seq);
        }
        Ok(())
    })?;
    Ok(free)
}
