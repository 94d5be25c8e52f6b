//! Adding a file's events to the journal, less those that it has.

use std::collections::BTreeSet;

use super::Contents;
use crate::{
    read::{EventFile, EventRow, Fault, ReadLog},
    register::{Event, Moment, Number},
    store::{Delivery, Known, Store, StoredEvent},
    support::{display::quoted, error::Result, progress},
};

/// The journal while one delivery is added to it.
pub struct Addition<'a> {
    store: &'a Store,
    /// Where a rehearsal puts the new events, which leaves the journal as it is.
    rehearsal: Option<&'a Store>,
    /// An event up to this time is late.
    late_until: Moment,
    /// Puts back the events that were taken back.
    revives: bool,
    delivery: i64,
    first_seq: i64,
    next_seq: i64,
    /// The deliveries whose events it repeats.
    overlaps: BTreeSet<i64>,
    pub added: Added,
}

#[derive(Default)]
pub struct Added {
    /// The new events, with those that are revived.
    pub contents: Contents,
    pub repeated: u64,
    pub late: u64,
    /// Of the repeated events, those that were taken back, and stay so.
    pub taken_back: u64,
    pub revived: BTreeSet<i64>,
    /// In a rehearsal: the first new event's place in the journal, and the line that each came from.
    lines: (i64, Vec<u32>),
}

impl Added {
    pub fn line_of(&self, seq: i64) -> Option<u64> {
        let (first, lines) = &self.lines;
        Some((*lines.get(usize::try_from(seq - first).ok()?)?).into())
    }
}

impl<'a> Addition<'a> {
    pub fn new(
        store: &'a Store,
        rehearsal: Option<&'a Store>,
        late_until: Moment,
        revives: bool,
    ) -> Result<Self> {
        let first_seq = store.last_seq()? + 1;
        Ok(Self {
            store,
            rehearsal,
            late_until,
            revives,
            delivery: store.next_delivery()?,
            first_seq,
            next_seq: first_seq,
            overlaps: BTreeSet::new(),
            added: Added {
                lines: (first_seq, Vec::new()),
                ..Added::default()
            },
        })
    }

    /// A row whose id is another event's goes into `log`.
    pub fn add(&mut self, file: &EventFile, log: &mut ReadLog) -> Result<()> {
        let activity = if self.rehearsal.is_some() {
            "checking"
        } else {
            "storing"
        };
        let bad_rows = log.bad_rows;
        for row in progress::bar(activity, file.rows.count()).wrap_iter(file.rows.iter()) {
            let row = row?;
            match self.check_id(&row.event, row.width)? {
                Ok(may_repeat) => self.add_row(row, may_repeat)?,
                Err(fault) => {
                    log.place = row.place();
                    log.bad(Some("id"), fault);
                }
            }
        }
        if log.bad_rows > bad_rows {
            log.errors.sort_by_key(|it| it.place.line);
        }
        Ok(())
    }

    /// Records who brought the events, and revives any. Returns the delivery's id, if it has new ones.
    pub fn finish(
        &self,
        file: &EventFile,
        actor: &str,
        source: &str,
        now: Moment,
    ) -> Result<Option<i64>> {
        let store = self.store;
        if !self.added.revived.is_empty() {
            let revival = store.add_retraction(now, actor, "revived")?;
            (self.added.revived.iter()).try_for_each(|seq| store.revive(revival, *seq))?;
        }
        let has_events = self.next_seq > self.first_seq;
        let has_come_before = match &file.facts.records {
            Some((fingerprint, _)) => {
                store.forget_not_ours_but(fingerprint, &file.facts.passed_over)?
            }
            None => false,
        };
        if has_events || (file.facts.not_ours > 0 && !has_come_before) {
            let delivery = Delivery {
                id: self.delivery,
                received_at: now,
                actor: actor.into(),
                source: source.into(),
                seqs: self.first_seq..=self.next_seq - 1,
                retried: 0,
            };
            store.add_delivery(&delivery, file.facts.records.clone())?;
            for earlier in self.overlaps.range(..delivery.id) {
                store.add_overlap(*earlier, delivery.id)?;
            }
            for number in &file.facts.passed_over {
                store.add_not_ours(delivery.id, *number)?;
            }
        }
        Ok(has_events.then_some(self.delivery))
    }

    fn stores(&self) -> impl Iterator<Item = &'a Store> + use<'a> {
        [self.store].into_iter().chain(self.rehearsal)
    }

    fn add_row(&mut self, row: EventRow, may_repeat: bool) -> Result<()> {
        let first = row.event.number;
        let mut it = StoredEvent {
            seq: 0,
            late: row.event.at <= self.late_until,
            event: row.event,
            delivery: self.delivery,
        };
        for offset in 0..row.width {
            it.event.number = first.and_then(|it| Number::new(it.national() + offset));
            let mut known = Known::No;
            for store in self.stores().filter(|_| may_repeat) {
                known = known.max(store.knows(&it.event)?);
            }
            let added = &mut self.added;
            match known {
                Known::No => {
                    it.seq = self.next_seq;
                    self.rehearsal.unwrap_or(self.store).append(&it)?;
                    self.next_seq += 1;
                    added
                        .lines
                        .1
                        .extend(self.rehearsal.map(|_| row.line as u32));
                    added.late += u64::from(it.late);
                    added.contents.add(&it.event);
                }
                Known::TakenBack { seq } if self.revives && added.revived.insert(seq) => {
                    added.contents.add(&it.event)
                }
                Known::TakenBack { .. } => {
                    added.taken_back += u64::from(!self.revives);
                    added.repeated += 1;
                }
                Known::Yes { delivery } => {
                    self.overlaps.insert(delivery);
                    added.repeated += 1;
                }
            }
        }
        Ok(())
    }

    /// Whether the event may have been stored before. An id belongs to one event until that is
    /// taken back.
    fn check_id(&self, event: &Event, width: u32) -> Result<Result<bool, Fault>> {
        let Some(id) = &event.id else {
            return Ok(Ok(true));
        };
        let mut was_sent = false;
        let mut rival = None;
        for store in self.stores() {
            for found in store.uses_of_id(id)? {
                if event.repeats(&found.event) && width == found.width {
                    was_sent = true;
                } else if found.stands {
                    rival = Some(found.event);
                }
            }
        }
        Ok(match rival.filter(|_| !was_sent || self.revives) {
            None => Ok(was_sent),
            Some(Event { name, at, .. }) => Err(Fault::new(
                format!(
                    "{} is already the id of another event, {name} at {at}",
                    quoted(id)
                ),
                "Give each event its own id. To mend a stored event, take it back first",
            )),
        })
    }
}
