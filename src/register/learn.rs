//! What an event tells in passing: its port's category and batch, or the facts of a give-back.

use std::cmp::Ordering;

use chrono::Days;

use super::{Exchange, GiveBack, Kind, State, Step, port::last_day, reading::Case};

pub(super) fn before(state: &mut State, case: Case) {
    match (case.event.name.exchange(), case.event.name.kind()) {
        (Some(Exchange::GiveBack), _) => give_back(state, case),
        // These say nothing of the port that they find.
        (_, Kind::Rejected | Kind::Expired | Kind::Corrected | Kind::Merged) => {}
        (_, Kind::Confirmed) => {
            adopt(state, case);
            category(state, case);
        }
        _ => category(state, case),
    }
}

/// A completion joins the batch that it quotes (6.10.1), and so does its port if that had none.
pub(super) fn after(state: &mut State, case: Case) {
    let (Kind::Completed, Some(batch)) = (case.event.name.kind(), &case.event.batch) else {
        return;
    };
    if let Some(hold) = &mut state.hold {
        hold.batch = Some(batch.clone());
    }
    if let Some(at) = state.known_port(case) {
        state.ports[at].batch.get_or_insert_with(|| batch.clone());
    }
}

/// An imported port can lapse once it has a carrier, so its guessed lifetime must not be too short.
fn adopt(state: &mut State, case: Case) {
    let imported = state.find(case, |port| port.carrier.is_none());
    if let Some(at) = imported.filter(|_| state.confirms_open_port(case)) {
        let lifetime = case.rules.periods.transfer_c_days;
        state.ports[at].lives_until = last_day(case.event.at.day(), lifetime);
    }
}

/// A port whose category turns out to be another has that one's lifetime.
fn category(state: &mut State, case: Case) {
    let Case { event, rules, .. } = case;
    if event.category.is_none() && !event.name.is_complex() {
        return;
    }
    // Without a carrier, an event during a hold means the held completion's.
    let is_meant = |carrier| {
        let held = state.own_hold(case);
        held.is_none_or(|hold| carrier == Some(hold.carrier))
    };
    let Some(at) = (state.known_port(case)).filter(|at| is_meant(state.ports[*at].carrier)) else {
        return;
    };
    let (category, given) = state.category(case);
    let transfer = state.is_transfer(state.ports[at].carrier, rules);
    let port = &mut state.ports[at];
    port.category_given = given;
    let Some(former) = port.category.replace(category) else {
        return;
    };
    let was = rules.periods.lifetime(former, transfer);
    let lifetime = rules.periods.lifetime(category, transfer);
    let start = match port.requested_at {
        Some(requested) => case.receipt_day(requested),
        None => port.lives_until - Days::new(was.into()),
    };
    // A retarget may already have taken it further, and this event shows that it is still alive.
    let floor = match lifetime.cmp(&was) {
        Ordering::Equal => return,
        Ordering::Greater => port.lives_until,
        Ordering::Less => port.lives_until.min(event.at.day()),
    };
    port.lives_until = last_day(start, lifetime).max(floor);
}

fn give_back(state: &mut State, case: Case) {
    let Case { event, rules, .. } = case;
    let serving = state.serving_carrier(rules);
    let by_holder = serving != rules.donor.carrier() && event.names(Some(serving));
    let notice = GiveBack::notified(event);
    match (event.name.step(), state.give_back.as_deref_mut()) {
        (Some(Step::Advice), _) if by_holder => state.give_back = Some(notice.into()),
        (Some(Step::Rejection), _) if by_holder => state.give_back = None,
        // It arrived after its own confirmation.
        (Some(Step::Advice), Some(confirmed))
            if confirmed.release_on.is_some()
                && event.at <= confirmed.at
                && event.names(confirmed.carrier) =>
        {
            *confirmed = confirmed.with_notice(Some(&notice), case);
            state.give_back.take_if(|it| it.release_on.is_none());
        }
        _ => {}
    }
}
