//! Taking a file's events into the journal, all or nothing.
//!
//! The file is read as a stream, up to three times: to find bad rows, to rehearse it in a scratch
//! journal and so learn its effects, and to store it. Only the last holds up other writers.

use std::collections::BTreeSet;

use super::{
    IngestOptions, Ingested,
    log::{Fault, ReadLog},
    read::source::Source,
    reading::Reading,
};
use crate::{
    home::Home,
    publish::forecast::{Contents, Effects},
    register::{Event, Moment, NumberRange},
    store::{Delivery, Known, StandIn, Store, StoredEvent},
    support::{
        display::{counted, grouped, quoted},
        error::Result,
    },
};

pub fn ingest(home: &Home, source: &Source, options: &IngestOptions) -> Result<Ingested> {
    let mut ingested = match options.check_only {
        true => rehearse(home, source, options)?,
        false => check_and_store(home, source, options)?,
    };
    if !ingested.accepted {
        ingested.new = 0;
        ingested.repeated = 0;
        ingested.taken_back = 0;
        ingested.revived = 0;
        ingested.late = 0;
        ingested.delivery = None;
        ingested.effects = None;
    } else if ingested.taken_back > 0 {
        ingested.log.note(format!(
            "{} had been taken back, and will stay so unless an operator revives them (--revive)",
            counted(ingested.taken_back, "event")
        ));
    }
    Ok(ingested)
}

fn check_and_store(home: &Home, source: &Source, options: &IngestOptions) -> Result<Ingested> {
    let mut events = 0;
    let checked = Reading::of(
        home,
        options,
        source,
        "checking",
        &mut |_, numbers, _, _| {
            events += u64::from(numbers.map_or(1, NumberRange::width));
            Ok(())
        },
    )?;
    if !checked.accepted {
        return Ok(checked);
    }
    let effects = match events <= options.effects_up_to {
        // The journal must take events even when what is derived from it cannot be read.
        true => rehearse(home, source, options)
            .inspect_err(|error| tracing::warn!("the effects were not worked out: {error}"))
            .map_or(None, |it| it.effects),
        false => None,
    };
    let stored = (home.store).write_if(|| store(home, source, options), |it| it.stored)?;
    Ok(Ingested { effects, ..stored })
}

fn rehearse(home: &Home, source: &Source, options: &IngestOptions) -> Result<Ingested> {
    let tables = if options.revive {
        StandIn::FOR_RETRACTIONS
    } else {
        &[]
    };
    home.store.supposing(tables, || {
        let without = home.store.whole_horizon()?;
        let excerpt = Store::scratch()?;
        let mut journal = Journal::new(home, options, Some(&excerpt))?;
        let mut ingested = journal.read(source, "checking")?;
        let Journal {
            contents,
            lines,
            first_seq,
            ..
        } = journal;
        if ingested.accepted && ingested.new > 0 {
            let line_of = |seq: i64| {
                Some(u64::from(
                    *lines.get(usize::try_from(seq - first_seq).ok()?)?,
                ))
            };
            ingested.effects = Some(Effects::of_delivery(
                home, without, excerpt, &contents, line_of,
            )?);
        }
        Ok(ingested)
    })
}

fn store(home: &Home, source: &Source, options: &IngestOptions) -> Result<Ingested> {
    let mut journal = Journal::new(home, options, None)?;
    let mut ingested = journal.read(source, "storing")?;
    ingested.stored = ingested.accepted;
    let same_records = match &ingested.records_file {
        Some((fingerprint, _)) => home.store.deliveries_of_records(fingerprint)?,
        None => Vec::new(),
    };
    for earlier in &same_records {
        home.store
            .forget_not_ours(*earlier, &home.settings.ranges)?;
    }
    let has_events = ingested.new > ingested.revived;
    if has_events || (ingested.not_ours > 0 && same_records.is_empty()) {
        let delivery = Delivery {
            id: journal.delivery,
            received_at: home.clock.now(),
            actor: options.actor.clone(),
            source: source.name.clone(),
            seqs: journal.first_seq..=journal.next_seq - 1,
            retried: 0,
        };
        home.store
            .add_delivery(&delivery, ingested.records_file.clone())?;
        for earlier in journal.repeated.range(..delivery.id) {
            home.store.add_overlap(*earlier, delivery.id)?;
        }
        for number in &ingested.passed_over {
            home.store.add_not_ours(delivery.id, *number)?;
        }
        ingested.delivery = has_events.then_some(delivery.id);
    }
    if ingested.new > 0 && options.is_operator {
        let delivery = ingested.delivery.map(|id| format!("Delivery {id}"));
        let revived =
            (ingested.revived > 0).then(|| format!("Revived {}", grouped(ingested.revived)));
        let how: Vec<_> = delivery.into_iter().chain(revived).collect();
        let detail = format!("{ingested}. {}: {}", how.join(". "), journal.contents);
        home.audit(&options.actor, "ingest", detail)?;
    }
    Ok(ingested)
}

