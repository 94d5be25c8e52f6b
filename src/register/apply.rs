//! What each event does to a number's holder, ports and hold, once it has been accepted.

use super::{
    Carrier, Category, Effect, Event, GiveBack, Hold, Kind, Measure, Outcome, Port, Stage, State,
    Tally, TallyKey, Timing, Warning, port::last_day, reading::Case,
};

pub(super) fn apply(state: &mut State, case: Case, tally: &mut Tally) -> Outcome {
    let Case { event, rules, .. } = case;
    let mut outcome = Outcome::from(Ok(Effect::Nothing));
    let effect = match event.name.kind() {
        Kind::Requested if !case.is_for_donor() => record(state, case),
        Kind::Confirmed if state.confirms_open_port(case) => confirm(state, case),
        Kind::Requested => open(state, case, Stage::Open, tally),
        Kind::Confirmed => open(state, case, Stage::Confirmed, tally),
        Kind::Rejected => reject(state, case),
        Kind::Retargeted => retarget(state, case),
        Kind::Completed => {
            state.end_hold(rules, tally);
            let contested = state.open_port().is_some_and(|it| !event.names(it.carrier));
            outcome.warning = contested.then_some(Warning::OtherPortOpen);
            complete(state, case)
        }
        Kind::Expired if let Some(at) = state.successor_of_expired(case) => {
            state.ports[at].replaced = None;
            Effect::AlreadyReplaced
        }
        Kind::Withdrawn | Kind::Expired => {
            let too_late = event.carrier.is_some() && event.carrier == state.holder;
            outcome.warning = too_late.then_some(Warning::AlreadyPublished);
            end_port(state, case, tally)
        }
        Kind::Reversed => reverse(state, case, tally),
        Kind::GivenBack => {
            state.end_hold(rules, tally);
            let give_back = GiveBack::confirmed(state.give_back.as_deref(), case);
            outcome.release_on = give_back.release_on;
            *state = State::default();
            state.give_back = give_back.release_on.map(|_| give_back.into());
            Effect::GivenBack
        }
        Kind::Corrected => {
            *state = State::default();
            state.set_holder(event.carrier, rules);
            Effect::Corrected
        }
        Kind::Merged => merge(state, case),
        Kind::CutoverAdvice => note(state, case, |port| port.cutover_advised_at = Some(event.at)),
        Kind::RetargetAdvice if case.reading.may_extend(event) => note(state, case, |port| {
            port.retarget_advised_on = Some(case.receipt_day(event.at))
        }),
        Kind::RetargetAdvice | Kind::Other => Effect::Noted,
    };
    Outcome {
        result: Ok(effect),
        ..outcome
    }
}

/// A request, as the event gives it.
pub(super) fn new_port(state: &State, case: Case) -> Port {
    let Case { event, rules, .. } = case;
    let (category, category_given) = state.category(case);
    let transfer = state.is_transfer(event.carrier, rules);
    let requested_at = (event.name.kind() == Kind::Requested).then_some(event.at);
    let start = requested_at.map_or(event.at.day(), |at| case.receipt_day(at));
    Port {
        carrier: event.carrier,
        stage: Stage::Requested,
        category: Some(category),
        category_given,
        batch: event.batch.clone(),
        shown: false,
        requested_at,
        cutover_advised_at: None,
        retarget_advised_on: None,
        lives_until: last_day(start, rules.periods.lifetime(category, transfer)),
        replaced: None,
        timing: Timing::default(),
    }
}

fn record(state: &mut State, case: Case) -> Effect {
    let event = case.event;
    if let Some(at) = state.find(case, |it| it.is_open() && it.carrier == event.carrier) {
        let port = &mut state.ports[at];
        port.batch = event.batch.clone().or(port.batch.take());
        return Effect::Noted;
    }
    let request = new_port(state, case);
    state.take_request(event.carrier);
    state.add_port(request);
    Effect::Recorded
}

/// Removes the carrier's request, and gives it unless it is past its lifetime.
fn take_live_request(state: &mut State, case: Case) -> Option<Port> {
    let request = state.take_request(case.event.carrier);
    request.filter(|it| !case.reading.has_lapsed(it, case.event))
}

