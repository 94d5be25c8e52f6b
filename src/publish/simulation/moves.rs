//! The model of what each event does to one number.

use chrono::Days;

use super::{
    claim::Claim,
    event::{Carrier, DONOR, Event, Kind::*},
    line::{Code, Hold, Line, Port, Warning, fits},
    quarantine::Facts,
};

fn refuse_if(wrong: bool, code: Code) -> Result<(), Code> {
    if wrong { Err(code) } else { Ok(()) }
}

impl Line {
    /// The line after the event and any warning, or the code that sets the event aside.
    pub fn after(&self, event: &Event) -> Result<(Self, Option<Warning>), Code> {
        let mut line = self.clone();
        // A new port is blind to what has outlived its lifetime.
        let opens = matches!(event.kind, Requested | Confirmed);
        let has_lapsed = |claim: &Claim| opens && claim.is_past_lifetime(event.at);
        let lapsed = (line.port).take_if(|it| self.hold.is_none() && has_lapsed(&it.claim));
        let is_repeat = event.kind == Requested
            && (line.port.as_ref()).is_some_and(|it| it.claim.to == event.carrier);
        (line.requests).retain(|it| is_repeat || it.to != event.carrier || !has_lapsed(it));
        line.learn_category(event);
        line.apply(event)?;
        match (&mut line.port, lapsed) {
            (Some(port), Some(lapsed)) => port.replaced = lapsed.claim.to,
            (None, lapsed) => line.port = lapsed,
            _ => {}
        }
        line.follow_cutover(event);
        match event.kind {
            Reversed => {
                let held = self.hold_of(event.carrier).map(|it| it.to);
                let open = self.port.as_ref().and_then(|it| it.claim.to);
                line.reversed = event.carrier.or(held).or(open);
            }
            Requested | Confirmed | Retargeted | EmergencyRetarget | CutoverConfirmed
            | Completed
                if fits(self.reversed, event.carrier) =>
            {
                line.reversed = None
            }
            _ => {}
        }
        Ok((line, self.warning(event)))
    }

    /// For a return that names this number: the batch of the complex completion that it cancels.
    pub fn batch_returned_from(&self, event: &Event) -> Option<(Carrier, &'static str)> {
        let hold = self.hold_of(event.carrier)?;
        let mut line = self.clone();
        line.learn_category(event);
        let category = line.category(&Event {
            carrier: Some(hold.to),
            ..event.clone()
        });
        let is_return = event.kind == Reversed && event.number.is_some() && category.is_complex();
        Some(hold.to).zip(hold.batch).filter(|_| is_return)
    }

    fn warning(&self, event: &Event) -> Option<Warning> {
        let is_contested = self.port.is_some() && self.port_of(event.carrier).is_none();
        let free_from = self.quarantine.map(Facts::free_from);
        Some(match event.kind {
            Completed if is_contested && self.hold.is_none() => "other-port-open",
            Completed if self.reversed == event.carrier => "after-reversal",
            Completed if free_from > Some(event.at.date()) => "quarantined",
            Completed | Confirmed if event.is_transfer() && self.serving() == DONOR => "not-ported",
            Corrected
                if self
                    .hold
                    .as_ref()
                    .is_some_and(|it| Some(it.to) != event.carrier) =>
            {
                "ends-hold"
            }
            Expired if self.is_old_expiry(event) => return None,
            Withdrawn | Expired if event.carrier == Some(self.holder) && self.holder != DONOR => {
                "already-published"
            }
            _ => return None,
        })
    }

