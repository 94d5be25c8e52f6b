//! Adding a file's events to the journal, less those that it has.

use super::{
    Contents,
    ids::{self, Claim},
};
use crate::{
    read::{EventFile, EventRow, Fault, Place, ReadLog},
    register::{Moment, Number},
    store::{Amendment, Delivery, IdUse, Known, Seqs, Store, StoredEvent},
    support::{error::Result, progress},
};

/// What a file does to events that are stored.
#[derive(Default)]
pub struct Mending {
    /// Puts back those of its events that were taken back.
    pub revives: bool,
    /// Puts back those that went out with this delivery or in its line of replacements, and takes
    /// back its others.
    pub replaces: Option<Delivery>,
}

/// The journal while one delivery is added to it.
pub struct Addition<'a> {
    store: &'a Store,
    /// Where a rehearsal puts the new events, which leaves the journal as it is.
    rehearsal: Option<&'a Store>,
    /// An event up to this time is late.
    late_until: Moment,
    mending: &'a Mending,
    /// What the delivery that it replaces had brought.
    replaced: Seqs,
    /// The retractions of that line.
    undone: Vec<i64>,
    /// Those of them whose ids its rows take over, each with its row.
    displaced: Vec<(IdUse, Place)>,
    delivery: Delivery,
    repeats: Seqs,
    still_out: Seqs,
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
    pub amendment: Amendment,
    /// The events that a replacement takes back.
    pub removed: Contents,
    /// How many more it lacks and leaves, since they are before its time.
    pub left: u64,
    /// A delivery that it may be meant to replace.
    pub overlaps: Option<i64>,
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
    /// `delivery` is from `Store::new_delivery`.
    pub fn new(
        store: &'a Store,
        rehearsal: Option<&'a Store>,
        delivery: Delivery,
        mending: &'a Mending,
    ) -> Result<Self> {
        let replaced = mending
            .replaces
            .as_ref()
            .map(|it| store.with_copies(&store.brought_by(it)?));
        let (mut undone, mut next) = (Vec::new(), mending.replaces.clone());
        while let Some(it) = next {
            undone.extend(it.taken_back.into_iter().chain(it.amendment));
            next = it.replaces.map(|id| store.delivery(id)).transpose()?;
        }
        Ok(Self {
            undone,
            store,
            rehearsal,
            late_until: store.published_horizon()?.cutoff,
            mending,
            replaced: replaced.transpose()?.unwrap_or_default(),
            displaced: Vec::new(),
            added: Added {
                lines: (*delivery.seqs.start(), Vec::new()),
                ..Added::default()
            },
            delivery,
            repeats: Seqs::default(),
            still_out: Seqs::default(),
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
        let (mut earliest, mut latest) = (Moment::LATEST, Moment::EARLIEST);
        for row in progress::bar(activity, file.rows.count()).wrap_iter(file.rows.iter()) {
            let row = row?;
            (earliest, latest) = (earliest.min(row.event.at), latest.max(row.event.at));
            match self.check_id(&row)? {
                Ok(may_repeat) => self.add_row(row, may_repeat)?,
                Err(fault) => {
                    log.place = row.place();
                    log.bad(Some("id"), fault);
                }
            }
        }
        for (rival, place) in &self.displaced {
            if self.repeats.contains(rival.first.seq) {
                log.place = place.clone();
                log.bad(Some("id"), ids::used_twice(rival));
            }
        }
        if log.bad_rows > bad_rows {
            log.errors.sort_by_key(|it| it.place.line);
        }
        self.remove_the_rest(earliest, latest)
    }

    /// Records who brought the events, and amends others. Returns the delivery's id, if it changes anything.
    pub fn finish(&mut self, file: &EventFile, reason: &str) -> Result<Option<i64>> {
        let Self {
            store,
            delivery,
            added,
            ..
        } = self;
        delivery.records = file.facts.records.clone();
        delivery.replaces = self.mending.replaces.as_ref().map(|it| it.id);
        if delivery.replaces.is_some() || !added.amendment.revived.is_empty() {
            let reason = match delivery.replaces {
                Some(_) => format!("replaced by delivery {}: {reason}", delivery.id),
                None => "revived".into(),
            };
            let id = store.add_retraction(delivery.received_at, &delivery.actor, &reason)?;
            store.amend(id, &added.amendment)?;
            store.withdraw_approvals(id)?;
            (delivery.replaces).map_or(Ok(()), |it| store.mark_taken_back(it, id))?;
            delivery.amendment = Some(id);
        }
        let has_come_before = match &file.facts.records {
            Some((fingerprint, _)) => {
                store.forget_not_ours_but(fingerprint, &file.facts.passed_over)?
            }
            None => false,
        };
        let changes = delivery.events() > 0 || delivery.amendment.is_some();
        if changes
            || (file.facts.not_ours > 0 && !has_come_before)
            || !(self.repeats.is_empty() || store.has_delivered(&delivery.source, &self.repeats)?)
        {
            store.add_delivery(delivery)?;
            store.add_repeats(delivery.id, &self.repeats)?;
            store.note_came_again(delivery.id, &self.still_out)?;
            for number in &file.facts.passed_over {
                store.add_not_ours(delivery.id, *number)?;
            }
        }
        Ok(changes.then_some(delivery.id))
    }

    fn stores(&self) -> impl Iterator<Item = &'a Store> + use<'a> {
        [self.store].into_iter().chain(self.rehearsal)
    }

    fn puts_back(&self, retraction: i64) -> bool {
        self.mending.revives || self.undone.contains(&retraction)
    }

    fn add_row(&mut self, row: EventRow, may_repeat: bool) -> Result<()> {
        let first = row.event.number;
        let mut it = StoredEvent {
            seq: 0,
            late: row.event.at <= self.late_until,
            event: row.event,
            delivery: self.delivery.id,
        };
        for offset in 0..row.width {
            it.event.number = first.and_then(|it| Number::new(it.national() + offset));
            let mut known = Known::No;
            for store in self.stores().filter(|_| may_repeat) {
                known = known.max(store.knows(&it.event)?);
            }
            let is_put_back =
                matches!(known, Known::TakenBack { retraction, .. } if self.puts_back(retraction));
            let Self {
                added, delivery, ..
            } = self;
            match known {
                Known::No => {
                    it.seq = delivery.seqs.end() + 1;
                    self.rehearsal.unwrap_or(self.store).append(&it)?;
                    delivery.seqs = *delivery.seqs.start()..=it.seq;
                    added
                        .lines
                        .1
                        .extend(self.rehearsal.map(|_| row.line as u32));
                    added.late += u64::from(it.late);
                    added.contents.add(&it.event);
                }
                Known::TakenBack { seq, retraction } => {
                    self.repeats.insert(seq);
                    if !is_put_back {
                        self.still_out.insert(seq);
                        added.taken_back += 1;
                        added.repeated += 1;
                        if added.overlaps.is_none() {
                            let delivery = self.store.taken_back_by(retraction)?;
                            added.overlaps = delivery
                                .map(|it| self.store.newest_version_of(it))
                                .transpose()?;
                        }
                    } else if added.amendment.revived.insert(seq) {
                        added.contents.add(&it.event);
                    } else {
                        added.repeated += 1;
                    }
                }
                Known::Yes { seq } => {
                    if !delivery.seqs.contains(&seq) {
                        self.repeats.insert(seq);
                    }
                    added.repeated += 1;
                }
            }
        }
        Ok(())
    }

    /// Whether the row may have been stored before.
    fn check_id(&mut self, row: &EventRow) -> Result<Result<bool, Fault>> {
        let Some(id) = &row.event.id else {
            return Ok(Ok(true));
        };
        let mut uses = Vec::new();
        for store in self.stores() {
            uses.extend(store.uses_of_id(id)?);
        }
        let Claim { was_sent, rivals } = Claim::of(row, uses);
        let is_only_repeated = || -> Result<bool> {
            Ok(match self.store.knows(&row.event)? {
                Known::TakenBack { retraction, .. } => !self.puts_back(retraction),
                _ => true,
            })
        };
        if rivals.is_empty() || (was_sent && is_only_repeated()?) {
            return Ok(Ok(was_sent));
        }
        for rival in rivals {
            if rival.first.delivery == self.delivery.id {
                return Ok(Err(ids::used_twice(&rival)));
            } else if self.replaced.contains(rival.first.seq) {
                self.displaced.push((rival, row.place()));
            } else if was_sent {
                return Ok(Err(ids::mended_since(row, &rival)));
            } else {
                let delivery = self.store.newest_version_of(rival.first.delivery)?;
                self.added.overlaps.get_or_insert(delivery);
                return Ok(Err(ids::used_before(row, &rival, delivery)));
            }
        }
        Ok(Ok(was_sent))
    }

    /// Of the delivery that it replaces. A rolling export moves on from its oldest days. So an event
    /// from before the file's `earliest` stays if another delivery brought it too, or if the file both
    /// starts on a later day than that event and ends on a later day than the delivery.
    fn remove_the_rest(&mut self, earliest: Moment, latest: Moment) -> Result<()> {
        let Some(replaced) = &self.mending.replaces else {
            return Ok(());
        };
        let rest = self.store.in_force(&(&self.replaced - &self.repeats))?;
        let shared = self.store.shared_by(
            &Delivery {
                amendment: None,
                ..replaced.clone()
            },
            &rest,
        )?;
        let vouched = &shared.with_earlier | &shared.with_later;
        let mut displaced = Seqs::default();
        (self.displaced.iter()).for_each(|it| displaced.add(&it.0.seqs()));
        let mut has_moved_on = true;
        self.store.each_event_at(&self.replaced, |it| {
            has_moved_on &= it.event.at < latest && it.event.at.day() < latest.day();
            Ok(())
        })?;
        let added = &mut self.added;
        self.store.each_event_at(&rest, |it| {
            let at = it.event.at;
            let is_left_behind =
                || vouched.contains(it.seq) || (has_moved_on && at.day() < earliest.day());
            if at < earliest && !displaced.contains(it.seq) && is_left_behind() {
                added.left += 1;
            } else {
                added.amendment.taken_back.insert(it.seq);
                added.removed.add(&it.event);
            }
            Ok(())
        })
    }
}