fn open(state: &mut State, case: Case, stage: Stage, tally: &mut Tally) -> Effect {
    let Case { event, rules, .. } = case;
    state.end_hold(rules, tally);
    // The event was accepted, so a port that is still open is past its lifetime.
    let lapsed = state.ports.extract_if(.., |port| port.is_open()).next();
    if let Some(lapsed) = &lapsed {
        let category = lapsed.category.unwrap_or(Category::A);
        let transfer = state.is_transfer(lapsed.carrier, rules);
        let key = TallyKey::new(event.at, lapsed.carrier, category, transfer);
        tally.add(key, Measure::Expired, 1);
    }
    let (category, category_given) = state.category(case);
    let fresh = new_port(state, case);
    let mut port = take_live_request(state, case).unwrap_or(fresh);
    let transfer = state.is_transfer(event.carrier, rules);
    if let Some(requested) = port.requested_at {
        let lifetime = rules.periods.lifetime(category, transfer);
        port.lives_until = last_day(case.receipt_day(requested), lifetime);
    }
    state.add_port(Port {
        stage,
        category: Some(category),
        category_given,
        batch: event.batch.clone().or(port.batch),
        replaced: lapsed.and_then(|it| it.carrier),
        ..port
    });
    match state.holder {
        None => Effect::PortOutOpened,
        Some(_) if transfer => Effect::TransferOpened,
        Some(_) => Effect::PortBackOpened,
    }
}

fn confirm(state: &mut State, case: Case) -> Effect {
    let event = case.event;
    let (category, category_given) = state.category(case);
    let request = take_live_request(state, case);
    if let Some(port) = state.ports.iter_mut().find(|port| port.is_open()) {
        port.carrier = event.carrier;
        port.stage = Stage::Confirmed;
        port.category = Some(category);
        port.category_given = category_given;
        port.batch = event.batch.clone().or(port.batch.take());
        if let Some(request) = request {
            port.batch = port.batch.take().or(request.batch);
            port.timing = request.timing;
        }
    }
    Effect::Confirmed
}

/// Where the port or request is that a rejection answers.
pub(super) fn rejected_port(state: &State, case: Case) -> Option<usize> {
    let Case { event, rules, .. } = case;
    let request = state.own_request(case);
    let Some(open) = state.own_open_port(case) else {
        return request;
    };
    let is_for_request = match state.ports[open].carrier {
        None => !(case.reading).may_reject_imported_port(event, state.ports.len() - 1, rules),
        // A carrier has both only if it asked again after its port's lifetime.
        carrier => request.is_some_and(|at| state.ports[at].carrier == carrier),
    };
    if is_for_request { request } else { Some(open) }
}

fn reject(state: &mut State, case: Case) -> Effect {
    let Some(at) = rejected_port(state, case) else {
        return Effect::Nothing;
    };
    let effect = match state.ports[at].stage {
        Stage::Requested => Effect::RequestDropped,
        Stage::Open if state.own_hold(case).is_none() => Effect::Rejected,
        Stage::Open | Stage::Confirmed => return Effect::Nothing,
    };
    state.ports.remove(at);
    effect
}

fn retarget(state: &mut State, case: Case) -> Effect {
    let Case { event, rules, .. } = case;
    let Some(at) = state.own_port(case) else {
        return Effect::Nothing;
    };
    let restarts = matches!(state.category(case).0, Category::A | Category::B)
        && !state.is_transfer(event.carrier.or(state.ports[at].carrier), rules)
        && case.reading.may_extend(event);
    if !restarts {
        return Effect::Noted;
    }
    let port = &mut state.ports[at];
    let received = port.retarget_advised_on.take().unwrap_or(event.at.day());
    port.lives_until = last_day(received, rules.periods.retarget_days);
    Effect::Retargeted
}