/// The journal while one delivery is added to it.
struct Journal<'a> {
    home: &'a Home,
    options: &'a IngestOptions,
    /// Where a rehearsal puts the new events.
    excerpt: Option<&'a Store>,
    /// The newest edition's.
    cutoff: Moment,
    delivery: i64,
    first_seq: i64,
    next_seq: i64,
    contents: Contents,
    /// The deliveries whose events it repeats.
    repeated: BTreeSet<i64>,
    /// Under which it revives events, once it has begun to.
    revival: Option<i64>,
    /// In a rehearsal, the line that each new event came from.
    lines: Vec<u32>,
}

impl<'a> Journal<'a> {
    fn new(home: &'a Home, options: &'a IngestOptions, excerpt: Option<&'a Store>) -> Result<Self> {
        let first_seq = home.store.last_seq()? + 1;
        Ok(Self {
            home,
            options,
            excerpt,
            cutoff: home.store.published_horizon()?.cutoff,
            delivery: home.store.next_delivery()?,
            first_seq,
            next_seq: first_seq,
            contents: Contents::default(),
            repeated: BTreeSet::new(),
            revival: None,
            lines: Vec::new(),
        })
    }

    fn read(&mut self, source: &Source, activity: &'static str) -> Result<Ingested> {
        Reading::of(
            self.home,
            self.options,
            source,
            activity,
            &mut |event, numbers, counts, log| self.append(event, numbers, counts, log),
        )
    }

    fn stores(&self) -> impl Iterator<Item = &'a Store> + use<'a> {
        [&self.home.store].into_iter().chain(self.excerpt)
    }

    fn append(
        &mut self,
        event: Event,
        numbers: Option<NumberRange>,
        counts: &mut Ingested,
        log: &mut ReadLog,
    ) -> Result<()> {
        let width = numbers.map_or(1, NumberRange::width);
        let may_repeat = match self.check_id(&event, width)? {
            Ok(may_repeat) => may_repeat,
            Err(fault) => {
                log.bad(Some("id"), fault);
                return Ok(());
            }
        };
        let mut it = StoredEvent {
            seq: 0,
            late: event.at <= self.cutoff,
            event,
            delivery: self.delivery,
        };
        let mut each = numbers.into_iter().flat_map(NumberRange::numbers);
        for _ in 0..width {
            it.event.number = each.next();
            let mut known = Known::No;
            for store in self.stores().filter(|_| may_repeat) {
                known = known.max(store.knows(&it.event)?);
            }
            match known {
                Known::Yes { delivery } => {
                    self.repeated.insert(delivery);
                    counts.repeated += 1;
                    continue;
                }
                Known::TakenBack { .. } if !self.options.revive => {
                    counts.taken_back += 1;
                    counts.repeated += 1;
                    continue;
                }
                Known::TakenBack { seq } => {
                    self.revive(seq)?;
                    counts.revived += 1;
                }
                Known::No => {
                    it.seq = self.next_seq;
                    self.excerpt.unwrap_or(&self.home.store).append(&it)?;
                    self.next_seq += 1;
                    self.lines
                        .extend(self.excerpt.map(|_| log.place.line as u32));
                    counts.late += u64::from(it.late);
                }
            }
            self.contents.add(&it.event);
            counts.new += 1;
        }
        Ok(())
    }

    fn revive(&mut self, seq: i64) -> Result<()> {
        let Home { store, clock, .. } = self.home;
        let revival = match self.revival {
            Some(revival) => revival,
            None => store.add_retraction(clock.now(), &self.options.actor, "revived")?,
        };
        self.revival = Some(revival);
        store.revive(revival, seq)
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
        Ok(match rival.filter(|_| !was_sent || self.options.revive) {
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
