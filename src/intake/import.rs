//! Loading the donor's existing register.

use std::{collections::HashMap, fmt};

use serde::Serialize;

use super::{
    interpretation::numbers_in_words,
    limits,
    list::{self, ListOptions},
    log::{Fault, Place, ReadLog},
    parse::numbers::within_limit,
    read::{columns::Column, source::Source},
};
use crate::{
    home::Home,
    register::{Entry, Listing, Number, NumberRange},
    support::{
        display::{counted, grouped, printable},
        error::{Result, refuse},
    },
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
        if !self.log.is_clean() {
            return f.write_str(&self.log.refusal());
        } else if !self.stored {
            let entries = counted(self.entries, "entry");
            let repeated = grouped(self.repeated);
            return write!(
                f,
                "{entries}, {repeated} repeated. Checked only: nothing was stored"
            );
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

pub fn import(
    home: &Home,
    source: &Source,
    options: &ListOptions,
    actor: &str,
) -> Result<Imported> {
    let store = &home.store;
    let _lock = home.folder.lock()?;
    if store.newest_edition()?.is_some() {
        refuse!(
            "an edition has been published, so it is too late to import. Change entries with `corrected` events"
        );
    }
    let (entries, imported) = Import::new(home, source, options).entries()?;
    if !imported.log.is_clean() {
        return Ok(imported.without_interpretation());
    }
    store.write(|| {
        let replaced = store.count_entries()?.total();
        store.import(entries.iter().copied())?;
        store.start_from_import(home.identity.start)?;
        let detail = format!("{}: {}", source.name, counted(entries.len(), "entry"));
        home.audit(actor, "import", detail)?;
        Ok(Imported {
            stored: true,
            replaced,
            ..imported.without_interpretation()
        })
    })
}

/// What `import` would find, and how it reads the file.
pub fn check_import(home: &Home, source: &Source, options: &ListOptions) -> Result<Imported> {
    Ok(Import::new(home, source, options).entries()?.1)
}

impl Imported {
    fn refused(log: ReadLog) -> Self {
        Self {
            log,
            ..Self::default()
        }
    }

    fn without_interpretation(mut self) -> Self {
        self.log.read_as = None;
        self
    }
}

struct Import<'a> {
    home: &'a Home,
    source: &'a Source,
    options: ListOptions,
}

impl<'a> Import<'a> {
    fn new(home: &'a Home, source: &'a Source, options: &ListOptions) -> Self {
        let options = ListOptions {
            needs_carrier: true,
            ..options.clone()
        };
        Self {
            home,
            source,
            options,
        }
    }

    /// In order and without repeats, or none if the file is refused.
    fn entries(&self) -> Result<(Vec<(Number, Entry)>, Imported)> {
        // Until the file is known to be good, it may cost no more memory than its own size.
        // Only one that is packed, or lists ranges, needs more, and so a second reading.
        let affordable = self.source.bytes() as usize / size_of::<(Number, Entry)>();
        let mut count = 0;
        let mut entries = Vec::new();
        let mut log = self.read("checking", |numbers, entry, log| {
            count += numbers.width() as usize;
            if count <= affordable && log.is_clean() {
                entries.extend(numbers.numbers().map(|it| (it, entry)));
            }
        })?;
        if log.is_clean() && entries.len() < count {
            entries = Vec::with_capacity(count);
            log = self.read("reading", |numbers, entry, _| {
                entries.extend(numbers.numbers().map(|it| (it, entry)))
            })?;
        }
        if !log.is_clean() {
            return Ok((Vec::new(), Imported::refused(log)));
        }
        entries.sort_unstable_by_key(|it| it.0);
        entries.dedup();
        let disputed = entries.windows(2).filter(|pair| pair[0].0 == pair[1].0);
        let disputed = disputed.map(|pair| (pair[0].0, None));
        let disputed: HashMap<_, _> = disputed.take(limits::BAD_ROWS as usize).collect();
        if !disputed.is_empty() {
            log = self.name_disputes(disputed)?;
        }
        if !log.is_clean() {
            return Ok((Vec::new(), Imported::refused(log)));
        }
        let imported = Imported {
            entries: entries.len(),
            repeated: count.saturating_sub(entries.len()),
            log,
            ..Imported::default()
        };
        Ok((entries, imported))
    }

    /// Reads the file again to find both lines of each number that is listed in two ways.
    fn name_disputes(
        &self,
        mut disputed: HashMap<Number, Option<(Place, Entry)>>,
    ) -> Result<ReadLog> {
        let words = |entry: Entry| {
            let code = self.home.donor().code(entry.carrier);
            format!("{code} {}", entry.indicator).trim().to_owned()
        };
        self.read("comparing", |numbers, entry, log| {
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
                    let fault = Fault::new(cause, "Remove the line that is wrong");
                    return log.bad(Some(Column::Number.as_str()), fault);
                }
            }
        })
    }

    fn read(
        &self,
        activity: &'static str,
        mut take: impl FnMut(NumberRange, Entry, &mut ReadLog),
    ) -> Result<ReadLog> {
        let mut count = 0;
        ReadLog::collect(&self.source.name, |log| {
            log.read_as = Some(Default::default());
            list::read(
                self.source,
                &self.options,
                activity,
                log,
                &mut |listing, log| {
                    let Some(entry) = self.entry(listing, log) else {
                        return Ok(());
                    };
                    count += u64::from(listing.numbers.width());
                    if count > limits::ENTRIES {
                        let cause = format!(
                            "the file has more than the limit of {} entries",
                            grouped(limits::ENTRIES)
                        );
                        return Err(Fault::new(cause, "Check the ends of its ranges").into());
                    }
                    log.show_row(|| {
                        let numbers = numbers_in_words(listing.numbers);
                        let code = self.home.donor().code(entry.carrier);
                        format!(
                            "{numbers}, carrier {code}, indicator {}",
                            entry.indicator.letter()
                        )
                    });
                    take(listing.numbers, entry, log);
                    Ok(())
                },
            )
        })
    }

    /// The row's entry, if this donor's register may have it.
    fn entry(&self, listing: Listing, log: &mut ReadLog) -> Option<Entry> {
        let numbers = within_limit(listing.numbers).and_then(|it| self.check_ours(it));
        let is_ours = log.check(Column::Number.as_str(), numbers).is_some();
        let carrier = listing.carrier?;
        if carrier == self.home.donor().carrier() {
            let cure = "Remove the row: a number that the donor holds has no entry";
            log.bad(
                Some(Column::Carrier.as_str()),
                Fault::new("this is the donor's own code", cure),
            );
            return None;
        }
        listing.entry().filter(|_| is_ours)
    }

    fn check_ours(&self, numbers: NumberRange) -> Result<(), Fault> {
        match numbers
            .numbers()
            .find(|it| !self.home.settings.ranges.admit(*it))
        {
            Some(number) => Err(Fault::new(
                format!("{number} is outside the donor's ranges"),
                "Remove it, or mend ranges in plnr.toml",
            )),
            None => Ok(()),
        }
    }
}
