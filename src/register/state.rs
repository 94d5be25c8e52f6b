//! One number's state, and what each event does to it.

use chrono::{Days, Months, NaiveTime};

use super::{
    Carrier, Category, Effect, Event, Hold, Kind, Measure, Moment, Outcome, Port, ResponseCode,
    Rules, Stage, Tally, TallyKey, Warning, port::last_day,
};

#[derive(Debug, Clone, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct State {
    /// `None` while the donor holds the number.
    pub holder: Option<Carrier>,
    /// At most one for each carrier, and at most one of them open.
    pub ports: Vec<Port>,
    pub hold: Option<Hold>,
}

impl State {
    pub fn open_port(&self) -> Option<&Port> {
        self.ports.iter().find(|port| port.is_open())
    }

    /// The batch references that it is under way in.
    pub fn batches(&self) -> impl Iterator<Item = &str> {
        let held = self.hold.iter().map(|hold| &hold.batch);
        let ports = self.ports.iter().map(|port| &port.batch);
        ports.chain(held).filter_map(Option::as_deref)
    }

    /// The carriers that have this number requested or confirmed under `batch`.
    pub(super) fn carriers_in(&self, batch: &str) -> impl Iterator<Item = Carrier> {
        self.ports
            .iter()
            .filter(move |port| port.batch.as_deref() == Some(batch))
            .filter_map(|it| it.carrier)
    }

    /// Whether `event` contradicts the register. Deciding may refuse; applying then cannot fail.
    pub(super) fn judge(&self, event: &Event, rules: &Rules) -> Result<(), ResponseCode> {
        let donor = Some(rules.donor.carrier());
        // An event that presumes a held completion is judged as if the hold had ended.
        let (holder, open) = match &self.hold {
            Some(hold) => (Some(hold.carrier), None),
            None => (self.holder.or(donor), self.open_port()),
        };
        let gains = || match holder == event.carrier {
            true if holder == donor => Err(ResponseCode::NotPorted),
            true => Err(ResponseCode::AlreadyHolder),
            false => Ok(()),
        };
        let refuse_if = |contradicts, refusal| if contradicts { Err(refusal) } else { Ok(()) };
        match event.name.kind() {
            Kind::Requested if event.carrier != donor => Ok(()),
            Kind::Confirmed if self.confirms_open_port(event, rules) => Ok(()),
            Kind::Requested | Kind::Confirmed => gains().and(match open {
                Some(port) if port.carrier == event.carrier => Err(ResponseCode::PortOpen),
                Some(_) => Err(ResponseCode::OtherPortOpen),
                None => Ok(()),
            }),
            Kind::Completed => gains(),
            Kind::Withdrawn | Kind::Expired => refuse_if(
                self.hold.is_some() || open.is_some_and(|port| !event.names(port.carrier)),
                ResponseCode::EndingInvalid,
            ),
            Kind::Reversed => refuse_if(
                self.own_open_port(event).is_none() && self.own_hold(event).is_none(),
                ResponseCode::NoPort,
            ),
            Kind::GivenBack => {
                refuse_if(
                    holder == donor || !event.names(holder),
                    ResponseCode::GiveBackInvalid,
                )?;
                refuse_if(
                    event.disconnected_on > Some(event.at.day()),
                    ResponseCode::GiveBackDate,
                )
            }
            Kind::Merged => refuse_if(
                !self.carriers().any(|it| Some(it) == event.former_carrier),
                ResponseCode::NoPort,
            ),
            _ => Ok(()),
        }
    }

