//! Taking a file's events into the journal, all or nothing.
//!
//! The file is read twice, as a stream: to check it without holding up any writer, then to store it.

use super::{
    IngestOptions, Ingested,
    log::{Fault, ReadLog},
    read::source::Source,
    reading::Reading,
};
use crate::{
    home::Home,
    register::{Event, Moment, NumberRange},
    store::{Delivery, Horizon, Store},
    support::{display::quoted, error::Result},
};

pub fn ingest(home: &Home, source: &Source, options: &IngestOptions) -> Result<Ingested> {
    let mut ingested = Reading::of(home, options, source, "checking", &mut |_, _, _, _| Ok(()))?;
    if ingested.accepted {
        ingested = home
            .store
            .write_if(|| store(home, source, options), |it| it.stored)?;
    }
    if !ingested.accepted {
        ingested.new = 0;
        ingested.repeated = 0;
        ingested.late = 0;
    }
    Ok(ingested)
}

fn store(home: &Home, source: &Source, options: &IngestOptions) -> Result<Ingested> {
    let store = &home.store;
    let cutoff = store
        .newest_edition()?
        .map_or(Horizon::NOTHING, |it| it.horizon)
        .cutoff;
    let journal = Journal {
        store,
        cutoff,
        delivery: store.next_delivery()?,
    };
    let mut append =
        |event, numbers, counts: &mut _, log: &mut _| journal.append(event, numbers, counts, log);
    let mut ingested = Reading::of(home, options, source, "storing", &mut append)?;
    ingested.stored = ingested.accepted && !options.check_only;
    if ingested.new > 0 {
        let actor = options.actor.clone();
        let source = source.name.clone();
        let records_file = ingested.records_file.clone();
        let delivery = Delivery {
            received_at: home.clock.now(),
            actor,
            source,
            records_file,
        };
        store.add_delivery(journal.delivery, &delivery)?;
        if options.is_operator {
            home.audit(&options.actor, "ingest", ingested.to_string())?;
        }
    }
    Ok(ingested)
}

struct Journal<'a> {
    store: &'a Store,
    /// The newest edition's.
    cutoff: Moment,
    delivery: i64,
}

impl Journal<'_> {
    /// An event with an id is known by that; any other, by all of its content.
    fn append(
        &self,
        mut event: Event,
        numbers: Option<NumberRange>,
        counts: &mut Ingested,
        log: &mut ReadLog,
    ) -> Result<()> {
        let width = numbers.map_or(1, NumberRange::width);
        let late = event.at <= self.cutoff;
        if let Some(id) = &event.id
            && let Some((stored, stored_width)) = self.store.event_with_id(id)?
        {
            if stored == event && stored_width == width {
                counts.repeated += u64::from(width);
            } else {
                let Event { name, at, .. } = stored;
                let cause = format!(
                    "{} is already the id of another event, {name} at {at}",
                    quoted(id)
                );
                let cure = "Give each event its own id; a stored event never changes";
                log.bad(Some("id"), Fault::new(cause, cure));
            }
            return Ok(());
        }
        let mut each = numbers.into_iter().flat_map(NumberRange::numbers);
        for _ in 0..width {
            event.number = each.next();
            if event.id.is_none() && self.store.has_event(&event)? {
                counts.repeated += 1;
            } else {
                self.store.append(&event, late, self.delivery)?;
                counts.new += 1;
                counts.late += u64::from(late);
            }
        }
        Ok(())
    }
}
