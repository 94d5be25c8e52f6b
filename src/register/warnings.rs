//! Events that apply, though the register says that they should not have happened.

use super::{Exchange, Kind, State, Step, Warning, reading::Case};

/// Asked of the state that the event finds.
pub(super) fn before(state: &State, case: Case) -> Option<Warning> {
    let Case { event, rules, .. } = case;
    let release = state.give_back.as_ref().and_then(|it| it.release_on);
    let is_ported = state.serving_carrier(rules) != rules.donor.carrier();
    let held_for = state.hold.as_ref().map(|it| it.carrier);
    match event.name.kind() {
        Kind::Completed if state.reversed == event.carrier => Some(Warning::AfterReversal),
        Kind::Completed if release > Some(event.at.day()) => Some(Warning::Quarantined), // 9.1.11
        Kind::Confirmed | Kind::Completed if event.name.is_transfer() && !is_ported => {
            Some(Warning::NotPorted) // G602.2 5.3, event 6(c)
        }
        Kind::Corrected if rules.version.goes_by_time() && !event.names(held_for) => {
            Some(Warning::EndsHold)
        }
        _ => None,
    }
}

/// A reversed port must be asked for or agreed again before it completes (10.4.4, 7.4.73).
pub(super) fn follow_reversal(state: &mut State, case: Case) {
    let event = case.event;
    let starts_again = match (event.name.exchange(), event.name.step()) {
        (_, Some(Step::Rejection)) => false,
        (Some(Exchange::Request | Exchange::EmergencyRetarget), _) => true,
        (Some(Exchange::Cutover | Exchange::Retarget), step) => step == Some(Step::Confirmation),
        _ => event.name.kind() == Kind::Completed,
    };
    if event.name.kind() == Kind::Reversed {
        let held = state.own_hold(case).map(|it| it.carrier);
        let open = state.open_port().and_then(|it| it.carrier);
        state.reversed = event.carrier.or(held).or(open);
    } else if starts_again && event.names(state.reversed) {
        state.reversed = None;
    }
}

/// A reversal that finds nothing may only be dated before its own completion.
pub(super) fn note_idle_reversal(state: &mut State, case: Case) {
    let Case { event, rules, .. } = case;
    let holder = state.holder.unwrap_or(rules.donor.carrier());
    if event.name.kind() == Kind::Reversed && event.carrier.is_some_and(|it| it != holder) {
        state.reversed = event.carrier;
    }
}