    /// Applies an event that `judge` accepted.
    pub(super) fn apply(&mut self, event: &Event, rules: &Rules, tally: &mut Tally) -> Outcome {
        let mut outcome = Outcome::from(Ok(Effect::Nothing));
        let effect = match event.name.kind() {
            Kind::Requested if event.carrier != Some(rules.donor.carrier()) => {
                self.record(event, rules)
            }
            Kind::Confirmed if self.confirms_open_port(event, rules) => self.confirm(event),
            Kind::Requested => self.open(event, Stage::Open, rules, tally),
            Kind::Confirmed => self.open(event, Stage::Confirmed, rules, tally),
            Kind::Rejected => self.reject(event),
            Kind::Retargeted => self.retarget(event, rules),
            Kind::Completed => {
                self.end_hold(rules, tally);
                let contested = self
                    .open_port()
                    .is_some_and(|port| !event.names(port.carrier));
                outcome.warning = contested.then_some(Warning::OtherPortOpen);
                self.complete(event, rules)
            }
            Kind::Withdrawn | Kind::Expired => {
                let too_late = event.carrier.is_some() && event.carrier == self.holder;
                outcome.warning = too_late.then_some(Warning::AlreadyPublished);
                self.end_port(event, rules, tally)
            }
            Kind::Reversed => self.reverse(event, rules, tally),
            Kind::GivenBack => {
                self.end_hold(rules, tally);
                *self = Self::default();
                let months = match event.nuisance {
                    true => rules.periods.nuisance_quarantine_months,
                    false => rules.periods.quarantine_months,
                };
                let disconnected = event.disconnected_on.unwrap_or_else(|| event.at.day());
                outcome.release_on = disconnected.checked_add_months(Months::new(months.into()));
                Effect::GivenBack
            }
            Kind::Corrected => {
                *self = Self::held_by(event.carrier, rules);
                Effect::Corrected
            }
            Kind::Merged => self.merge(event, rules),
            Kind::CutoverAdvice => {
                self.note(event, |port| port.cutover_advised_at = Some(event.at))
            }
            Kind::RetargetAdvice => self.note(event, |port| {
                port.retarget_advised_on = Some(event.at.day())
            }),
            Kind::Other => Effect::Noted,
        };
        Outcome {
            result: Ok(effect),
            ..outcome
        }
    }

    /// The completion stands: its carrier is the holder and no port is open.
    pub(super) fn end_hold(&mut self, rules: &Rules, tally: &mut Tally) {
        let Some(hold) = self.hold.take() else { return };
        tally.completed(&hold, self.is_transfer(Some(hold.carrier), rules));
        self.holder = Self::held_by(Some(hold.carrier), rules).holder;
        self.ports
            .retain(|port| !port.is_open() && port.carrier != Some(hold.carrier));
    }

    /// The holder, and the carriers of the ports and the hold.
    fn carriers(&self) -> impl Iterator<Item = Carrier> {
        let of_ports = self.ports.iter().filter_map(|port| port.carrier);
        let of_hold = self.hold.as_ref().map(|hold| hold.carrier);
        of_ports.chain(self.holder).chain(of_hold)
    }

    fn merge(&mut self, event: &Event, rules: &Rules) -> Effect {
        let Some((former, successor)) = event.former_carrier.zip(event.carrier) else {
            return Effect::Nothing;
        };
        let rename = |carrier| {
            if carrier == former {
                successor
            } else {
                carrier
            }
        };
        let holder = self.holder.map_or(rules.donor.carrier(), rename);
        self.holder = Self::held_by(Some(holder), rules).holder;
        for port in &mut self.ports {
            port.carrier = port.carrier.map(rename);
        }
        if let Some(hold) = &mut self.hold {
            hold.carrier = rename(hold.carrier);
        }
        // Nothing can move to the carrier that holds it.
        self.ports.retain(|port| port.carrier != Some(holder));
        self.hold.take_if(|hold| hold.carrier == holder);
        // If both had a port, the open one stays, or else the newer request.
        let is_successors = |port: &Port| port.carrier == Some(successor);
        while self.ports.iter().filter(|it| is_successors(it)).count() > 1 {
            self.take_request(Some(successor));
        }
        Effect::Merged
    }

    fn held_by(carrier: Option<Carrier>, rules: &Rules) -> Self {
        Self {
            holder: carrier.filter(|it| *it != rules.donor.carrier()),
            ..Self::default()
        }
    }

    fn is_transfer(&self, gaining: Option<Carrier>, rules: &Rules) -> bool {
        self.holder.is_some() && gaining != Some(rules.donor.carrier())
    }

    fn own_open_port(&self, event: &Event) -> Option<&Port> {
        self.open_port().filter(|port| event.names(port.carrier))
    }

    fn own_hold(&self, event: &Event) -> Option<&Hold> {
        self.hold
            .as_ref()
            .filter(|hold| event.names(Some(hold.carrier)))
    }