fn complete(state: &mut State, case: Case) -> Effect {
    let Case { event, rules, .. } = case;
    let Some(carrier) = event.carrier else {
        return Effect::Nothing;
    };
    let (category, category_given) = state.category(case);
    let transfer = state.is_transfer(event.carrier, rules);
    let port = state.own_port(case).map(|at| &state.ports[at]);
    let timed_from = port.and_then(|port| match category {
        Category::A | Category::D => port.cutover_advised_at, // 7.2.37, 7.5.30, 8.2.24
        Category::B => None,
        Category::C => port.requested_at, // 6.9.1(c)(ii), 6.9.2(c)(ii)
    });
    let batch = port.and_then(|port| port.batch.clone());
    state.hold = Some(Box::new(Hold {
        carrier,
        category,
        category_given,
        batch: batch.or_else(|| event.batch.clone()),
        completed_at: event.at,
        until: rules.end_of_hold(event.at, category, transfer),
        timed_from: timed_from.filter(|start| *start <= event.at),
        received_on: None,
        cutover: None,
        due_on: None,
    }));
    // Only a number in service can port.
    state.give_back = None;
    if transfer {
        Effect::TransferHeld
    } else {
        Effect::Held
    }
}

fn end_port(state: &mut State, case: Case, tally: &mut Tally) -> Effect {
    let Some(at) = state.own_port(case) else {
        return Effect::Nothing;
    };
    let (measure, effect) = match case.event.name.kind() {
        Kind::Withdrawn => (Measure::Withdrawn, Effect::Withdrawn),
        _ => (Measure::Expired, Effect::Expired),
    };
    tally.add(tally_key(state, case, state.ports[at].carrier), measure, 1);
    if state.ports.remove(at).is_open() {
        effect
    } else {
        Effect::RequestDropped
    }
}

fn reverse(state: &mut State, case: Case, tally: &mut Tally) -> Effect {
    let held = state.own_hold(case).map(|hold| hold.carrier);
    // Without a carrier it means the held completion's, not every carrier.
    let event = &Event {
        carrier: case.event.carrier.or(held),
        ..case.event.clone()
    };
    let case = Case { event, ..case };
    let key = tally_key(state, case, state.open_port().and_then(|it| it.carrier));
    tally.add(key, Measure::Reversed, 1);
    if held.is_some() {
        state.hold = None;
    }
    if key.category.is_complex() {
        // It takes a new cutover advice (7.4.73, 8.3.53).
        note(state, case, |port| port.timing.cutover = None);
        if let Some(at) = state.own_request(case) {
            state.ports[at].timing.cutover = None;
        }
        return Effect::Returned; // 10.4.5, 10.5.8
    }
    if let Some(at) = state.own_port(case) {
        state.ports.remove(at); // 10.4.4, 10.5.7
    }
    Effect::Reversed
}

fn merge(state: &mut State, case: Case) -> Effect {
    let Case { event, rules, .. } = case;
    let Some((former, successor)) = event.former_carrier.zip(event.carrier) else {
        return Effect::Nothing;
    };
    let rename = |carrier: Carrier| match carrier == former {
        true => successor,
        false => carrier,
    };
    let holder = state.holder.map_or(rules.donor.carrier(), rename);
    state.set_holder(Some(holder), rules);
    for port in &mut state.ports {
        port.carrier = port.carrier.map(rename);
        if rules.version.goes_by_time() {
            port.replaced = port.replaced.map(rename);
        }
    }
    state.reversed = state.reversed.map(rename);
    if let Some(hold) = &mut state.hold {
        hold.carrier = rename(hold.carrier);
    }
    // Nothing can move to the carrier that holds it.
    state.ports.retain(|port| port.carrier != Some(holder));
    state.hold.take_if(|hold| hold.carrier == holder);
    // If both had a port, the open one stays, or else the newer request.
    let is_successors = |port: &&Port| port.carrier == Some(successor);
    while state.ports.iter().filter(is_successors).count() > 1 {
        state.take_request(Some(successor));
    }
    Effect::Merged
}

fn note(state: &mut State, case: Case, mark: impl FnOnce(&mut Port)) -> Effect {
    if let Some(at) = state.own_port(case) {
        mark(&mut state.ports[at]);
    }
    Effect::Noted
}

pub(super) fn tally_key(state: &State, case: Case, known: Option<Carrier>) -> TallyKey {
    let carrier = case.event.carrier.or(known);
    let transfer = state.is_transfer(carrier, case.rules);
    TallyKey::new(case.event.at, carrier, state.category(case).0, transfer)
}
