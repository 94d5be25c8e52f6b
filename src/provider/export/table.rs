//! One table from its sources.

use std::io::Write;

use super::{
    allocation::{Allocation, RangeCursor},
    findings::{Finding, Findings},
    fold::{Fold, Matching},
    form::Form,
    merge::Merge,
    prefix::{Prefix, Row},
    register::Register,
    routes::Routes,
};
use crate::{
    register::{CarrierTable, Holders},
    support::error::{IoContext, Result, refuse},
};

pub struct Sources {
    /// Where no holder can settle a dispute, the earlier one is believed.
    pub registers: Vec<Register>,
    pub holders: Option<Holders>,
    pub carriers: Option<CarrierTable>,
}

pub struct Table<'a> {
    pub(super) form: Form,
    pub(super) routes: Routes,
    pub(super) registers: &'a [Register],
    allocation: Option<Allocation<'a>>,
}

impl<'a> Table<'a> {
    /// Checks all that can be checked, so that only writing can fail afterwards.
    pub fn new(sources: &'a Sources, form: Form, found: &mut Findings) -> Result<Self> {
        let registers = &sources.registers[..];
        refuse_repeated_donors(registers)?;
        let donors = registers.iter().map(|it| it.donor);
        let Some(widest) = donors.max_by_key(|it| it.to_string().len()) else {
            refuse!("there is no register to make a table from. Run `plnr sync` first");
        };
        let carriers = sources.carriers.as_ref();
        let allocation = sources.holders.as_ref().map(|holders| {
            Allocation::new(holders, carriers.unwrap_or(&CarrierTable::default()), found)
        });
        let allocation = allocation.transpose()?;
        let ranges = allocation.iter().flat_map(Allocation::ranges);
        let used = registers.iter().flat_map(Register::run_starts);
        let used = used.chain(ranges.filter_map(|it| Some((it.first, it.carrier?))));
        let table = Self {
            routes: Routes::new(used, carriers, widest, &form, found)?,
            form,
            registers,
            allocation,
        };
        table.report_disputes(found);
        Ok(table)
    }

    /// Gives every row, ascending.
    pub(super) fn each_row(&self, mut visit: impl FnMut(Row) -> Result<()>) -> Result<()> {
        let matching = match self.form {
            Form::Enum(_) => Matching::Wildcards,
            Form::Prefixes => Matching::LongestPrefix,
            // Its server matches the longest prefix, and only prefixes can hold the ranges.
            Form::Pdbt if self.allocation.is_some() => Matching::LongestPrefix,
            Form::Pdbt | Form::Routing => {
                return self.merge().try_for_each(|(number, carrier)| {
                    visit(Row {
                        prefix: Prefix::number(number),
                        route: self.routes.id(carrier),
                    })
                });
            }
        };
        let ranges = RangeCursor(self.allocation.as_ref().map_or(&[], Allocation::ranges));
        let mut fold = Fold::new(self.merge(), ranges, &self.routes, matching);
        for area in Prefix::areas() {
            fold.rows_of(area)
                .iter()
                .copied()
                .try_for_each(&mut visit)?;
        }
        Ok(())
    }

    /// Returns how many rows it wrote.
    pub(super) fn write(&self, out: &mut impl Write) -> Result<u64> {
        let mut chunk = self.form.header().into_bytes();
        let mut rows = 0;
        self.each_row(|row| {
            rows += 1;
            self.form
                .write_row(row.prefix, self.routes.text(row.route), &mut chunk);
            if chunk.len() > 1 << 17 {
                out.write_all(&chunk).context("write the table")?;
                chunk.clear();
            }
            Ok(())
        })?;
        out.write_all(&chunk).context("write the table")?;
        Ok(rows)
    }

    fn merge(&self) -> Merge<'_> {
        Merge::new(self.registers, self.allocation.as_ref())
    }

    fn report_disputes(&self, found: &mut Findings) {
        let mut with_ranges = Vec::new();
        if let Some(allocation) = &self.allocation {
            for donor in self.registers.iter().map(|it| it.donor) {
                let mut holders = allocation.ranges().iter().map(|it| it.carrier);
                if holders.any(|it| it == Some(donor.carrier())) {
                    with_ranges.push(donor);
                } else {
                    let detail = format_args!(
                        "donor {donor} holds no range. Give its acma_holder in the carrier table"
                    );
                    found.add(Finding::DonorWithoutRanges, None, detail);
                }
            }
        }
        if self.registers.len() > 1 || self.allocation.is_some() {
            self.merge().report_disputes(&with_ranges, found);
        }
    }
}

fn refuse_repeated_donors(registers: &[Register]) -> Result<()> {
    for (at, register) in registers.iter().enumerate() {
        let is_same = |it: &&Register| it.donor.carrier() == register.donor.carrier();
        if let Some(earlier) = registers[..at].iter().find(is_same) {
            refuse!(
                "{} and {} are both donor {}'s register. Give one of them",
                earlier.source.display(),
                register.source.display(),
                register.donor
            );
        }
    }
    Ok(())
}
