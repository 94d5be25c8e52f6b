//! The model of one number: what each event does to it, and the entry that it then gets.

use chrono::{NaiveDate, NaiveDateTime};

use super::{
    calendar::{in_standard_hours, next_business_day, time},
    event::{Carrier, DONOR, Event, Kind::*},
};

pub type Code = &'static str;
/// A carrier and an indicator.
pub type Entry = (Carrier, &'static str);

#[derive(Debug, Clone)]
pub struct Line {
    holder: Carrier,
    port: Option<Port>,
    hold: Option<Hold>,
    /// Oldest first, and one for each carrier at most.
    requests: Vec<Request>,
    ports_opened: u32,
    /// The time of the newest accepted event that makes older ones stale.
    decided: Option<NaiveDateTime>,
    /// The holder and the open port, as the newest edition saw them.
    shown: (Carrier, Option<u32>),
    pub entry: Option<Entry>,
}

#[derive(Debug, Clone, Default)]
struct Port {
    id: u32,
    /// Unknown for an imported D or E.
    to: Option<Carrier>,
    confirmed: bool,
    category: Option<char>,
    batch: Option<&'static str>,
}

#[derive(Debug, Clone)]
struct Request {
    to: Carrier,
    category: char,
    batch: Option<&'static str>,
}

#[derive(Debug, Clone)]
struct Hold {
    to: Carrier,
    category: char,
    day: NaiveDate,
    until: NaiveDateTime,
}

/// A carrier that is left out or unknown fits any.
fn fits(a: Option<Carrier>, b: Option<Carrier>) -> bool {
    a.is_none() || b.is_none() || a == b
}

fn refuse_if(wrong: bool, code: Code) -> Result<(), Code> {
    if wrong { Err(code) } else { Ok(()) }
}

impl Line {
    pub fn new(entry: Option<Entry>) -> Self {
        let holder = entry
            .filter(|entry| entry.1 != "C")
            .map_or(DONOR, |entry| entry.0);
        let port = matches!(entry, Some((_, "D" | "E"))).then(Port::default);
        let shown = (holder, port.as_ref().map(|port| port.id));
        Self {
            holder,
            port,
            hold: None,
            requests: Vec::new(),
            ports_opened: 0,
            decided: None,
            shown,
            entry,
        }
    }

    /// The carriers, of those that the event may mean, that have this number in its batch.
    pub fn carriers_in_batch(&self, event: &Event) -> Vec<Carrier> {
        let port = self.port.iter().map(|port| (port.to, port.batch));
        let all = port.chain(
            self.requests
                .iter()
                .map(|request| (Some(request.to), request.batch)),
        );
        all.filter(|(to, batch)| fits(*to, event.carrier) && *batch == event.batch)
            .flat_map(|it| it.0)
            .collect()
    }

    /// The line after the event, or the code that sets the event aside.
    pub fn after(&self, event: &Event) -> Result<Self, Code> {
        refuse_if(
            event.kind != Other && Some(event.at) < self.decided,
            "stale",
        )?;
        let mut line = self.clone();
        line.apply(event)?;
        if matches!(
            event.kind,
            Completed | Withdrawn | Expired | GivenBack | Corrected
        ) {
            line.decided = Some(event.at);
        }
        Ok(line)
    }

    fn apply(&mut self, event: &Event) -> Result<(), Code> {
        let carrier = event.carrier;
        match event.kind {
            Requested if carrier != Some(DONOR) => self.record(event),
            Requested | Confirmed => {
                // A port stays open through its hold, so confirming it again is no new port.
                if event.kind == Requested
                    || self.port.as_ref().is_none_or(|port| port.to != carrier)
                {
                    self.end_hold();
                }
                self.open(event)?;
            }
            Rejected => {
                let stays = |port: &Port| port.confirmed || self.hold_of(carrier).is_some();
                if !self.port_of(carrier).is_some_and(stays) {
                    self.end_port(carrier);
                }
            }
            Completed => {
                self.end_hold();
                self.complete(event)?;
            }
            Withdrawn | Expired => {
                refuse_if(
                    self.hold.is_some() || self.port.is_some() && self.port_of(carrier).is_none(),
                    "056",
                )?;
                self.end_port(carrier);
            }
            Reversed => {
                let held = self.hold_of(carrier).map(|hold| hold.to);
                refuse_if(held.is_none() && self.port_of(carrier).is_none(), "035")?;
                let carrier = carrier.or(held);
                if matches!(
                    self.category(&Event {
                        carrier,
                        ..event.clone()
                    }),
                    'A' | 'D'
                ) {
                    self.end_port(carrier);
                }
                self.hold.take_if(|_| held.is_some());
            }
            GivenBack => {
                self.end_hold();
                refuse_if(
                    self.holder == DONOR || !fits(Some(self.holder), carrier),
                    "038",
                )?;
                refuse_if(event.disconnected_on > Some(event.at.date()), "062")?;
                self.reset(DONOR);
            }
            Corrected => self.reset(carrier.unwrap()),
            Retargeted | Other => {}
        }
        Ok(())
    }

    fn record(&mut self, event: &Event) {
        if let Some(port) = self.port.as_mut().filter(|port| port.to == event.carrier) {
            port.batch = event.batch.or(port.batch);
        } else {
            let to = event.carrier.unwrap();
            let category = self.category(event);
            self.take_request(event.carrier);
            self.requests.push(Request {
                to,
                category,
                batch: event.batch,
            });
        }
    }

    fn open(&mut self, event: &Event) -> Result<(), Code> {
        let to = event.carrier.unwrap();
        let confirmed = event.kind == Confirmed;
        self.may_move_to(to)?;
        let id = match &self.port {
            Some(port) if confirmed && fits(port.to, Some(to)) => port.id,
            Some(port) if port.to == Some(to) => return Err("008"),
            Some(_) => return Err("051"),
            None => {
                self.ports_opened += 1;
                self.ports_opened
            }
        };
        let category = Some(self.category(event));
        let requested = self
            .take_request(Some(to))
            .and_then(|request| request.batch);
        let batch = event
            .batch
            .or(self.port.as_ref().and_then(|port| port.batch))
            .or(requested);
        self.port = Some(Port {
            id,
            to: Some(to),
            confirmed,
            category,
            batch,
        });
        Ok(())
    }

    fn complete(&mut self, event: &Event) -> Result<(), Code> {
        let to = event.carrier.unwrap();
        let category = self.category(event);
        let day = event.at.date();
        self.may_move_to(to)?;
        let until = if self.holder != DONOR && to != DONOR {
            time(next_business_day(day), 17, 0)
        } else if matches!(category, 'B' | 'C') && !in_standard_hours(event.at) {
            time(next_business_day(day), 12, 0)
        } else {
            event.at
        };
        self.hold = Some(Hold {
            to,
            category,
            day,
            until,
        });
        Ok(())
    }

    fn may_move_to(&self, to: Carrier) -> Result<(), Code> {
        refuse_if(to == self.holder, if to == DONOR { "052" } else { "009" })
    }

    fn port_of(&self, carrier: Option<Carrier>) -> Option<&Port> {
        self.port.as_ref().filter(|port| fits(port.to, carrier))
    }

    fn hold_of(&self, carrier: Option<Carrier>) -> Option<&Hold> {
        self.hold
            .as_ref()
            .filter(|hold| fits(Some(hold.to), carrier))
    }

    /// What is known of the event's own carrier comes before another's open port.
    fn category(&self, event: &Event) -> char {
        let request = self
            .requests
            .iter()
            .find(|request| fits(Some(request.to), event.carrier));
        (event.category)
            .or(self.port_of(event.carrier).and_then(|port| port.category))
            .or(request.map(|request| request.category))
            .or(self.hold_of(event.carrier).map(|hold| hold.category))
            .or(self.port_of(None).and_then(|port| port.category))
            .unwrap_or(if event.is_complex() { 'C' } else { 'A' })
    }

    fn take_request(&mut self, carrier: Option<Carrier>) -> Option<Request> {
        let index = self
            .requests
            .iter()
            .position(|request| fits(Some(request.to), carrier))?;
        Some(self.requests.remove(index))
    }

    /// Ends the carrier's open port or, failing that, its request.
    fn end_port(&mut self, carrier: Option<Carrier>) {
        if self.port.take_if(|port| fits(port.to, carrier)).is_none() {
            self.take_request(carrier);
        }
    }

    fn reset(&mut self, holder: Carrier) {
        self.holder = holder;
        self.port = None;
        self.hold = None;
        self.requests = Vec::new();
    }

    fn end_hold(&mut self) {
        if let Some(hold) = self.hold.take() {
            self.holder = hold.to;
            self.port = None;
            self.take_request(Some(hold.to));
        }
    }

    /// Brings the entry up to an edition's cut-off. Returns whether a hold ended.
    pub fn close(&mut self, date: NaiveDate, cutoff: NaiveDateTime, revision: bool) -> bool {
        let ends = self
            .hold
            .as_ref()
            .is_some_and(|hold| date > hold.day && cutoff >= hold.until);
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
