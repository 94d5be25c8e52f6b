//! Dealing with events that were set aside: trying them again, or letting them be.

use std::{collections::BTreeSet, fmt};

use serde::Serialize;

use super::{Forecaster, retract::checked_text};
use crate::{
    home::Home,
    intake::Contents,
    publish::plan::each_misjudged,
    register::{Moment, ResponseCode, string_enum},
    store::{Page, ProblemFilter, StoredEvent},
    support::{
        display::{counted, grouped},
        error::Result,
        spool::{Sorted, Spool},
    },
};

/// Takes events off the work list, and returns how many. A delivery that is named alone need then not
/// be sent again either, and each number that it passed over counts as one.
pub fn dismiss(
    home: &Home,
    forecaster: &Forecaster,
    filter: ProblemFilter,
    actor: &str,
    note: &str,
) -> Result<u64> {
    let store = &home.store;
    let note = checked_text(note)?;
    let [set_aside, warned] = forecaster.with(home, |forecast| {
        let mut chosen = [(); 2].map(|()| Spool::default());
        forecast.store.each_problem(filter, Page::ALL, |it| {
            chosen[usize::from(it.outcome.result.is_ok())].push(it.stored.seq)
        })?;
        Ok(chosen.map(Spool::sorted))
    })?;
    store.write(|| {
        let mut contents = Contents::default();
        for (chosen, only_warned) in [(&set_aside, false), (&warned, true)] {
            each_in_force(home, chosen, |it| {
                contents.add(&it.event);
                store.dismiss(it.seq, only_warned, home.clock.now(), actor, note)
            })?;
        }
        audit(home, actor, "mark as dealt with", &contents, note)?;
        let mut forgotten = 0;
        if let Some(id) = filter
            .delivery
            .filter(|_| filter.code.is_none() && filter.carrier.is_none())
        {
            forgotten = store.forget_not_ours(id, &home.settings.ranges)? as u64;
            if forgotten > 0 {
                let numbers = counted(forgotten, "number");
                let detail = format!("delivery {id}, which passed over {numbers}. Note: {note}");
                home.audit(actor, "mark as dealt with", detail)?;
            }
        }
        Ok(contents.events + forgotten)
    })
}

string_enum! {
    /// The work lists that are dealt with as a whole.
    WholeList {
        CameAgain = "came-again",
        Refusals = "refusals",
        UnreadColumns = "unread-columns",
        LostHistory = "lost-history",
    }
}

impl WholeList {
    /// What dismissing so many of its rows has done.
    pub fn dismissed(self, count: u64) -> String {
        match self {
            Self::CameAgain => format!(
                "{} will stay out, and may come again unremarked",
                counted(count, "event")
            ),
            Self::LostHistory => format!("Marked {} as mistaken", counted(count, "provider")),
            Self::Refusals => format!("Marked {} as dealt with", counted(count, "refusal")),
            Self::UnreadColumns => format!(
                "{} will stay unread, with no more warning",
                counted(count, "column")
            ),
        }
    }
}

/// Takes off a list all that was on it at the time that it was `seen`, and returns how many.
pub fn dismiss_list(
    home: &Home,
    list: WholeList,
    seen: Moment,
    actor: &str,
    note: &str,
) -> Result<u64> {
    let (store, note) = (&home.store, checked_text(note)?);
    store.write(|| {
        let count = match list {
            WholeList::CameAgain => {
                let seqs = store.came_again(seen)?;
                store.confirm_that_they_stay_out(&seqs)?;
                seqs.len()
            }
            WholeList::Refusals => store.dismiss_refusals(false, seen)?,
            WholeList::UnreadColumns => store.dismiss_refusals(true, seen)?,
            WholeList::LostHistory => store.dismiss_claims(seen)?,
        };
        if count > 0 {
            home.audit(
                actor,
                "mark as dealt with",
                with_note(list.dismissed(count), note),
            )?;
        }
        Ok(count)
    })
}