    fn apply(&mut self, event: &Event) -> Result<(), Code> {
        let carrier = event.carrier;
        match event.kind {
            Requested if carrier != Some(DONOR) => self.record(event),
            Requested | Confirmed => {
                // A port stays open through its hold, so confirming it again is no new port.
                let is_own = |port: &Port| port.claim.to == carrier;
                if event.kind == Requested || !self.port.as_ref().is_some_and(is_own) {
                    self.end_hold();
                }
                self.open(event)?;
            }
            Rejected => self.reject(event),
            Retargeted => self.retarget(event),
            Completed => {
                self.end_hold();
                self.complete(event)?;
            }
            Expired if self.is_old_expiry(event) => self.port.as_mut().unwrap().replaced = None,
            Withdrawn | Expired => {
                let is_anothers = self.port.is_some() && self.port_of(carrier).is_none();
                refuse_if(self.hold.is_some() || is_anothers, "056")?;
                self.end_port(carrier);
            }
            Reversed => self.reverse(event)?,
            GivenBack => {
                self.end_hold();
                refuse_if(!self.is_ported_to(carrier), "038")?;
                refuse_if(event.disconnected_on > Some(event.at.date()), "062")?;
                let mut facts = Facts::of(event);
                self.notified.inspect(|it| facts.add(*it));
                self.reset(DONOR);
                self.quarantine = Some(facts);
            }
            GiveBackAdvised if self.is_ported_to(carrier) => self.notified = Some(Facts::of(event)),
            GiveBackRejected if self.is_ported_to(carrier) => self.notified = None,
            GiveBackAdvised => {
                let is_its_own = |it: &&mut Facts| event.at <= it.at && fits(it.by, carrier);
                if let Some(facts) = self.quarantine.as_mut().filter(is_its_own) {
                    facts.add(Facts::of(event));
                }
            }
            Corrected => self.reset(carrier.unwrap()),
            _ => {
                if let Some(claim) = self.claim_of(carrier) {
                    claim.follow_clocks(event);
                }
            }
        }
        Ok(())
    }

    fn learn_category(&mut self, event: &Event) {
        let tells = !matches!(
            event.kind,
            Rejected | Expired | Corrected | GivenBack | GiveBackAdvised | GiveBackRejected
        );
        let category = self.category(event);
        let meant = self.hold_of(event.carrier).map(|hold| hold.to);
        let holder = self.holder;
        let terms = self.terms;
        if let Some(claim) = self.known_claim_of(event.carrier)
            && tells
            && (event.category.is_some() || event.is_complex())
            && fits(claim.to, meant)
        {
            claim.learn(
                category,
                event.at.date(),
                holder != DONOR && claim.to != Some(DONOR),
                &terms,
            );
        }
    }

    fn follow_cutover(&mut self, event: &Event) {
        let sets_time = event.cutover.is_some()
            && matches!(
                event.kind,
                CutoverAdvised
                    | CutoverConfirmed
                    | RetargetAdvised
                    | Retargeted
                    | EmergencyRetarget
            );
        let may_gain = event.carrier.is_some_and(|it| it != self.serving());
        if sets_time && may_gain && self.known_claim_of(event.carrier).is_none() {
            self.requests.push(self.new_claim(event));
        }
        if let Some(claim) = self.best_claim_of(event.carrier) {
            claim.follow_cutover(event);
        }
    }

    fn new_claim(&self, event: &Event) -> Claim {
        let category = self.category(event);
        let transfer = self.is_transfer(event.carrier);
        Claim::new(
            event,
            category,
            self.terms.lifetime(category.letter, transfer),
        )
    }

    fn record(&mut self, event: &Event) {
        if let Some(port) = self.port.as_mut().filter(|it| it.claim.to == event.carrier) {
            port.claim.batch = event.batch.or(port.claim.batch);
        } else {
            let claim = self.new_claim(event);
            self.take_request(event.carrier);
            self.requests.push(claim);
        }
    }

