//! Mending the past: after a late event, a retraction, a revival or a retry.
//!
//! Published editions never change. Instead, the numbers that those could have touched are retraced
//! from the import twice: as things stood, and as they should have. The second gives each number the
//! state that the next edition starts from. The difference between the two mends the stored outcomes
//! and the monthly counts.
//!
//! The first two versions of the rules mended only retractions, and judged each event in the edition
//! that took it in. Their editions are still made again in that way, and a number's stored state stays
//! as they left it until something here touches it.

use super::{
    past::Past,
    results::Amendments,
    retrace::{Retraced, Step, Turn, retrace},
    worksheet::Worksheet,
};
use crate::{
    register::{Effect, Judgement, Moment, Number},
    store::{Edition, Horizon, Overturned, Related, StoredEvent},
    support::{
        error::Result,
        spool::{Spool, pair_up},
    },
};

/// Mends `sheet`, which must be new, with what lies between the last of `editions` and `to`. Returns
/// how far that has brought it.
pub fn rework(sheet: &mut Worksheet, editions: &[Edition], to: Horizon) -> Result<Horizon> {
    let Some(newest) = editions.last() else {
        return Ok(Horizon::NOTHING);
    };
    let (store, rules) = (sheet.store(), sheet.rules());
    let from = newest.horizon;
    let by_time = rules.version.goes_by_time();
    // An edition that closed early has ended holds that the rest of its day can still reverse.
    let cutoff = Moment::end_of(newest.date).min(to.cutoff).max(from.cutoff);
    let reach = if by_time {
        Horizon { cutoff, ..to }
    } else {
        from
    };

    let mut related = Related::new(store, reach, !by_time);
    related.among = sheet.among();
    let mut is_needed = false;
    let mut add = |it: StoredEvent, cause| {
        is_needed = true;
        related.add(&it.event, cause)
    };
    store.each_event_between(from, reach, |it| {
        sheet.count_event(it.event.at <= from.cutoff);
        let cause = Some(it.seq);
        add(it, cause)
    })?;
    store.each_amended(from, to, |it| add(it, None))?;
    if !is_needed {
        return Ok(reach);
    }

    let past = Past::new(store, editions, rules)?;
    let mut amendments = Amendments::new(store.sizes);
    let [mut was, mut right] = [(); 2].map(|()| store.sizes.spool_for_large_items());
    related.follow(|it| {
        let step = Step::of(&past, it.clone());
        let on_arrival = Step {
            turn: Turn::OnArrival(step.serial),
            ..step.clone()
        };
        let is_old = !past.rules_of(step.serial).version.goes_by_time();
        if it.is_within(from) && store.was_in_force(it.seq, from.last_retraction)? {
            let is_as_it_was = is_old && !store.is_rejudged(it.seq)?;
            was.push(if is_as_it_was {
                on_arrival.clone()
            } else {
                step.clone()
            })?;
        }
        if store.was_in_force(it.seq, to.last_retraction)? {
            right.push(if by_time { step } else { on_arrival })?;
            if by_time && is_old {
                amendments.rejudged.push(it.seq)?;
            }
        }
        Ok(())
    })?;
    let numbers: Vec<_> = related.numbers.keys().copied().collect();
    let retraced =
        |steps: Spool<Step>, as_of| retrace(store, &past, &numbers, &steps.sorted(), as_of);
    let Retraced {
        judgements,
        cancelled,
        tally,
        slots,
    } = retraced(was, from.last_retraction)?;
    drop(slots);
    let mut right = retraced(right, to.last_retraction)?;
    sheet.tally().add_all(&tally, -1);
    sheet.tally().add_all(&right.tally, 1);
    for numbers in numbers.chunks(store.sizes.stride) {
        sheet.restore(numbers, &mut right.slots)?;
    }

    let mut overturn = |number: Number, seq, was| match related.numbers[&number] {
        Some(late_seq) => amendments.overturned.push(Overturned {
            number,
            seq,
            serial: past.next_serial(),
            late_seq,
            was,
        }),
        None => Ok(()),
    };
    let mut newly_cancelled = Vec::new();
    pair_up(
        [&cancelled, &right.cancelled],
        |it| *it,
        |was, right| {
            newly_cancelled.extend(right.filter(|_| was.is_none()));
            Ok(())
        },
    )?;
    let key = |it: &Judgement| (it.number, it.seq);
    pair_up([&judgements, &right.judgements], key, |was, right| {
        if let (Some(was), Some(right), Some(number)) = (was, right, was.and_then(|it| it.number)) {
            let is_cancelled = newly_cancelled.binary_search(&(number, was.seq)).is_ok();
            if is_cancelled || verdict(was) != verdict(right) {
                overturn(number, was.seq, was.outcome.result)?;
            }
        }
        match right {
            Some(new) if new.serial == past.next_serial() => sheet.record(new),
            _ if was == right => Ok(()),
            _ => {
                was.map_or(Ok(()), |it| amendments.undone.push(it))?;
                right.map_or(Ok(()), |it| amendments.redone.push(it))
            }
        }
    })?;
    amendments.prunes_tally = by_time || !amendments.undone.is_empty();
    sheet.amendments = amendments;
    Ok(reach)
}

/// Whether an event did anything, or why it was set aside.
fn verdict(it: Judgement) -> impl PartialEq {
    (it.outcome.result).map(|effect| effect == Effect::Nothing)
}
