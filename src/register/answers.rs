//! Following each advice to its answer: how long that took, and which cutover time it agreed.
//!
//! None of this changes an entry. It feeds the list of passed cutovers, and the monthly report.

use chrono::TimeDelta;

use super::{
    Category, Exchange, Kind, Measure, Moment, Port, State, Step, Tally, TallyKey,
    apply::{new_port, rejected_port, tally_key},
    reading::Case,
};

/// An answer is counted before it applies, since it may end its port.
pub(super) fn before(state: &mut State, case: Case, tally: &mut Tally) {
    let Some((exchange, step)) = case.event.name.exchange().zip(case.event.name.step()) else {
        return;
    };
    if let Some(at) = state.own_port(case) {
        keep_valid_advice(&mut state.ports[at], exchange, step);
    }
    let Some(at) = port_of(state, case).filter(|_| step != Step::Advice) else {
        return;
    };
    let timing = &mut state.ports[at].timing;
    if let Some((_, asked_at)) = timing.asked.take_if(|(asked, _)| *asked == exchange) {
        let key = tally_key(state, case, state.ports[at].carrier);
        tally.add(key, Measure::Answered, 1);
        let in_time = is_in_time(exchange, asked_at, key, case);
        tally.add(key, Measure::AnsweredInTime, in_time.into());
    }
}

pub(super) fn after(state: &mut State, case: Case) {
    let Case { event, rules, .. } = case;
    if event.name.kind() == Kind::Completed {
        return time_completion(state, case);
    }
    let Some((exchange, step)) = event.name.exchange().zip(event.name.step()) else {
        return;
    };
    let moves_cutover = matches!(
        exchange,
        Exchange::Cutover | Exchange::Retarget | Exchange::EmergencyRetarget
    );
    // A port out that began before the import is on no register, yet its cutover must be seen to.
    if moves_cutover
        && step != Step::Rejection
        && event.cutover.is_some()
        && (event.carrier).is_some_and(|it| it != state.serving_carrier(rules))
        && state.known_port(case).is_none()
    {
        state.ports.push(new_port(state, case));
    }
    let port = match event.name.kind() {
        // It has just opened or confirmed this port, which may already be past its lifetime.
        Kind::Confirmed => state.ports.iter().position(Port::is_open),
        _ => port_of(state, case),
    };
    let Some(at) = port else { return };
    let timing = &mut state.ports[at].timing;
    match (exchange, step) {
        (Exchange::GiveBack, _) => {}
        // It is agreed by telephone, and has no answer (7.4.63).
        (Exchange::EmergencyRetarget, Step::Advice | Step::Confirmation)
        | (Exchange::Request, Step::Confirmation) => {
            timing.cutover = event.cutover.or(timing.cutover)
        }
        (Exchange::Cutover | Exchange::Retarget, Step::Confirmation) => {
            let proposed = timing.proposed_cutover.take();
            timing.cutover = event.cutover.or(proposed).or(timing.cutover);
        }
        (Exchange::Cutover | Exchange::Retarget, Step::Rejection) => timing.proposed_cutover = None,
        (_, Step::Advice) => {
            timing.asked = Some((exchange, event.at));
            if moves_cutover {
                timing.proposed_cutover = event.cutover;
            }
        }
        _ => {}
    }
}

/// The port that an advice or its answer is about.
fn port_of(state: &State, case: Case) -> Option<usize> {
    let port = match case.event.name.kind() {
        Kind::Rejected => rejected_port(state, case),
        _ => state.known_port(case),
    };
    port.or_else(|| state.own_port(case))
}

/// Periods count from the valid advice, so a rejected one leaves no trace (7.2.12, 7.2.37).
fn keep_valid_advice(port: &mut Port, exchange: Exchange, step: Step) {
    match (exchange, step) {
        (Exchange::Cutover, Step::Rejection) => {
            port.cutover_advised_at = port.timing.earlier_cutover_advised_at
        }
        (Exchange::Cutover, _) => port.timing.earlier_cutover_advised_at = port.cutover_advised_at,
        (Exchange::Retarget, Step::Rejection) => port.retarget_advised_on = None,
        _ => {}
    }
}

/// Category A's times are in G602.2 section 7.
fn is_in_time(exchange: Exchange, asked_at: Moment, key: TallyKey, case: Case) -> bool {
    let Case { event, rules, .. } = case;
    let business_days = match (exchange, key.category) {
        (Exchange::Cutover, Category::A | Category::D) => {
            return event.at.since(asked_at) <= TimeDelta::minutes(15); // 7.2.35, 7.5.28, 8.2.22
        }
        (Exchange::Withdrawal, _) | (_, Category::A | Category::D) => 1,
        _ if key.transfer => 2, // 8.3.6, 8.3.22, 8.3.36, 8.4.6, 8.4.23, 8.4.35
        (Exchange::Request, Category::B) => 3, // 7.3.7
        (Exchange::Request, Category::C) => 5, // 7.4.6
        (_, Category::B) if event.name.as_str().starts_with("CNA") => 1, // 7.3.22
        (_, Category::B) => 2,  // 7.3.39, 7.3.51
        (_, Category::C) => 3,  // 7.4.31, 7.4.43
    };
    let received = case.receipt_day(asked_at);
    event.at.day() <= rules.calendar.business_days_after(received, business_days)
}

/// Gives a new hold the times that its targets count from.
fn time_completion(state: &mut State, case: Case) {
    let port = port_of(state, case).map(|at| &state.ports[at]);
    let Some(hold) = &mut state.hold else { return };
    let calendar = &case.rules.calendar;
    hold.received_on = port.and_then(|it| Some(case.receipt_day(it.requested_at?)));
    hold.cutover = port.and_then(|it| it.timing.cutover);
    hold.due_on = Some(calendar.business_days_after(hold.completed_at.day(), 2)); // 10.3.2
}
