//! One thing that the donor's porting gateway decided.

use std::borrow::Cow;

use chrono::NaiveDate;

use super::{Carrier, Category, Kind, Merger, Moment, Name, Number};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct Event {
    pub at: Moment,
    pub name: Name,
    /// Absent when the event is for a whole batch (6.10), or is a [`Merger`].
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
    Carrier(Merger),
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

    /// Whether it is `stored` sent again. That may lack what decides no entry: format 1 kept no
    /// cutover time, and a gateway may have begun to send a remark or a reference.
    pub fn repeats(&self, stored: &Self) -> bool {
        let mut sent = self.clone();
        sent.cutover.take_if(|_| stored.cutover.is_none());
        sent.reason.take_if(|_| stored.reason.is_none());
        sent.reference.take_if(|_| stored.reference.is_none());
        sent == *stored
    }

    pub fn subject(&self) -> Subject<'_> {
        match (self.number, self.merger()) {
            (Some(number), _) => Subject::Number(number),
            (_, Some(merger)) => Subject::Carrier(merger),
            _ => Subject::Batch(self.batch.as_deref().unwrap_or_default()),
        }
    }

    pub fn merger(&self) -> Option<Merger> {
        if self.number.is_some() || self.name.kind() != Kind::Merged {
            return None;
        }
        Some(Merger {
            former: self.former_carrier?,
            successor: self.carrier?,
            range: match self.batch.as_deref()? {
                Merger::EVERYWHERE => None,
                range => Some(range.parse().ok()?),
            },
        })
    }

    /// With the code that its carrier has on `number` after `mergers`. A code that has merged away is
    /// in use again once another merges into it.
    pub(super) fn after(&self, mergers: &[Merger], number: Number) -> Cow<'_, Self> {
        let mut carrier = self.carrier;
        for merger in mergers.iter().filter(|it| it.covers(number)) {
            if carrier == Some(merger.former) || self.carrier == Some(merger.successor) {
                carrier = Some(merger.successor);
            }
        }
        match carrier == self.carrier {
            true => Cow::Borrowed(self),
            false => Cow::Owned(Self {
                carrier,
                ..self.clone()
            }),
        }
    }

    pub fn batch_reference(&self) -> Option<&str> {
        self.batch.as_deref().filter(|_| self.merger().is_none())
    }

    /// Whether it shows its port to be of category B or C.
    pub fn is_complex(&self) -> bool {
        self.name.is_complex() || self.category.is_some_and(Category::is_complex)
    }

    /// An event without a carrier, or a port to an unknown one, matches any.
    pub(super) fn names(&self, carrier: Option<Carrier>) -> bool {
        self.carrier
            .zip(carrier)
            .is_none_or(|(named, other)| named == other)
    }
}
