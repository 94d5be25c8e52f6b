//! Why a number shows what it shows, in sentences.

use super::Catalog;
use crate::{
    register::{Carrier, Change, Effect, Indicator, Moment, Outcome, Route, Serial, Slot},
    store::{Edition, JudgedEvent, Overturned, Retraction, StoredEvent},
    support::display::or_blank,
};

/// What an event did, and the clause that says so.
pub fn effect(outcome: Outcome) -> (String, &'static str) {
    let warning = or_blank(
        outcome
            .warning
            .map(|it| format!("; warning: {}", it.reason())),
    );
    match outcome.result {
        Err(refusal) => (format!("set aside ({refusal}): {}", refusal.reason()), ""),
        Ok(effect) => (
            format!("{}{warning}", effect.explain().0),
            effect.explain().1,
        ),
    }
}

pub fn taken_back(it: &Retraction) -> String {
    format!(
        "taken back by {} on {}: {}",
        it.actor,
        it.at.plain(),
        it.reason
    )
}

/// Where the waiting events and the hold are taking the entry, if that is anywhere new.
pub fn coming(catalog: &Catalog, change: Option<Change>) -> Option<String> {
    let entry = change.filter(|it| !it.is_ageing())?.after?;
    Some(format!(
        "As things stand, it will be marked {} ({}) with carrier {}.",
        entry.indicator.letter(),
        entry.indicator.meaning().0.to_lowercase(),
        catalog.carriers.named(catalog.donor.code(entry.carrier))
    ))
}

/// The last change of the entry that was more than ageing. `changes` are newest first.
pub fn entry(
    catalog: &Catalog,
    slot: &Slot,
    changes: &[(Serial, Change)],
    taken: &[JudgedEvent],
    retracted: &[(StoredEvent, Retraction)],
    now: Moment,
) -> Vec<String> {
    let last = changes.iter().find(|(_, change)| !change.is_ageing());
    let Some((edition, entry)) =
        last.and_then(|(serial, change)| catalog.edition(*serial).zip(change.after))
    else {
        let imported = slot.entry.is_some() || !changes.is_empty();
        return Vec::from_iter(
            imported.then(|| "Its entry came with the imported register.".into()),
        );
    };
    let is_cause = |it: &&JudgedEvent| {
        it.serial <= edition.serial
            && it
                .outcome
                .result
                .is_ok_and(|it| leads_to(it, entry.indicator))
    };
    // A reversal that comes late undoes a holder that has been published.
    let is_late_reversal = |it: &&JudgedEvent| {
        let reverses = matches!(it.outcome.result, Ok(Effect::Reversed | Effect::Returned));
        reverses && it.serial == edition.serial && it.stored.late
    };
    let cause = taken
        .iter()
        .rfind(|it| is_cause(it) || is_late_reversal(it))
        .map(|it| {
            let event = &it.stored.event;
            format!(
                ", because \"{}\" on {} {}",
                event.name,
                event.at.plain(),
                effect(it.outcome).0
            )
        });
    let undone = retracted.iter().rfind(|(stored, retraction)| {
        let published = |it: &Edition| stored.is_within(it.horizon);
        retraction.serial == Some(edition.serial)
            && catalog.edition(edition.serial - 1).is_some_and(published)
    });
    let withdrawn = retracted
        .iter()
        .any(|it| it.1.serial.is_none_or(|it| it > edition.serial));
    let cause = match undone {
        Some((stored, _)) => Some(format!(
            ", because \"{}\" was taken back",
            stored.event.name
        )),
        // The event that caused it may be one that has been taken back since.
        None => cause.filter(|_| !withdrawn),
    };
    let mark = entry.indicator;
    let name = entry.indicator.meaning().0.to_lowercase();
    let mut sentences = vec![format!(
        "The edition of {} marked it {mark} ({name}){}.",
        edition.date,
        or_blank(cause)
    )];
    let transit = edition.deadlines.transit;
    if Route::of(Some(entry)) != Route::Donor && transit >= now.day() {
        sentences.push(format!(
            "The donor routes it in transit until the end of {transit}."
        ));
    }
    sentences
}

fn leads_to(effect: Effect, indicator: Indicator) -> bool {
    use Effect::*;
    match effect {
        PortOutOpened | PortBackOpened | TransferOpened => indicator.is_pending(),
        Rejected | Withdrawn | Expired | Reversed => indicator == Indicator::NoLongerPending,
        Held | TransferHeld | GivenBack | Corrected | Merged => !indicator.is_pending(),
        Nothing | Noted | Recorded | Confirmed | Retargeted | RequestDropped | Returned
        | AlreadyReplaced => false,
    }
}

/// Why a completion has come to nothing, if the number's last word is its reversal.
pub fn reversal(slot: &Slot, taken: &[JudgedEvent]) -> Option<String> {
    let mut effects = taken
        .iter()
        .rev()
        .filter_map(|it| Some((it.outcome.result.ok()?, &it.stored.event)));
    let (_, reversal) = effects.find(|it| matches!(it.0, Effect::Reversed | Effect::Returned))?;
    let (effect, completion) = effects.find(|it| it.0 != Effect::Noted)?;
    let was_held = matches!(effect, Effect::Held | Effect::TransferHeld);
    (was_held && slot.state.reversed.is_some()).then(|| {
        format!(
            "Its completion of {} does not stand, because \"{}\" on {} cancelled it in time.",
            completion.at.plain(),
            reversal.name,
            reversal.at.plain()
        )
    })
}

pub fn overturned(
    catalog: &Catalog,
    it: Overturned,
    event: &StoredEvent,
    late: &StoredEvent,
) -> String {
    let when = match catalog.edition(it.serial) {
        Some(edition) => format!("The edition of {} took in", edition.date),
        None => "The next edition takes in".into(),
    };
    let [event, late] =
        [event, late].map(|it| format!("\"{}\" of {}", it.event.name, it.event.at.plain()));
    format!(
        "{when} {late} late, which overturns {event} (until then: {}).",
        effect(it.was.into()).0
    )
}

/// Its ports, its hold and its quarantine.
pub fn under_way(catalog: &Catalog, slot: &Slot) -> Vec<String> {
    let donor = catalog.donor;
    let name = |carrier: Option<Carrier>| match carrier {
        None => "an unknown carrier".into(),
        Some(carrier) if carrier == donor.carrier() => "the donor".into(),
        Some(carrier) => format!("carrier {}", catalog.carriers.named(donor.code(carrier))),
    };
    let ports = slot
        .state
        .ports
        .iter()
        .map(|port| match (name(port.carrier), port.is_open()) {
            (to, true) => format!(
                "A port to {to} is open; its lifetime ends on {}.",
                port.lives_until
            ),
            (to, false) => format!("A port to {to} has been requested, and is not confirmed."),
        });
    let hold = slot.state.hold.iter().map(|hold| {
        let to = name(Some(hold.carrier));
        let until = hold.until.plain();
        format!(
            "Its completion to {to} is held while it can be reversed, \
             and shows in the first edition that closes after {until}."
        )
    });
    let cutovers = slot
        .state
        .ports
        .iter()
        .filter_map(|port| port.timing.cutover);
    let cutovers = cutovers.map(|at| format!("Its cutover is agreed for {}.", at.plain()));
    let release = slot.state.give_back.as_ref().and_then(|it| it.release_on);
    let quarantine =
        release.map(|date| format!("After its give-back it may be issued again from {date}."));
    ports
        .chain(cutovers)
        .chain(hold)
        .chain(quarantine)
        .collect()
}