    /// Where the event's carrier has its open port or, failing that, its request.
    fn own_port(&self, event: &Event) -> Option<usize> {
        let position = |is_wanted: fn(&Port) -> bool| {
            self.ports
                .iter()
                .position(|port| is_wanted(port) && event.names(port.carrier))
        };
        position(Port::is_open).or_else(|| position(|port| !port.is_open()))
    }

    /// Otherwise a confirmation is a new port. An imported port has no carrier until one confirms
    /// it, and that cannot be the holder or follow a completion.
    fn confirms_open_port(&self, event: &Event, rules: &Rules) -> bool {
        let holder = self.holder.unwrap_or(rules.donor.carrier());
        let adoptable = self.hold.is_none() && event.carrier != Some(holder);
        self.own_open_port(event)
            .is_some_and(|port| port.carrier.is_some() || adoptable)
    }

    fn category(&self, event: &Event) -> Category {
        let by_name = if event.name.is_complex() {
            Category::C
        } else {
            Category::A
        };
        let mut own = self.ports.iter().filter(|port| event.names(port.carrier));
        (event.category)
            .or_else(|| self.own_open_port(event)?.category)
            .or_else(|| own.find_map(|port| port.category))
            .or_else(|| self.own_hold(event).map(|hold| hold.category))
            .or_else(|| self.open_port()?.category)
            .unwrap_or(by_name)
    }

    fn new_port(&self, event: &Event, category: Category, rules: &Rules) -> Port {
        let transfer = self.is_transfer(event.carrier, rules);
        Port {
            carrier: event.carrier,
            stage: Stage::Requested,
            category: Some(category),
            batch: event.batch.clone(),
            shown: false,
            requested_at: (event.name.kind() == Kind::Requested).then_some(event.at),
            cutover_advised_at: None,
            retarget_advised_on: None,
            lives_until: last_day(event.at.day(), rules.periods.lifetime(category, transfer)),
        }
    }

    fn take_request(&mut self, carrier: Option<Carrier>) -> Option<Port> {
        let at = self
            .ports
            .iter()
            .position(|port| !port.is_open() && port.carrier == carrier)?;
        Some(self.ports.remove(at))
    }

    fn record(&mut self, event: &Event, rules: &Rules) -> Effect {
        if let Some(port) = self
            .ports
            .iter_mut()
            .find(|it| it.is_open() && it.carrier == event.carrier)
        {
            port.batch = event.batch.clone().or(port.batch.take());
            return Effect::Noted;
        }
        let request = self.new_port(event, self.category(event), rules);
        self.take_request(event.carrier);
        self.ports.push(request);
        Effect::Recorded
    }

    fn open(&mut self, event: &Event, stage: Stage, rules: &Rules, tally: &mut Tally) -> Effect {
        self.end_hold(rules, tally);
        let category = self.category(event);
        let request = self.take_request(event.carrier);
        let mut port = request.unwrap_or_else(|| self.new_port(event, category, rules));
        let transfer = self.is_transfer(event.carrier, rules);
        if let Some(requested) = port.requested_at {
            let lifetime = rules.periods.lifetime(category, transfer);
            port.lives_until = last_day(requested.day(), lifetime);
        }
        let batch = event.batch.clone().or(port.batch);
        self.ports.push(Port {
            stage,
            category: Some(category),
            batch,
            ..port
        });
        match self.holder {
            None => Effect::PortOutOpened,
            Some(_) if transfer => Effect::TransferOpened,
            Some(_) => Effect::PortBackOpened,
        }
    }

    fn confirm(&mut self, event: &Event) -> Effect {
        let category = self.category(event);
        let request = self.take_request(event.carrier);
        if let Some(port) = self.ports.iter_mut().find(|port| port.is_open()) {
            port.carrier = event.carrier;
            port.stage = Stage::Confirmed;
            port.category = Some(category);
            port.batch = event
                .batch
                .clone()
                .or(port.batch.take())
                .or(request.and_then(|it| it.batch));
        }
        Effect::Confirmed
    }

    fn reject(&mut self, event: &Event) -> Effect {
        let Some(at) = self.own_port(event) else {
            return Effect::Nothing;
        };
        let effect = match self.ports[at].stage {
            Stage::Requested => Effect::RequestDropped,
            Stage::Open if self.own_hold(event).is_none() => Effect::Rejected,
            Stage::Open | Stage::Confirmed => return Effect::Nothing,
        };
        self.ports.remove(at);
        effect
    }

