//! One thing that the donor's porting gateway decided.

use chrono::NaiveDate;

use super::{Carrier, Category, Moment, Name, Number};

#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    pub at: Moment,
    pub name: Name,
    /// Absent when the event is for a whole batch (6.10).
    pub number: Option<Number>,
    /// The gaining carrier; on a give-back, the one giving back.
    pub carrier: Option<Carrier>,
    pub category: Option<Category>,
    pub batch: Option<Box<str>>,
    pub id: Option<Box<str>>,
    pub reference: Option<Box<str>>,
    pub disconnected_on: Option<NaiveDate>,
    pub nuisance: bool,
    pub reason: Option<Box<str>>,
    /// When the port is to be cut over, as a cutover advice or a retarget gives it.
    pub cutover: Option<Moment>,
    /// On a merger: the code that `carrier` replaces.
    pub former_carrier: Option<Carrier>,
}

/// What an event is about.
#[derive(Debug, Clone, Copy)]
pub enum Subject<'a> {
    Number(Number),
    Batch(&'a str),
}

impl Event {
    pub fn new(at: Moment, name: Name, number: Option<Number>, carrier: Option<Carrier>) -> Self {
        Self {
            at,
            name,
            number,
            carrier,
            category: None,
            batch: None,
            id: None,
            reference: None,
            disconnected_on: None,
            nuisance: false,
            reason: None,
            cutover: None,
            former_carrier: None,
        }
    }

    /// Whether it is `stored` sent again. Format 1 kept no cutover time, so one may be missing there.
    pub fn repeats(&self, stored: &Self) -> bool {
        let cutover = stored.cutover.and(self.cutover);
        *stored
            == Self {
                cutover,
                ..self.clone()
            }
    }

    pub fn subject(&self) -> Subject<'_> {
        match self.number {
            Some(number) => Subject::Number(number),
            None => Subject::Batch(self.batch.as_deref().unwrap_or_default()),
        }
    }

    /// An event without a carrier, or a port to an unknown one, matches any.
    pub(super) fn names(&self, carrier: Option<Carrier>) -> bool {
        self.carrier
            .zip(carrier)
            .is_none_or(|(named, other)| named == other)
    }
}
