//! Loading the donor's existing register.

use std::{collections::HashMap, fmt};

use serde::Serialize;

use super::{
    limits,
    log::{Fault, Place, ReadLog},
    parse::values,
    read::{
        columns::{self, Column::*, Shape},
        formats,
        source::Source,
    },
};
use crate::{
    home::Home,
    register::{self, Entry, NumberRange},
    support::{
        display::{counted, grouped, printable},
        error::{Result, refuse},
    },
};

const SHAPE: Shape = Shape {
    columns: &[
        columns::NUMBER,
        columns::LAST,
        columns::MAYBE_LAST,
        columns::QUANTITY,
        (
            Carrier,
            "carriercode carrierid holder holdercode currentcarrier gainingcarrier gainingcarriercode",
        ),
        (
            Indicator,
            "ind flag status indicatorcode indicatorflag plnrindicator \
             statusindicator portindicator portstatus",
        ),
        columns::EVENT,
    ],
    needs: &[&[Number], &[Carrier]],
    cure: "Start the table with the header number,carrier,indicator",
};

#[derive(Debug, Default, Serialize)]
pub struct Imported {
    pub stored: bool,
    pub entries: usize,
    /// Rows that said the same as another.
    pub repeated: usize,
    /// The entries of an earlier import, which this one replaced.
    pub replaced: u64,
    #[serde(flatten)]
    pub log: ReadLog,
}

impl fmt::Display for Imported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", printable(&self.log.file))?;
        if !self.stored {
            return f.write_str(&self.log.refusal());
        }
        write!(
            f,
            "imported {}, {} repeated",
            counted(self.entries, "entry"),
            grouped(self.repeated)
        )?;
        if self.replaced > 0 {
            write!(
                f,
                ", in place of the {} imported before",
                grouped(self.replaced)
            )?;
        }
        Ok(())
    }
}

pub fn import(home: &Home, source: &Source, actor: &str) -> Result<Imported> {
    let store = &home.store;
    let _lock = home.folder.lock()?;
    if store.newest_edition()?.is_some() {
        refuse!(
            "an edition has been published, so it is too late to import. Change entries with `corrected` events"
        );
    }
    // The first reading keeps nothing, so that a bad or outsized file costs no memory.
    let mut count = 0;
    let log = read(home, source, "checking", |numbers, _, _| {
        count += numbers.width() as usize
    })?;
    if !log.is_clean() {
        return Ok(Imported {
            log,
            ..Imported::default()
        });
    }
    let mut entries = Vec::with_capacity(count);
    let mut log = read(home, source, "reading", |numbers, entry, _| {
        entries.extend(numbers.numbers().map(|it| (it, entry)))
    })?;
    entries.sort_unstable_by_key(|it| it.0);
    entries.dedup();
    let disputed = entries
        .windows(2)
        .filter(|pair| pair[0].0 == pair[1].0)
        .map(|pair| (pair[0].0, None));
    let disputed: HashMap<_, _> = disputed.take(limits::BAD_ROWS as usize).collect();
    if !disputed.is_empty() {
        log = name_disputes(home, source, disputed)?;
    }
    if !log.is_clean() {
        return Ok(Imported {
            log,
            ..Imported::default()
        });
    }
    store.write(|| {
        let replaced = store.count_entries()?.total();
        store.import(entries.iter().copied())?;
        store.start_from_import(home.identity.start)?;
        home.audit(
            actor,
            "import",
            format!("{}: {}", source.name, counted(entries.len(), "entry")),
        )?;
        Ok(Imported {
            stored: true,
            entries: entries.len(),
            repeated: count.saturating_sub(entries.len()),
            replaced,
            log,
        })
    })
}

/// A column named "type" may hold something else.
fn is_event(cell: &str) -> bool {
    !cell.is_empty() && (values::name(cell).is_ok() || cell.parse::<register::Action>().is_ok())
}

/// Reads the file again to find both lines of each number that is listed in two ways.
fn name_disputes(
    home: &Home,
    source: &Source,
    mut disputed: HashMap<register::Number, Option<(Place, Entry)>>,
) -> Result<ReadLog> {
    let words = |entry: Entry| {
        format!("{} {}", home.donor().code(entry.carrier), entry.indicator)
            .trim()
            .to_owned()
    };
    read(home, source, "comparing", |numbers, entry, log| {
        for number in numbers.numbers() {
            let Some(first) = disputed.get_mut(&number) else {
                continue;
            };
            let (place, other) = first.get_or_insert_with(|| (log.place.clone(), entry));
            if *other != entry {
                let cause = format!(
                    "{number} is listed here with {}, and on {place} with {}",
                    words(entry),
                    words(*other)
                );
                return log.bad(
                    Some(Number.as_str()),
                    Fault::new(cause, "Remove the line that is wrong"),
                );
            }
        }
    })
}

fn read(
    home: &Home,
    source: &Source,
    activity: &'static str,
    mut take: impl FnMut(NumberRange, Entry, &mut ReadLog),
) -> Result<ReadLog> {
    let ours = |numbers: NumberRange| match numbers
        .numbers()
        .find(|it| !home.settings.ranges.admit(*it))
    {
        Some(number) => Err(Fault::new(
            format!("{number} is outside the donor's ranges"),
            "Remove it, or mend ranges in plnr.toml",
        )),
        None => Ok(numbers),
    };
    let not_the_donor = |carrier| match carrier == home.donor().carrier() {
        true => Err(Fault::new(
            "this is the donor's own code",
            "Remove the row: a number that the donor holds has no entry",
        )),
        false => Ok(carrier),
    };
    let mut count = 0;
    ReadLog::collect(&source.name, |log| {
        formats::read(source.content(activity)?, &SHAPE, log, &mut |cells, log| {
            if is_event(&cells[Event]) {
                let cause = "it lists events or changes, not a register";
                return Err(Fault::new(cause, "Use `plnr ingest` for events").into());
            }
            let numbers = log.check(Number.as_str(), cells.numbers().and_then(ours));
            let carrier = log.check(
                Carrier.as_str(),
                values::carrier(&cells[Carrier]).and_then(not_the_donor),
            );
            let indicator = log.check(Indicator.as_str(), values::indicator(&cells[Indicator]));
            let (Some(numbers), Some(carrier), Some(indicator)) = (numbers, carrier, indicator)
            else {
                return Ok(());
            };
            count += u64::from(numbers.width());
            if count > limits::ENTRIES {
                let cause = format!(
                    "the file has more than the limit of {} entries",
                    grouped(limits::ENTRIES)
                );
                return Err(Fault::new(cause, "Check the ends of its ranges").into());
            }
            take(numbers, Entry { carrier, indicator }, log);
            Ok(())
        })
    })
}
