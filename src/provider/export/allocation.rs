//! The ACMA's ranges, each with the carrier that the carrier table gives for its holder.

use super::{
    findings::{Finding, Findings},
    prefix::National,
};
use crate::{
    register::{Carrier, CarrierTable, Holders},
    support::{
        display::{counted, printable, quoted},
        error::{Result, refuse},
    },
};

pub struct HeldRange<'a> {
    pub first: National,
    pub last: National,
    pub holder: &'a str,
    /// `None` if the carrier table does not name the holder.
    pub carrier: Option<Carrier>,
}

/// Ascending, and without overlap.
pub struct Allocation<'a>(Vec<HeldRange<'a>>);

impl<'a> Allocation<'a> {
    pub fn new(
        holders: &'a Holders,
        carriers: &CarrierTable,
        found: &mut Findings,
    ) -> Result<Self> {
        for carrier in carriers.iter() {
            for name in carrier
                .acma_holders
                .iter()
                .filter(|it| holders.get(it).is_none())
            {
                let alike = holders
                    .alike(name)
                    .first()
                    .map(|it| format!(", such as \"{}\"", printable(it)));
                let detail = format_args!(
                    "carrier {}'s acma_holder {} holds no range. Give the name as the ACMA spells it{}",
                    carrier.code,
                    quoted(name),
                    alike.unwrap_or_default()
                );
                found.add(Finding::UnknownHolder, None, detail);
            }
        }
        let mut all = Vec::new();
        for (holder, ranges) in holders.iter() {
            let ranges = ranges.as_slice();
            let carrier = carriers.of_holder(holder).map(|it| it.code.carrier());
            if carrier.is_none() {
                let detail = format_args!(
                    "the holder \"{}\" has no route for its {}. Give it as an acma_holder in the carrier table",
                    printable(holder),
                    counted(ranges.iter().map(|it| it.width()).sum::<u32>(), "number")
                );
                found.add(Finding::HolderWithoutRoute, None, detail);
            }
            all.extend(ranges.iter().map(|range| HeldRange {
                first: range.first().national(),
                last: range.last().national(),
                holder,
                carrier,
            }));
        }
        all.sort_unstable_by_key(|it| it.first);
        if let Some([one, other]) = all
            .array_windows()
            .find(|[one, other]| other.first <= one.last)
        {
            refuse!(
                "the ranges give 0{} to both {} and {}. Download the ACMA's register again",
                other.first,
                quoted(one.holder),
                quoted(other.holder)
            );
        }
        Ok(Self(all))
    }

    pub fn ranges(&self) -> &[HeldRange<'a>] {
        &self.0
    }
}

/// Finds the ranges of numbers that never descend.
pub struct RangeCursor<'a>(pub &'a [HeldRange<'a>]);

impl<'a> RangeCursor<'a> {
    /// The range that has `number`, or else the next one.
    #[inline]
    pub fn seek(&mut self, number: National) -> Option<&'a HeldRange<'a>> {
        while self.0.first()?.last < number {
            self.0 = &self.0[1..];
        }
        self.0.first()
    }
}