#[derive(Debug, Serialize)]
pub struct Retried {
    /// It lists them, and taking it back undoes the retry.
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

/// Has the next edition judge set-aside events again where they stand, if any match. Others that
/// were set aside in their batches go with them, and so does all that a number had outside the ranges.
pub fn retry(
    home: &Home,
    forecaster: &Forecaster,
    filter: ProblemFilter,
    actor: &str,
    note: &str,
) -> Result<Option<Retried>> {
    let mut chosen = Spool::default();
    forecaster.with(home, |forecast| {
        let (mut batches, mut not_ours) = (BTreeSet::new(), BTreeSet::new());
        forecast.store.each_problem(filter, Page::ALL, |it| {
            if it.outcome.result.is_ok() {
                return Ok(());
            }
            not_ours.extend(
                it.number
                    .filter(|_| it.outcome.result == Err(ResponseCode::NotOurs)),
            );
            let event = it.stored.event;
            batches.extend(event.batch.map(|batch| (batch, event.carrier)));
            chosen.push(it.stored.seq)
        })?;
        if !not_ours.is_empty() {
            forecast.store.each_set_aside_as_not_ours(|(seq, number)| {
                match not_ours.contains(&number) {
                    true => chosen.push(seq),
                    false => Ok(()),
                }
            })?;
        }
        for (batch, carrier) in batches {
            let rest = forecast.store.set_aside_in_batch(&batch, carrier)?;
            rest.into_iter().try_for_each(|seq| chosen.push(seq))?;
        }
        Ok(())
    })?;
    try_again(home, forecaster, &chosen.sorted(), actor, note)
}

/// Has the next edition mend every number that older rules left wrong, if there is any.
pub fn retry_misjudged(
    home: &Home,
    forecaster: &Forecaster,
    actor: &str,
    note: &str,
) -> Result<Option<Retried>> {
    let mut chosen = Spool::default();
    let store = &home.store;
    store.read(|| each_misjudged(store, &home.rules(), |it| chosen.push(it.seq)))?;
    try_again(home, forecaster, &chosen.sorted(), actor, note)
}

fn try_again(
    home: &Home,
    forecaster: &Forecaster,
    chosen: &Sorted<i64>,
    actor: &str,
    note: &str,
) -> Result<Option<Retried>> {
    let store = &home.store;
    let note = checked_text(note)?;
    let mark = || {
        let now = home.clock.now();
        let mut delivery = store.new_delivery(now, actor, "tried again")?;
        let id = delivery.id;
        let reason = format!("tried again as delivery {id}. {note}");
        let made = store.add_retraction(now, actor, reason.trim_end_matches([' ', '.']))?;
        let mut contents = Contents::default();
        each_in_force(home, chosen, |it| {
            contents.add(&it.event);
            store.add_retry(it.seq, id, made)
        })?;
        delivery.retried = contents.events;
        store.add_delivery(&delivery)?;
        audit(home, actor, "try again", &contents, note)?;
        Ok((contents.events > 0).then_some(delivery))
    };
    let Some(delivery) = store.write_if(mark, Option::is_some)? else {
        return Ok(None);
    };
    Ok(Some(Retried {
        delivery: delivery.id,
        events: delivery.events(),
        set_aside: forecaster.with(home, |it| it.store.count_set_aside_in(&delivery))?,
    }))
}

/// Passes over repeats, and over any event that another operator has just taken back.
fn each_in_force(
    home: &Home,
    chosen: &Sorted<i64>,
    mut act: impl FnMut(&StoredEvent) -> Result<()>,
) -> Result<()> {
    let mut last = None;
    for seq in chosen.iter() {
        let seq = seq?;
        if last.replace(seq) != Some(seq)
            && let (Some(it), None) = (home.store.event(seq)?, home.store.retraction_of(seq)?)
        {
            act(&it)?;
        }
    }
    Ok(())
}

fn audit(home: &Home, actor: &str, action: &str, contents: &Contents, note: &str) -> Result<()> {
    if contents.events > 0 {
        home.audit(actor, action, with_note(contents, note))?;
    }
    Ok(())
}

fn with_note(words: impl fmt::Display, note: &str) -> String {
    match note {
        "" => words.to_string(),
        note => format!("{words}. Note: {note}"),
    }
}
