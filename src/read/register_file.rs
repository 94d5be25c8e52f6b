//! The donor's own register, which may list each of its numbers in only one way.

use std::collections::HashMap;

use super::{
    formats::{columns::Column, source::Source},
    interpretation::numbers_in_words,
    limits,
    list::{self, ListOptions},
    log::{Fault, Place, ReadLog},
    parse::numbers::within_limit,
};
use crate::{
    register::{Donor, Entry, Listing, Number, NumberRange, Ranges},
    support::{display::grouped, error::Result},
};

pub struct RegisterFile<'a> {
    pub source: &'a Source,
    pub options: &'a ListOptions,
    pub donor: Donor,
    pub ranges: &'a Ranges,
}

#[derive(Default)]
pub struct Entries {
    pub entries: Vec<(Number, Entry)>,
    /// Rows that said the same as another.
    pub repeated: usize,
}

impl RegisterFile<'_> {
    /// In order and without repeats, or none if the file is refused.
    pub fn entries(&self) -> Result<(Entries, ReadLog)> {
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
            return Ok((Entries::default(), log));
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
            return Ok((Entries::default(), log));
        }
        let repeated = count.saturating_sub(entries.len());
        Ok((Entries { entries, repeated }, log))
    }

    /// Reads the file again to find both lines of each number that is listed in two ways.
    fn name_disputes(
        &self,
        mut disputed: HashMap<Number, Option<(Place, Entry)>>,
    ) -> Result<ReadLog> {
        let words = |entry: Entry| {
            let code = self.donor.code(entry.carrier);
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
                &ListOptions {
                    needs_carrier: true,
                    ..self.options.clone()
                },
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
                        let code = self.donor.code(entry.carrier);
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
        if carrier == self.donor.carrier() {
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
        match numbers.numbers().find(|it| !self.ranges.admit(*it)) {
            Some(number) => Err(Fault::new(
                format!("{number} is outside the donor's ranges"),
                "Remove it, or mend ranges in plnr.toml",
            )),
            None => Ok(()),
        }
    }
}
