//! Setting a carrier's own list, or another system's register, against an edition (10.7).
//!
//! Both sides ascend, so one pass finds every [`Difference`] in fixed memory. Most are about who
//! holds a number, and for those a correction is offered. It is withheld while anything is under way
//! on the number: the list may just be ahead of the edition, and a correction would end a real port.

use std::{collections::BTreeMap, io::Write};

use chrono::{NaiveTime, TimeDelta};
use serde::Serialize;

use super::{
    Catalog, Cell, row,
    rows::{self, TakeRow},
    their_list::{Claim, TheirList},
};
use crate::{
    home::Home,
    register::{Carrier, Entry, Indicator, Moment, Number, NumberRange, Serial, string_enum},
    review::{Forecast, Forecaster},
    store::EntryFilter,
    support::{
        display::{counted, grouped, printable},
        error::{Result, refuse},
        spool::{Sorted, Spool},
    },
};

string_enum! {
    Difference {
        /// The list gives it a holder, and the register has it with the donor.
        OnlyInList = "only in the list",
        OnlyInRegister = "only in the register",
        Carrier = "carrier differs",
        /// They agree on the holder. Indicators follow from events, so none can be corrected.
        Indicator = "indicator differs",
        /// The list contradicts itself.
        ListedTwice = "listed twice",
    }
}

pub struct Comparison<'a> {
    pub list: &'a TheirList,
    pub forecaster: &'a Forecaster,
    /// 0 for the imported register, before the first edition.
    pub serial: Serial,
    /// The list is all that this carrier says it holds, so other carriers' numbers are left out.
    pub carrier: Option<Carrier>,
    pub range: Option<NumberRange>,
}

#[derive(Debug, Default, Serialize)]
pub struct Findings {
    pub agreed: u64,
    /// Listed numbers outside the donor's ranges, which are other donors' business.
    pub not_ours: u64,
    pub differences: BTreeMap<Difference, u64>,
    pub corrections: u64,
    /// Of the corrections, those that take a number off the register.
    pub removals: u64,
    /// Corrections that are not offered, because something is under way.
    pub withheld: u64,
}

/// A number on which the two sides disagree.
struct Disagreement {
    number: Number,
    difference: Difference,
    listed: Option<Claim>,
    entry: Option<Entry>,
    /// The holder that a correction would set.
    correction: Option<Carrier>,
    note: Option<String>,
}

