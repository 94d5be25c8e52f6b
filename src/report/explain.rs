//! Why a number shows what it shows, in sentences.

use super::Catalog;
use crate::{
    register::{Carrier, Change, Donor, Effect, Indicator, Moment, Outcome, Route, Serial, Slot},
    store::JudgedEvent,
    support::display::or_blank,
};

/// What an event did, and the clause that says so.
pub fn effect(outcome: Option<Outcome>) -> (String, &'static str) {
    let warning = or_blank(
        outcome
            .and_then(|it| it.warning)
            .map(|it| format!("; warning: {}", it.reason())),
    );
    match outcome.map(|it| it.result) {
        None => ("waits for the next edition".into(), ""),
        Some(Err(refusal)) => (format!("set aside ({refusal}): {}", refusal.reason()), ""),
        Some(Ok(effect)) => (
            format!("{}{warning}", effect.explain().0),
            effect.explain().1,
        ),
    }
}

/// The last change of the entry that was more than ageing. `changes` are newest first.
pub fn entry(
    catalog: &Catalog,
    slot: &Slot,
    changes: &[(Serial, Change)],
    taken: &[JudgedEvent],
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
    let cause = taken.iter().rfind(is_cause).map(|it| {
        let event = &it.stored.event;
        format!(
            ", because \"{}\" on {} {}",
            event.name,
            event.at.plain(),
            effect(Some(it.outcome)).0
        )
    });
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

/// Its ports, its hold and its quarantine.
pub fn under_way(donor: Donor, slot: &Slot, taken: &[JudgedEvent]) -> Vec<String> {
    let name = |carrier: Option<Carrier>| match carrier {
        None => "an unknown carrier".into(),
        Some(carrier) if carrier == donor.carrier() => "the donor".into(),
        Some(carrier) => format!("carrier {}", donor.code(carrier)),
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
    let last = taken
        .iter()
        .rfind(|it| matches!(it.outcome.result, Ok(Effect::GivenBack | Effect::Corrected)));
    let release = last.and_then(|it| it.outcome.release_on);
    let quarantine =
        release.map(|date| format!("After its give-back it may be issued again from {date}."));
    ports.chain(hold).chain(quarantine).collect()
}
