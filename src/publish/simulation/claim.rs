//! The model of one carrier's attempt to port a number, and of the periods that it runs under.

use chrono::{Days, NaiveDate, NaiveDateTime, TimeDelta};

use super::{
    calendar::{in_standard_hours, next_business_day, receipt_day, time},
    event::{Carrier, Event, Kind::*},
};

/// The settings that the model is run under.
#[derive(Debug, Clone, Copy)]
pub struct Terms {
    pub hold: &'static str,
    /// For categories A to D, of a port and then of a transfer.
    pub lifetimes: [[u64; 4]; 2],
    pub retarget_days: u64,
}

impl Terms {
    pub const LIFETIMES: [[u64; 4]; 2] = [[30, 40, 120, 30], [90, 100, 120, 90]];
    /// So that ports outlive them within a history.
    pub const SHORT_LIFETIMES: [[u64; 4]; 2] = [[2, 3, 8, 1], [4, 5, 7, 4]];

    pub fn lifetime(&self, category: char, transfer: bool) -> Days {
        Days::new(self.lifetimes[usize::from(transfer)]["ABCD".find(category).unwrap()])
    }

    pub fn end_of_hold(&self, at: NaiveDateTime, category: char, transfer: bool) -> NaiveDateTime {
        let day = at.date();
        let complex = matches!(category, 'B' | 'C');
        let four_hours_on = at + TimeDelta::hours(4);
        match (in_standard_hours(at), self.hold) {
            _ if transfer => time(next_business_day(day), 17, 0),
            (false, _) if complex => time(next_business_day(day), 12, 0),
            (true, "reversal-period") if complex => four_hours_on,
            (true, "reversal-period") => four_hours_on.min(time(day, 17, 0)),
            _ => time(day + Days::new(1), 0, 0),
        }
    }

    pub fn to_toml(self) -> String {
        let [[a, b, c, d], [transfer_a, transfer_b, transfer_c, _]] = self.lifetimes;
        format!(
            "[periods]\nhold = {:?}\nretarget_days = {}\n\
             port_a_days = {a}\nport_b_days = {b}\nport_c_days = {c}\nport_d_days = {d}\n\
             transfer_a_days = {transfer_a}\ntransfer_b_days = {transfer_b}\ntransfer_c_days = {transfer_c}\n",
            self.hold, self.retarget_days
        )
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Category {
    pub letter: char,
    pub stated: bool,
}

impl Category {
    pub fn assumed(letter: char) -> Self {
        Self {
            letter,
            stated: false,
        }
    }

    pub fn is_complex(self) -> bool {
        matches!(self.letter, 'B' | 'C')
    }
}

/// A request or an open port. The default is the port behind an imported D or E.
#[derive(Debug, Clone, Default)]
pub struct Claim {
    pub to: Option<Carrier>,
    pub category: Option<Category>,
    pub batch: Option<&'static str>,
    pub requested_on: Option<NaiveDate>,
    /// An imported port has none, until a carrier adopts it.
    pub last_day: Option<NaiveDate>,
    pub retarget_from: Option<NaiveDate>,
    /// When the activation clock started, and when it did before the advice that is unanswered.
    pub clock: Option<NaiveDateTime>,
    pub clock_before: Option<NaiveDateTime>,
    pub proposed_cutover: Option<NaiveDateTime>,
    pub cutover: Option<NaiveDateTime>,
}

impl Claim {
    pub fn new(event: &Event, category: Category, lifetime: Days) -> Self {
        let requested_on = (event.kind == Requested).then(|| receipt_day(event.at));
        Self {
            to: event.carrier,
            category: Some(category),
            batch: event.batch,
            requested_on,
            last_day: Some(requested_on.unwrap_or(event.at.date()) + lifetime),
            ..Self::default()
        }
    }

    pub fn is_past_lifetime(&self, at: NaiveDateTime) -> bool {
        self.last_day.is_some_and(|last| at.date() > last)
    }

    /// It takes the new category's lifetime, but keeps the days that a retarget gave it, and `today`.
    pub fn learn(&mut self, category: Category, today: NaiveDate, transfer: bool, terms: &Terms) {
        let Some(former) = self.category.replace(category) else {
            return;
        };
        let last = self.last_day.unwrap();
        let was = terms.lifetime(former.letter, transfer);
        let is = terms.lifetime(category.letter, transfer);
        let new_last = self.requested_on.unwrap_or(last - was) + is;
        self.last_day = Some(match is.cmp(&was) {
            std::cmp::Ordering::Less => new_last.max(today.min(last)),
            std::cmp::Ordering::Equal => last,
            std::cmp::Ordering::Greater => new_last.max(last),
        });
    }

    pub fn follow_clocks(&mut self, event: &Event) {
        match event.kind {
            CutoverAdvised => self.clock_before = self.clock.replace(event.at),
            CutoverConfirmed => self.clock_before = self.clock,
            CutoverRejected => self.clock = self.clock_before,
            RetargetAdvised => self.retarget_from = Some(receipt_day(event.at)),
            RetargetRejected => self.retarget_from = None,
            _ => {}
        }
    }

    pub fn follow_cutover(&mut self, event: &Event) {
        let agreed = match event.kind {
            Confirmed => event.cutover,
            _ if event.is_emergency_retarget() => event.cutover,
            CutoverConfirmed | Retargeted => event.cutover.or(self.proposed_cutover.take()),
            _ => None,
        };
        match event.kind {
            _ if event.is_emergency_retarget() => {}
            CutoverAdvised | RetargetAdvised => self.proposed_cutover = event.cutover,
            CutoverConfirmed | Retargeted | CutoverRejected | RetargetRejected => {
                self.proposed_cutover = None
            }
            _ => {}
        }
        self.cutover = agreed.or(self.cutover);
    }
}
