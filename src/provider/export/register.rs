//! One donor's register in memory, as the carrier that each listed number routes to.

use std::path::{Path, PathBuf};

use super::prefix::National;
use crate::{
    register::{Carrier, Donor, Entry, Number, NumberRange, Route},
    support::error,
};

pub struct Register {
    pub donor: Donor,
    /// Where it was read from.
    pub source: PathBuf,
    /// Whose network the routes are for.
    router: Option<Carrier>,
    runs: Vec<Run>,
}

/// Consecutive numbers that go to one carrier.
#[derive(Clone, Copy)]
struct Run {
    first: National,
    count: u16,
    carrier: Carrier,
}

impl Run {
    /// The number after its last.
    fn end(self) -> National {
        self.first + u32::from(self.count)
    }
}

impl Register {
    pub fn new(donor: Donor, source: &Path, router: Option<Carrier>) -> Self {
        Self {
            donor,
            source: source.into(),
            router,
            runs: Vec::new(),
        }
    }

    /// If numbers are added out of order or twice, call `sort` after the last.
    #[inline]
    pub fn add(&mut self, number: Number, entry: Entry) {
        let carrier = Route::from_network(self.router, self.donor, Some(entry)).carrier(self.donor);
        let first = number.national();
        match self.runs.last_mut() {
            Some(run) if run.end() == first && run.carrier == carrier && run.count < u16::MAX => {
                run.count += 1;
            }
            _ => self.runs.push(Run {
                first,
                count: 1,
                carrier,
            }),
        }
    }

    /// `add`, for the readers of editions.
    pub fn visitor(&mut self) -> impl FnMut(Number, Entry) -> error::Result<()> {
        |number, entry| {
            self.add(number, entry);
            Ok(())
        }
    }

    pub fn add_range(&mut self, numbers: NumberRange, entry: Entry) {
        numbers.numbers().for_each(|it| self.add(it, entry));
    }

    /// Puts the numbers in order, once each. Fails with a number that was given two routes.
    pub fn sort(&mut self) -> Result<(), Number> {
        self.runs.sort_unstable_by_key(|run| run.first);
        let mut disputed = None;
        self.runs.dedup_by(|next, kept| {
            if next.first < kept.end() {
                if next.carrier != kept.carrier {
                    disputed = disputed.or(Number::new(next.first));
                }
                next.count = next.end().saturating_sub(kept.end()) as u16;
                next.first = kept.end();
            }
            next.count == 0
        });
        disputed.map_or(Ok(()), Err)
    }

    pub(super) fn len(&self) -> u64 {
        self.runs.iter().map(|run| u64::from(run.count)).sum()
    }

    /// The first number of each run, with its carrier.
    pub(super) fn run_starts(&self) -> impl Iterator<Item = (National, Carrier)> {
        self.runs.iter().map(|run| (run.first, run.carrier))
    }

    pub(super) fn numbers(&self) -> Numbers<'_> {
        Numbers {
            runs: &self.runs,
            taken: 0,
        }
    }
}

/// A register's numbers, ascending, each with its carrier.
pub struct Numbers<'a> {
    runs: &'a [Run],
    /// From the first run.
    taken: u16,
}

impl Iterator for Numbers<'_> {
    type Item = (National, Carrier);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (run, rest) = self.runs.split_first()?;
        let number = run.first + u32::from(self.taken);
        self.taken += 1;
        if self.taken == run.count {
            self.runs = rest;
            self.taken = 0;
        }
        Some((number, run.carrier))
    }
}
