//! The model of one number: its holder, ports and hold.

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
    /// Whose reversal nothing has followed yet.
    pub reversed: Option<Carrier>,
}

#[derive(Debug, Clone, Default)]
pub struct Port {
    /// None for an imported one.
    pub opened_at: Option<NaiveDateTime>,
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
        Self {
            terms,
            holder,
            port,
            hold: None,
            requests: Vec::new(),
            notified: None,
            quarantine: None,
            reversed: None,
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
        self.reversed = None;
    }

    pub fn end_hold(&mut self) {
        if let Some(hold) = self.hold.take() {
            self.holder = hold.to;
            self.port = None;
            self.take_request(Some(hold.to));
        }
    }

    pub fn end_hold_by(&mut self, cutoff: NaiveDateTime) {
        if self.hold.as_ref().is_some_and(|hold| cutoff >= hold.until) {
            self.end_hold();
        }
    }

    pub fn is_blank(&self) -> bool {
        let is_under_way = self.port.is_some() || self.hold.is_some() || !self.requests.is_empty();
        let is_given_back = self.notified.is_some() || self.quarantine.is_some();
        self.holder == DONOR && !is_under_way && !is_given_back && self.reversed.is_none()
    }

    /// Returns whether `former` had any part in the number.
    pub fn merge(&mut self, former: Carrier, successor: Carrier) -> bool {
        let (claims, replaced): (Vec<_>, Vec<_>) = (self.port.iter_mut())
            .map(|it| (&mut it.claim, &mut it.replaced))
            .unzip();
        let claims = claims.into_iter().chain(&mut self.requests);
        let parts = (claims.map(|it| &mut it.to).chain(replaced))
            .chain([&mut self.reversed])
            .flatten()
            .chain(self.hold.iter_mut().map(|it| &mut it.to))
            .chain([&mut self.holder]);
        if parts
            .filter(|it| **it == former)
            .map(|it| *it = successor)
            .count()
            == 0
        {
            return false;
        }
        let holder = Some(self.holder);
        self.port.take_if(|it| it.claim.to == holder);
        self.hold.take_if(|it| Some(it.to) == holder);
        self.requests.retain(|it| it.to != holder);
        let successors = |line: &mut Self| {
            let claims = line.claims_of(Some(successor));
            claims.filter(|it| it.to.is_some()).count()
        };
        while successors(self) > 1 {
            self.take_request(Some(successor));
        }
        true
    }
}
