//! The model of one number: its ports and hold, and the entry that they give.

use chrono::NaiveDateTime;

use super::{
    claim::{Category, Claim, Terms},
    event::{Carrier, DONOR, Event},
    quarantine::Facts,
};

pub type Code = &'static str;
pub type Warning = &'static str;
/// A carrier and an indicator.
pub type Entry = (Carrier, &'static str);

#[derive(Debug, Clone)]
pub struct Line {
    pub terms: Terms,
    pub holder: Carrier,
    pub port: Option<Port>,
    pub hold: Option<Hold>,
    /// Oldest first, and one for each carrier at most.
    pub requests: Vec<Claim>,
    pub notified: Option<Facts>,
    pub quarantine: Option<Facts>,
    pub ports_opened: u32,
    /// The time of the newest accepted event that makes older ones stale.
    pub decided: Option<NaiveDateTime>,
    /// The holder and the open port, as the newest edition saw them.
    shown: (Carrier, Option<u32>),
    pub entry: Option<Entry>,
}

#[derive(Debug, Clone, Default)]
pub struct Port {
    pub id: u32,
    pub confirmed: bool,
    /// Whose expiry notice is still to come, for the port that this one replaced.
    pub replaced: Option<Carrier>,
    pub claim: Claim,
}

#[derive(Debug, Clone)]
pub struct Hold {
    pub to: Carrier,
    pub category: Category,
    pub batch: Option<&'static str>,
    pub at: NaiveDateTime,
    pub until: NaiveDateTime,
    pub clock: Option<NaiveDateTime>,
}

/// A carrier that is left out or unknown fits any.
pub fn fits(a: Option<Carrier>, b: Option<Carrier>) -> bool {
    a.is_none() || b.is_none() || a == b
}

impl Line {
    pub fn new(entry: Option<Entry>, terms: Terms) -> Self {
        let holder = entry
            .filter(|entry| entry.1 != "C")
            .map_or(DONOR, |entry| entry.0);
        let port = matches!(entry, Some((_, "D" | "E"))).then(Port::default);
        let shown = (holder, port.as_ref().map(|port| port.id));
        Self {
            terms,
            holder,
            port,
            hold: None,
            requests: Vec::new(),
            notified: None,
            quarantine: None,
            ports_opened: 0,
            decided: None,
            shown,
            entry,
        }
    }

    /// Where the customer is.
    pub fn serving(&self) -> Carrier {
        self.hold.as_ref().map_or(self.holder, |hold| hold.to)
    }

    /// The carriers, of those that the event may mean, that have this number in its batch.
    pub fn carriers_in_batch(&self, event: &Event) -> Vec<Carrier> {
        let claims = self.port.iter().map(|it| &it.claim).chain(&self.requests);
        let held = self.hold.iter().map(|hold| (Some(hold.to), hold.batch));
        let all = claims.map(|claim| (claim.to, claim.batch)).chain(held);
        all.filter(|(to, batch)| fits(*to, event.carrier) && *batch == event.batch)
            .flat_map(|it| it.0)
            .collect()
    }

    pub fn is_transfer(&self, to: Option<Carrier>) -> bool {
        self.holder != DONOR && to != Some(DONOR)
    }

    pub fn is_ported_to(&self, carrier: Option<Carrier>) -> bool {
        self.serving() != DONOR && fits(Some(self.serving()), carrier)
    }

    pub fn port_of(&self, carrier: Option<Carrier>) -> Option<&Port> {
        self.port.as_ref().filter(|it| fits(it.claim.to, carrier))
    }

    pub fn hold_of(&self, carrier: Option<Carrier>) -> Option<&Hold> {
        self.hold.as_ref().filter(|it| fits(Some(it.to), carrier))
    }

    /// The open port if it fits, or else the oldest request that does.
    pub fn claims_of(&mut self, carrier: Option<Carrier>) -> impl Iterator<Item = &mut Claim> {
        let port = self.port.iter_mut().map(|it| &mut it.claim);
        (port.chain(&mut self.requests)).filter(move |it| fits(it.to, carrier))
    }

    pub fn claim_of(&mut self, carrier: Option<Carrier>) -> Option<&mut Claim> {
        self.claims_of(carrier).next()
    }

    pub fn known_claim_of(&mut self, carrier: Option<Carrier>) -> Option<&mut Claim> {
        self.claims_of(carrier).find(|it| it.to.is_some())
    }

    /// An imported port only if there is nothing else.
    pub fn best_claim_of(&mut self, carrier: Option<Carrier>) -> Option<&mut Claim> {
        self.claims_of(carrier).min_by_key(|it| it.to.is_none())
    }

    /// What is known of the event's own carrier comes before another's open port.
    pub fn category(&self, event: &Event) -> Category {
        if let Some(letter) = event.category {
            let stated = true;
            return Category { letter, stated };
        }
        let of_port = |carrier| self.port_of(carrier)?.claim.category;
        let request = self.requests.iter().find(|it| fits(it.to, event.carrier));
        let known = of_port(event.carrier)
            .or(request.and_then(|request| request.category))
            .or(self.hold_of(event.carrier).map(|hold| hold.category))
            .or(of_port(None).map(|it| Category::assumed(it.letter)))
            .unwrap_or(Category::assumed('A'));
        match event.is_complex() && !known.stated && !known.is_complex() {
            true => Category::assumed('C'),
            false => known,
        }
    }

    pub fn take_request(&mut self, carrier: Option<Carrier>) -> Option<Claim> {
        let index = self.requests.iter().position(|it| fits(it.to, carrier))?;
        Some(self.requests.remove(index))
    }

    /// Ends the carrier's open port or, failing that, its request.
    pub fn end_port(&mut self, carrier: Option<Carrier>) {
        if self.port.take_if(|it| fits(it.claim.to, carrier)).is_none() {
            self.take_request(carrier);
        }
    }

    pub fn reset(&mut self, holder: Carrier) {
        self.holder = holder;
        self.port = None;
        self.hold = None;
        self.requests = Vec::new();
        self.notified = None;
        self.quarantine = None;
    }

    pub fn end_hold(&mut self) {
        if let Some(hold) = self.hold.take() {
            self.holder = hold.to;
            self.port = None;
            self.take_request(Some(hold.to));
        }
    }

    /// Brings the entry up to an edition's cut-off. Returns whether a hold ended.
    pub fn close(&mut self, cutoff: NaiveDateTime, revision: bool) -> bool {
        let ends = self.hold.as_ref().is_some_and(|hold| cutoff >= hold.until);
        if ends {
            self.end_hold();
        }
        let now = (
            self.holder,
            self.port
                .as_ref()
                .filter(|_| self.holder != DONOR)
                .map(|port| port.id),
        );
        if !revision || now != self.shown {
            self.entry = match (now, self.entry.filter(|entry| entry.1 != "C")) {
                ((DONOR, _), None) => None,
                ((DONOR, _), Some((previous, _))) => Some((previous, "C")),
                ((holder, port @ Some(_)), _) if port != self.shown.1 => Some((holder, "D")),
                ((holder, Some(_)), _) => Some((holder, "E")),
                ((holder, None), None) => Some((holder, "A")),
                ((holder, None), Some((previous, _))) if previous != holder => Some((holder, "B")),
                ((holder, None), Some((_, "D" | "E"))) => Some((holder, "F")),
                ((holder, None), Some(_)) => Some((holder, "")),
            };
        }
        self.shown = now;
        ends
    }
}
