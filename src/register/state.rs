//! One number's state, and which part of it an event means.

use serde::{Deserialize, Serialize};

use super::{Carrier, Category, GiveBack, Hold, Port, Rules, Tally, reading::Case};

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct State {
    /// `None` while the donor holds the number.
    pub holder: Option<Carrier>,
    /// At most one open port, and at most one request for each carrier.
    pub ports: Vec<Port>,
    /// These two are boxed, since a run holds many states that have neither.
    pub hold: Option<Box<Hold>>,
    pub give_back: Option<Box<GiveBack>>,
    /// The carrier whose port was reversed, until it starts again.
    pub reversed: Option<Carrier>,
}

impl State {
    pub fn open_port(&self) -> Option<&Port> {
        self.ports.iter().find(|port| port.is_open())
    }

    /// Takes no spare room, since few numbers ever have a second port.
    pub fn add_port(&mut self, port: Port) {
        self.ports.reserve_exact(1);
        self.ports.push(port);
    }

    /// The carrier that has the customer now, which the register does not yet show during a hold.
    pub fn serving_carrier(&self, rules: &Rules) -> Carrier {
        let held = self.hold.as_ref().map(|hold| hold.carrier);
        held.or(self.holder).unwrap_or(rules.donor.carrier())
    }

    /// The batch references that it is under way in.
    pub fn batches(&self) -> impl Iterator<Item = &str> {
        let held = self.hold.iter().map(|hold| &hold.batch);
        let ports = self.ports.iter().map(|port| &port.batch);
        ports.chain(held).filter_map(Option::as_deref)
    }

    /// The carriers that have this number under way in `batch`.
    pub(super) fn carriers_in(&self, batch: &str, case: Case) -> impl Iterator<Item = Carrier> {
        let holds = (self.hold.iter()).filter(move |_| case.reading.holds_join_batches());
        let ports = self.ports.iter().map(|port| (&port.batch, port.carrier));
        ports
            .chain(holds.map(|hold| (&hold.batch, Some(hold.carrier))))
            .filter(move |(reference, _)| reference.as_deref() == Some(batch))
            .filter_map(|(_, carrier)| carrier)
    }

    /// The holder, and the carriers of the ports and the hold.
    pub fn carriers(&self) -> impl Iterator<Item = Carrier> {
        let of_ports = self.ports.iter().filter_map(|port| port.carrier);
        let of_hold = self.hold.as_ref().map(|hold| hold.carrier);
        of_ports.chain(self.holder).chain(of_hold)
    }

    /// Whether a merger of `carrier` would change anything.
    pub fn mentions(&self, carrier: Carrier) -> bool {
        let replaced = self.ports.iter().filter_map(|port| port.replaced);
        let mut all = self.carriers().chain(replaced).chain(self.reversed);
        all.any(|it| it == carrier)
    }

    /// The completion stands: its carrier is the holder and no port is open.
    pub(super) fn end_hold(&mut self, rules: &Rules, tally: &mut Tally) {
        let Some(hold) = self.hold.take() else { return };
        let transfer = self.is_transfer(Some(hold.carrier), rules);
        tally.completed(&hold, transfer, &rules.calendar);
        self.set_holder(Some(hold.carrier), rules);
        self.ports
            .retain(|port| !port.is_open() && port.carrier != Some(hold.carrier));
    }

    pub(super) fn set_holder(&mut self, carrier: Option<Carrier>, rules: &Rules) {
        self.holder = carrier.filter(|it| *it != rules.donor.carrier());
    }

    pub(super) fn is_transfer(&self, gaining: Option<Carrier>, rules: &Rules) -> bool {
        self.holder.is_some() && gaining != Some(rules.donor.carrier())
    }

    /// Where the first port that `is_wanted` is. A new port sees none that is past its lifetime,
    /// unless that has completed.
    pub(super) fn find(&self, case: Case, is_wanted: impl Fn(&Port) -> bool) -> Option<usize> {
        let is_held = |port: &Port| self.hold.is_some() && port.is_open();
        self.ports.iter().position(|port| {
            is_wanted(port) && (is_held(port) || !case.reading.has_lapsed(port, case.event))
        })
    }

    pub(super) fn own_open_port(&self, case: Case) -> Option<usize> {
        self.find(case, |it| it.is_open() && case.event.names(it.carrier))
    }

    pub(super) fn own_request(&self, case: Case) -> Option<usize> {
        self.find(case, |it| !it.is_open() && case.event.names(it.carrier))
    }

    /// Where the event's carrier has its open port or, failing that, its request.
    pub(super) fn own_port(&self, case: Case) -> Option<usize> {
        self.own_open_port(case).or_else(|| self.own_request(case))
    }

    /// As `own_port`, but never an imported port, which may be another carrier's.
    pub(super) fn known_port(&self, case: Case) -> Option<usize> {
        let open = self.own_open_port(case);
        open.filter(|at| self.ports[*at].carrier.is_some())
            .or_else(|| self.own_request(case))
    }

    pub(super) fn own_hold(&self, case: Case) -> Option<&Hold> {
        let hold = self.hold.as_deref();
        hold.filter(|hold| case.event.names(Some(hold.carrier)))
    }

    /// Otherwise a confirmation is a new port. An imported port has no carrier until one confirms
    /// it, and that cannot be the holder or follow a completion.
    pub(super) fn confirms_open_port(&self, case: Case) -> bool {
        let holder = self.holder.unwrap_or(case.rules.donor.carrier());
        let adoptable = self.hold.is_none() && case.event.carrier != Some(holder);
        self.own_open_port(case)
            .is_some_and(|at| self.ports[at].carrier.is_some() || adoptable)
    }

    /// The category that an event goes by, and whether one of its carrier's events stated it.
    pub(super) fn category(&self, case: Case) -> (Category, bool) {
        let Case { event, reading, .. } = case;
        if let Some(category) = event.category {
            return (category, reading.gives_category(event));
        }
        let of_port = |at: Option<usize>| {
            let port = &self.ports[at?];
            Some((port.category?, port.category_given))
        };
        let known = of_port(self.own_open_port(case))
            .or_else(|| of_port(self.own_request(case)))
            .or_else(|| (self.own_hold(case)).map(|hold| (hold.category, hold.category_given)))
            .or_else(|| Some((of_port(self.find(case, Port::is_open))?.0, false)));
        match known {
            Some((Category::A | Category::D, false)) if reading.proves_complex(event) => {
                (Category::C, false)
            }
            Some(known) => known,
            None if event.name.is_complex() => (Category::C, false),
            None => (Category::A, false),
        }
    }

    pub(super) fn take_request(&mut self, carrier: Option<Carrier>) -> Option<Port> {
        let mut ports = self.ports.iter();
        let at = ports.position(|port| !port.is_open() && port.carrier == carrier)?;
        Some(self.ports.remove(at))
    }

    /// Where the port is whose predecessor this expiry notice is for. From its own last day, a
    /// notice that fits the port itself is for that.
    pub(super) fn successor_of_expired(&self, case: Case) -> Option<usize> {
        let event = case.event;
        self.find(case, |port| {
            let is_own = event.names(port.carrier) && event.at.day() >= port.lives_until;
            port.replaced.is_some() && event.names(port.replaced) && !is_own
        })
    }
}
