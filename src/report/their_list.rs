//! Somebody else's list of numbers, sorted on disk so that it can be set against the register.

use std::iter::Peekable;

use crate::{
    read::{self, Fault, ListOptions, ReadLog, Source},
    register::{Carrier, Indicator, Listing, Number},
    support::{
        display::grouped,
        error::Result,
        spool::{Sorted, Spool},
    },
};

/// As many as a register may be imported with.
const MOST_NUMBERS: u64 = read::limits::ENTRIES;

/// A number, carrier and indicator in few bytes. The number goes first, and so decides the order.
type Packed = (u32, Option<u16>, Option<u8>);

pub struct TheirList {
    pub file: String,
    /// With a range counted by its numbers, and a repeat counted again.
    pub numbers: u64,
    pub has_carriers: bool,
    pub has_indicators: bool,
    /// The carrier of every row, if they all have the same.
    pub sole_carrier: Option<Carrier>,
    claims: Sorted<Packed>,
}

/// What one row says of a number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Claim {
    pub carrier: Option<Carrier>,
    pub indicator: Option<Indicator>,
}

/// Reads the claims in order of number.
pub struct Claims<'a>(Peekable<Box<dyn Iterator<Item = Result<Packed>> + 'a>>);

impl TheirList {
    /// There is a list only if the log is clean: a row that was skipped would look like a difference.
    pub fn read(source: &Source, options: &ListOptions) -> Result<(Option<Self>, ReadLog)> {
        let mut claims = Spool::default();
        let mut written = Ok(());
        let mut numbers = 0;
        let mut first: Option<Listing> = None;
        let mut is_one_carrier = true;
        let log = read::read_list(
            source,
            options,
            "reading",
            |row: Listing, log: &mut ReadLog| {
                is_one_carrier &= first.get_or_insert(row).carrier == row.carrier;
                let was_within_limit = numbers <= MOST_NUMBERS;
                numbers += u64::from(row.numbers.width());
                if numbers <= MOST_NUMBERS && written.is_ok() {
                    written = row
                        .numbers
                        .numbers()
                        .try_for_each(|it| claims.push(pack(it, row)));
                } else if numbers > MOST_NUMBERS && was_within_limit {
                    let cause = format!(
                        "the list passes the limit of {} numbers",
                        grouped(MOST_NUMBERS)
                    );
                    log.bad(
                        Some("number"),
                        Fault::new(cause, "Check the ends of its ranges"),
                    );
                }
            },
        )?;
        written?;
        let list = Self {
            file: log.file.clone(),
            numbers,
            has_carriers: first.is_some_and(|it| it.carrier.is_some()),
            has_indicators: first.is_some_and(|it| it.indicator.is_some()),
            sole_carrier: first.and_then(|it| it.carrier).filter(|_| is_one_carrier),
            claims: claims.sorted(),
        };
        Ok((log.is_clean().then_some(list), log))
    }

    pub fn claims(&self) -> Claims<'_> {
        Claims(self.claims.iter().peekable())
    }
}

impl Claims<'_> {
    /// The next number, unless it is beyond `last`: its first claim, and any that contradicts it.
    pub fn next_up_to(
        &mut self,
        last: Option<Number>,
    ) -> Result<Option<(Number, Claim, Option<Claim>)>> {
        let Some(first) = self.next_packed(last.map_or(u32::MAX, Number::national))? else {
            return Ok(None);
        };
        let mut other = None;
        while let Some(again) = self.next_packed(first.0)? {
            other = other.or((again != first).then(|| unpack(again)));
        }
        Ok(Number::new(first.0).map(|number| (number, unpack(first), other)))
    }

    fn next_packed(&mut self, last: u32) -> Result<Option<Packed>> {
        let is_beyond = |it: &Result<Packed>| it.as_ref().is_ok_and(|it| it.0 > last);
        self.0.next_if(|it| !is_beyond(it)).transpose()
    }
}

fn pack(number: Number, row: Listing) -> Packed {
    let indicator = row.indicator.map(|it| it.index() as u8);
    (number.national(), row.carrier.map(Carrier::get), indicator)
}

fn unpack((_, carrier, indicator): Packed) -> Claim {
    Claim {
        carrier: carrier.and_then(Carrier::new),
        indicator: indicator.and_then(|it| Indicator::from_index(it.into())),
    }
}