    fn retarget(&mut self, event: &Event, rules: &Rules) -> Effect {
        let Some(at) = self.own_port(event) else {
            return Effect::Nothing;
        };
        let restarts = matches!(self.category(event), Category::A | Category::B)
            && !self.is_transfer(event.carrier.or(self.ports[at].carrier), rules);
        if !restarts {
            return Effect::Noted;
        }
        let port = &mut self.ports[at];
        let received = port
            .retarget_advised_on
            .take()
            .unwrap_or_else(|| event.at.day());
        port.lives_until = last_day(received, rules.periods.retarget_days);
        Effect::Retargeted
    }

    fn complete(&mut self, event: &Event, rules: &Rules) -> Effect {
        let Some(carrier) = event.carrier else {
            return Effect::Nothing;
        };
        let category = self.category(event);
        let transfer = self.is_transfer(event.carrier, rules);
        let day = event.at.day();
        let on_next_business_day =
            |time| Moment::on(rules.calendar.business_days_after(day, 1), time);
        let mut until = Moment::on(day + Days::new(1), NaiveTime::MIN);
        if transfer {
            until = until.max(on_next_business_day(rules.periods.transfer_hold_until)); // 10.5.9
        }
        if category.is_complex() && !rules.calendar.in_standard_hours(event.at) {
            until = until.max(on_next_business_day(rules.periods.after_hours_hold_until)); // 7.4.69
        }
        let port = self.own_port(event).map(|at| &self.ports[at]);
        let timed_from = port.and_then(|port| match category {
            Category::A | Category::D => port.cutover_advised_at, // 7.2.37, 7.5.30, 8.2.24
            Category::B => None,
            Category::C => port.requested_at, // 6.9.1(c)(ii), 6.9.2(c)(ii)
        });
        self.hold = Some(Hold {
            carrier,
            category,
            batch: port
                .and_then(|port| port.batch.clone())
                .or_else(|| event.batch.clone()),
            completed_at: event.at,
            until,
            timed_from: timed_from.filter(|start| *start <= event.at),
        });
        if transfer {
            Effect::TransferHeld
        } else {
            Effect::Held
        }
    }

    fn end_port(&mut self, event: &Event, rules: &Rules, tally: &mut Tally) -> Effect {
        let Some(at) = self.own_port(event) else {
            return Effect::Nothing;
        };
        let (measure, effect) = match event.name.kind() {
            Kind::Withdrawn => (Measure::Withdrawn, Effect::Withdrawn),
            _ => (Measure::Expired, Effect::Expired),
        };
        tally.add(
            self.tally_key(event, self.ports[at].carrier, rules),
            measure,
            1,
        );
        if self.ports.remove(at).is_open() {
            effect
        } else {
            Effect::RequestDropped
        }
    }

    fn reverse(&mut self, event: &Event, rules: &Rules, tally: &mut Tally) -> Effect {
        let held = self.own_hold(event).map(|hold| hold.carrier);
        // Without a carrier it means the held completion's, not every carrier.
        let event = &Event {
            carrier: event.carrier.or(held),
            ..event.clone()
        };
        let key = self.tally_key(event, self.open_port().and_then(|port| port.carrier), rules);
        tally.add(key, Measure::Reversed, 1);
        if held.is_some() {
            self.hold = None;
        }
        if key.category.is_complex() {
            return Effect::Returned; // 10.4.5, 10.5.8
        }
        if let Some(at) = self.own_port(event) {
            self.ports.remove(at); // 10.4.4, 10.5.7
        }
        Effect::Reversed
    }

    fn note(&mut self, event: &Event, mark: impl FnOnce(&mut Port)) -> Effect {
        if let Some(at) = self.own_port(event) {
            mark(&mut self.ports[at]);
        }
        Effect::Noted
    }

    fn tally_key(&self, event: &Event, known: Option<Carrier>, rules: &Rules) -> TallyKey {
        let carrier = event.carrier.or(known);
        TallyKey::new(
            event.at,
            carrier,
            self.category(event),
            self.is_transfer(carrier, rules),
        )
    }
}