impl Comparison<'_> {
    #[rustfmt::skip]
    pub const COLUMNS: &'static [&'static str] = &[
        "number", "difference", "list carrier", "list indicator", "register carrier", "register indicator", "correct to", "note",
    ];

    pub fn each_row(&self, home: &Home, catalog: &Catalog, take: TakeRow) -> Result<Findings> {
        let code = |carrier| catalog.donor.code(carrier);
        self.walk(home, |it| {
            take(row![
                it.number,
                it.difference.as_str(),
                it.listed.and_then(|it| it.carrier).map(code),
                it.listed.and_then(|it| it.indicator),
                it.entry.map(|it| code(it.carrier)),
                it.entry.map(|it| it.indicator),
                it.correction.map(code),
                it.note
            ])
        })
    }

    pub fn write_csv(&self, home: &Home, catalog: &Catalog, out: impl Write) -> Result<Findings> {
        rows::write_csv(
            Self::COLUMNS,
            |take| self.each_row(home, catalog, take),
            out,
        )
    }

    pub fn write_json(&self, home: &Home, catalog: &Catalog, out: impl Write) -> Result<Findings> {
        rows::write_json(
            Self::COLUMNS,
            |take| self.each_row(home, catalog, take),
            out,
        )
    }

    /// A file for `ingest`, of the corrections that would make the register agree with the list.
    pub fn write_corrections(&self, home: &Home, out: impl Write) -> Result<Findings> {
        let at = self.moment(home)?.utc().to_rfc3339();
        let reason = format!("Compared with {}", self.list.file);
        let events = |take: TakeRow| {
            self.walk(home, |it| match it.correction {
                Some(holder) => take(row![
                    &*at,
                    "corrected",
                    it.number,
                    home.donor().code(holder),
                    &*reason
                ]),
                None => Ok(()),
            })
        };
        rows::write_csv(&["at", "event", "number", "carrier", "reason"], events, out)
    }

    /// When the register was as compared. A correction of that time overrules nothing later.
    fn moment(&self, home: &Home) -> Result<Moment> {
        let editions = home.store.editions()?;
        if let Some(edition) = editions.iter().find(|it| it.serial == self.serial) {
            return Ok(edition.horizon.cutoff);
        }
        let start = Moment::on(home.identity.start, NaiveTime::MIN).min(home.clock.now());
        let first = home
            .store
            .time_of_first_event()?
            .map_or(start, |it| it.min(start));
        Ok(first.plus(-TimeDelta::seconds(1)))
    }

    /// Refuses a list that cannot be compared, before anything is written.
    pub fn check(&self) -> Result<()> {
        let file = printable(&self.list.file);
        if self.list.numbers == 0 {
            refuse!("{file} lists no numbers");
        } else if !self.list.has_carriers && self.carrier.is_none() {
            refuse!("{file} names no carriers. Say which carrier's list it is");
        }
        Ok(())
    }

    /// Such a list, taken for a whole register, disagrees with all that other carriers hold.
    pub fn seems_one_carriers(&self) -> Option<Carrier> {
        self.list.sole_carrier.filter(|_| self.carrier.is_none())
    }

    fn walk(
        &self,
        home: &Home,
        mut visit: impl FnMut(Disagreement) -> Result<()>,
    ) -> Result<Findings> {
        self.check()?;
        let unsettled = self
            .forecaster
            .with(home, |it| unsettled_numbers(it, self.serial))?;
        let mut unsettled = unsettled.iter().peekable();
        let mut findings = Findings::default();
        let mut meet = |number: Number, listed, other, entry| {
            let Some(mut it) = self.judge(home, number, listed, other, entry, &mut findings) else {
                return Ok(());
            };
            let is_beyond = |it: &Result<u32>| it.as_ref().is_ok_and(|it| *it > number.national());
            while let Some(passed) = unsettled.next_if(|it| !is_beyond(it)) {
                if passed? == number.national() && it.correction.take().is_some() {
                    it.note = Some("a port or a change is under way: see its history".into());
                    findings.withheld += 1;
                }
            }
            *findings.differences.entry(it.difference).or_default() += 1;
            findings.corrections += u64::from(it.correction.is_some());
            findings.removals += u64::from(it.correction == Some(home.donor().carrier()));
            visit(it)
        };
        let mut claims = self.list.claims();
        let filter = EntryFilter {
            range: self.range,
            ..EntryFilter::default()
        };
        home.store
            .each_match(self.serial, filter, |number, entry| {
                while let Some((listed, claim, other)) = claims.next_up_to(Some(number))? {
                    if listed == number {
                        return meet(number, Some(claim), other, Some(entry));
                    }
                    meet(listed, Some(claim), other, None)?;
                }
                meet(number, None, None, Some(entry))
            })?;
        while let Some((listed, claim, other)) = claims.next_up_to(None)? {
            meet(listed, Some(claim), other, None)?;
        }
        Ok(findings)
    }

    /// `other` is a second claim that contradicts `listed`. Counts the number if all is well with it.
    fn judge(
        &self,
        home: &Home,
        number: Number,
        listed: Option<Claim>,
        other: Option<Claim>,
        entry: Option<Entry>,
        findings: &mut Findings,
    ) -> Option<Disagreement> {
        let donor = home.donor();
        let listed = listed.map(|it| Claim {
            carrier: it.carrier.or(self.carrier),
            ..it
        });
        let named = [
            listed.and_then(|it| it.carrier),
            other.and_then(|it| it.carrier),
            entry.map(|it| it.carrier),
        ];
        if self.range.is_some_and(|range| !range.contains(number))
            || self.carrier.is_some() && !named.contains(&self.carrier)
        {
            return None;
        }
        if entry.is_none() && !home.settings.ranges.admit(number) {
            findings.not_ours += 1;
            return None;
        }
        // A list may give the donor's own code for a number that has no entry.
        let theirs = listed.and_then(|it| {
            Some(Entry {
                carrier: it.carrier.filter(|it| *it != donor.carrier())?,
                indicator: it.indicator.unwrap_or(Indicator::Settled),
            })
        });
        let their_holder = theirs.and_then(Entry::holder);
        let difference = match (their_holder, entry.and_then(Entry::holder)) {
            _ if other.is_some() => Difference::ListedTwice,
            (Some(_), None) => Difference::OnlyInList,
            (None, Some(_)) => Difference::OnlyInRegister,
            (Some(theirs), Some(ours)) if theirs != ours => Difference::Carrier,
            _ if self.list.has_indicators && theirs != entry => Difference::Indicator,
            _ => {
                findings.agreed += u64::from(listed.is_some());
                return None;
            }
        };
        let is_correctable = !matches!(difference, Difference::Indicator | Difference::ListedTwice);
        let note = other.map(|it| {
            let carrier = it.carrier.or(self.carrier).map(|it| donor.code(it));
            let words = format!(
                "also listed as {} {}",
                Cell::from(carrier),
                Cell::from(it.indicator)
            );
            words.trim_end().into()
        });
        Some(Disagreement {
            number,
            difference,
            listed,
            entry,
            correction: is_correctable.then(|| their_holder.unwrap_or(donor.carrier())),
            note,
        })
    }
}

