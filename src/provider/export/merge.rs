//! Many registers as one, in order of number.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, binary_heap::PeekMut},
};

use super::{
    allocation::{Allocation, HeldRange, RangeCursor},
    findings::{Finding, Findings},
    prefix::National,
    register::{Numbers, Register},
};
use crate::{
    register::{Carrier, Donor},
    support::display::printable,
};

/// What one register says of a number. They sort by number, and then in the order of the registers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Claim {
    number: National,
    register: u16,
    carrier: Carrier,
}

/// Each number that any register lists, once, with the carrier that calls go to.
pub struct Merge<'a> {
    registers: &'a [Register],
    /// What each register has after its claim in `heads`.
    unread: Vec<Numbers<'a>>,
    heads: BinaryHeap<Reverse<Claim>>,
    ranges: RangeCursor<'a>,
    /// The claims on the number last given, and its range.
    claims: Vec<Claim>,
    range: Option<&'a HeldRange<'a>>,
}

impl<'a> Merge<'a> {
    pub fn new(registers: &'a [Register], allocation: Option<&'a Allocation>) -> Self {
        let mut unread: Vec<_> = registers.iter().map(Register::numbers).collect();
        let heads = unread
            .iter_mut()
            .zip(0..)
            .filter_map(|(numbers, register)| {
                let (number, carrier) = numbers.next()?;
                Some(Reverse(Claim {
                    number,
                    register,
                    carrier,
                }))
            });
        Self {
            registers,
            heads: heads.collect(),
            unread,
            ranges: RangeCursor(allocation.map_or(&[], Allocation::ranges)),
            claims: Vec::new(),
            range: None,
        }
    }

    /// Goes through every number, and reports those that two donors list, and those that are not
    /// their donor's. Only a donor in `with_ranges` can be known not to hold an unrouted range.
    pub fn report_disputes(mut self, with_ranges: &[Donor], found: &mut Findings) {
        while let Some((number, _)) = self.next() {
            let holder = self.range.and_then(|it| it.carrier);
            let donor = self.donor(&self.claims[0]);
            if self.claims.len() > 1 {
                let donors = self.claims.iter().map(|it| self.donor(it).to_string());
                let donors = donors.collect::<Vec<_>>().join(" and ");
                let detail =
                    format_args!("0{number} is listed by donors {donors}. {}", self.verdict());
                found.add(Finding::ListedTwice, Some(number), detail);
            } else if holder
                .map_or_else(|| with_ranges.contains(&donor), |it| it != donor.carrier())
            {
                let detail = format_args!(
                    "0{number} is listed by donor {donor}, but is outside its ranges. {}",
                    self.verdict()
                );
                found.add(Finding::OutsideRanges, Some(number), detail);
            }
        }
    }

    fn donor(&self, claim: &Claim) -> Donor {
        self.registers[usize::from(claim.register)].donor
    }

    /// A range's holder is its donor, so only its register counts. If that is silent, the number is
    /// not ported. With no holder to ask, the first register given is believed.
    fn decide(&self) -> Carrier {
        let Some(holder) = self.range.and_then(|it| it.carrier) else {
            return self.claims[0].carrier;
        };
        let own = self
            .claims
            .iter()
            .find(|it| self.donor(it).carrier() == holder);
        own.map_or(holder, |claim| claim.carrier)
    }

    /// What `decide` did, in words.
    fn verdict(&self) -> String {
        let first = self.donor(&self.claims[0]);
        let Some(range) = self.range else {
            return format!("No holder is known, so donor {first}'s entry stands");
        };
        let holder = printable(range.holder);
        match range.carrier {
            Some(_) => format!("Its holder, \"{holder}\", decides"),
            None => {
                format!("Its holder, \"{holder}\", has no route, so donor {first}'s entry stands")
            }
        }
    }
}

impl Iterator for Merge<'_> {
    type Item = (National, Carrier);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let number = self.heads.peek()?.0.number;
        self.claims.clear();
        while let Some(mut head) = self.heads.peek_mut().filter(|it| it.0.number == number) {
            self.claims.push(head.0);
            match self.unread[usize::from(head.0.register)].next() {
                Some((number, carrier)) => {
                    head.0 = Claim {
                        number,
                        carrier,
                        ..head.0
                    };
                }
                None => drop(PeekMut::pop(head)),
            }
        }
        self.range = self.ranges.seek(number).filter(|it| it.first <= number);
        Some((number, self.decide()))
    }
}