    fn open(&mut self, event: &Event) -> Result<(), Code> {
        let to = event.carrier.unwrap();
        let confirmed = event.kind == Confirmed;
        self.may_move_to(to)?;
        let category = self.category(event);
        let fresh = self.new_claim(event);
        let lifetime = (self.terms).lifetime(category.letter, self.is_transfer(event.carrier));
        let request = self.take_request(Some(to));
        let is_plain_transfer = event.name == event.kind.names()[0] && self.is_transfer(Some(to));
        let port = match &mut self.port {
            Some(port) if confirmed && fits(port.claim.to, Some(to)) => {
                let claim = &mut port.claim;
                let longest = event.at.date() + self.terms.lifetime('C', true);
                claim.last_day.get_or_insert(longest);
                if let Some(request) = request {
                    claim.batch = claim.batch.or(request.batch);
                    claim.clock_before = request.clock_before;
                    claim.proposed_cutover = request.proposed_cutover;
                    claim.cutover = request.cutover;
                }
                port
            }
            Some(port) if port.claim.to == Some(to) => return Err("008"),
            Some(_) if event.is_transfer() || is_plain_transfer => return Err("051"),
            Some(_) => return Err("008"),
            none => {
                let mut claim = request.unwrap_or(fresh);
                claim.last_day = claim
                    .requested_on
                    .map(|it| it + lifetime)
                    .or(claim.last_day);
                none.insert(Port {
                    opened_at: Some(event.at),
                    claim,
                    ..Port::default()
                })
            }
        };
        port.confirmed = confirmed;
        port.claim.to = Some(to);
        port.claim.category = Some(category);
        port.claim.batch = event.batch.or(port.claim.batch);
        Ok(())
    }

    fn reject(&mut self, event: &Event) {
        let carrier = event.carrier;
        let request = self.requests.iter().find(|it| fits(it.to, carrier));
        let port = self.port_of(carrier).filter(|port| match port.claim.to {
            None if carrier.is_none() => self.requests.is_empty() && !event.is_transfer(),
            None => carrier == Some(DONOR),
            to => request.is_none_or(|request| request.to != to),
        });
        match port {
            None => drop(self.take_request(carrier)),
            Some(port) if port.confirmed || self.hold_of(carrier).is_some() => {}
            Some(_) => self.port = None,
        }
    }

    fn retarget(&mut self, event: &Event) {
        let extends =
            matches!(self.category(event).letter, 'A' | 'B') && !event.is_emergency_retarget();
        let is_ported = self.holder != DONOR;
        let days = Days::new(self.terms.retarget_days);
        if let Some(claim) = self.claim_of(event.carrier)
            && extends
            && (!is_ported || event.carrier.or(claim.to) == Some(DONOR))
        {
            let from = claim.retarget_from.take().unwrap_or(event.at.date());
            claim.last_day = claim.last_day.and(Some(from + days));
        }
    }

    fn complete(&mut self, event: &Event) -> Result<(), Code> {
        let to = event.carrier.unwrap();
        self.may_move_to(to)?;
        let category = self.category(event);
        let transfer = self.is_transfer(event.carrier);
        let claim = self.claim_of(Some(to)).cloned().unwrap_or_default();
        if let Some(claim) = self.known_claim_of(Some(to)) {
            claim.batch = claim.batch.or(event.batch);
        }
        self.hold = Some(Hold {
            to,
            category,
            batch: event.batch.or(claim.batch),
            at: event.at,
            until: self.terms.end_of_hold(event.at, category.letter, transfer),
            clock: claim.clock.filter(|start| *start <= event.at),
        });
        self.notified = None;
        self.quarantine = None;
        Ok(())
    }

    fn reverse(&mut self, event: &Event) -> Result<(), Code> {
        let held = self.hold_of(event.carrier).map(|hold| hold.to);
        refuse_if(
            held.is_none() && self.port_of(event.carrier).is_none(),
            "035",
        )?;
        let carrier = event.carrier.or(held);
        let event = Event {
            carrier,
            ..event.clone()
        };
        if self.category(&event).is_complex() {
            let port = self.port.iter_mut().map(|it| &mut it.claim);
            let request = self.requests.iter_mut().find(|it| fits(it.to, carrier));
            for claim in port.filter(|it| fits(it.to, carrier)).chain(request) {
                claim.cutover = None;
            }
        } else {
            self.end_port(carrier);
        }
        self.hold.take_if(|_| held.is_some());
        Ok(())
    }

    fn is_old_expiry(&self, event: &Event) -> bool {
        self.port.as_ref().is_some_and(|port| {
            let is_due = Some(event.at.date()) >= port.claim.last_day;
            port.replaced.is_some()
                && fits(port.replaced, event.carrier)
                && !(is_due && fits(port.claim.to, event.carrier))
        })
    }

    fn may_move_to(&self, to: Carrier) -> Result<(), Code> {
        refuse_if(to == self.holder, if to == DONOR { "052" } else { "009" })
    }
}