/// The numbers with a port or a hold, or whose holder has changed since edition `serial`, or is about to.
fn unsettled_numbers(Forecast { store, .. }: &Forecast, serial: Serial) -> Result<Sorted<u32>> {
    let mut numbers = Spool::default();
    for change in store.net_changes(serial, store.newest_serial()?, None)? {
        let change = change?;
        if change.before.and_then(Entry::holder) != change.after.and_then(Entry::holder) {
            numbers.push(change.number.national())?;
        }
    }
    store.each_number_under_way(|number| numbers.push(number.national()))?;
    Ok(numbers.sorted())
}

impl Findings {
    pub fn differing(&self) -> u64 {
        self.differences.values().sum()
    }

    pub fn summary(&self) -> String {
        let kinds = self.differences.iter();
        let kinds: Vec<_> = kinds
            .map(|(kind, count)| format!("{kind} ({})", grouped(*count)))
            .collect();
        let mut words = format!("{} in agreement, ", counted(self.agreed, "number"));
        words += &match self.differing() {
            0 => "and no difference".into(),
            count => format!("and {}: {}", counted(count, "difference"), kinds.join(", ")),
        };
        if self.not_ours > 0 {
            words += &format!(
                ". Left out: {} outside the donor's ranges",
                grouped(self.not_ours)
            );
        }
        words
    }

    /// What the file of corrections has, and lacks.
    pub fn offer(&self) -> String {
        let mut words = counted(self.corrections, "correction");
        if self.removals > 0 {
            let removals = grouped(self.removals);
            words += &format!(", of which {removals} would take the number off the register");
        }
        if self.withheld > 0 {
            let withheld = counted(self.withheld, "number");
            words += &format!(". None is offered for {withheld} with a port or a change under way");
        }
        words
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::{
        read::ListOptions,
        testing::{Rig, day},
    };

    #[test]
    fn the_corrections_make_the_register_agree_with_any_list() {
        let mut rng = Rng::with_seed(540);
        let mut register = || {
            let mut numbers: Vec<_> = (255_500_950..255_501_050).collect();
            rng.shuffle(&mut numbers);
            let rows = numbers[..60]
                .iter()
                .map(|it| format!("0{it},0{}\n", rng.choice([11, 22]).unwrap()));
            rows.collect::<Vec<_>>()
        };
        let rig = Rig::new("2026-03-02");
        rig.import(&register().concat().replace('\n', ",\n"));
        let mut theirs = register();
        let source = rig.source(format!("number,carrier\n{}", theirs.concat()));
        let list = TheirList::read(&source, &ListOptions::default())
            .unwrap()
            .0
            .unwrap();
        let compare = |serial| {
            let comparison = Comparison {
                list: &list,
                forecaster: &rig.forecaster,
                serial,
                carrier: None,
                range: None,
            };
            let mut corrections = Vec::new();
            let findings = comparison.write_corrections(&rig.home, &mut corrections);
            (findings.unwrap(), corrections)
        };
        let (before, corrections) = compare(0);
        assert_eq!(before.differences.len(), 3);
        rig.ingest(corrections);
        rig.run(day("2026-03-02"));
        assert_eq!((compare(1).0.agreed, compare(1).0.differing()), (60, 0));
        // The old edition still differs, but what has changed since is not corrected again.
        assert_eq!(
            (compare(0).0.withheld, compare(0).0.corrections),
            (before.corrections, 0)
        );
        rig.run(day("2026-03-03"));
        theirs.sort();
        assert_eq!(rig.rows(2).replace(",\n", "\n"), theirs.concat());
    }
}
