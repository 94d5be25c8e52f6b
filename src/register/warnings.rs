//! Events that apply, though the register says that they should not have happened.

use super::{Kind, State, Warning, reading::Case};

/// Asked of the state that the event finds.
pub(super) fn before(state: &State, case: Case) -> Option<Warning> {
    let Case { event, rules, .. } = case;
    let release = state.give_back.as_ref().and_then(|it| it.release_on);
    let is_ported = state.serving_carrier(rules) != rules.donor.carrier();
    match event.name.kind() {
        Kind::Completed if release > Some(event.at.day()) => Some(Warning::Quarantined), // 9.1.11
        Kind::Confirmed | Kind::Completed if event.name.is_transfer() && !is_ported => {
            Some(Warning::NotPorted) // G602.2 5.3, event 6(c)
        }
        _ => None,
    }
}
