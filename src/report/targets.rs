//! The service targets of a month, each with the share that was reached, and whether that meets it.

use std::fmt;

use super::{Cell, Table, table::row};
use crate::register::{Category, Measure, Tally, TallyKey};

/// So many out of so many.
#[derive(Debug, Clone, Copy, Default)]
pub struct Share {
    pub within: u64,
    pub counted: u64,
}

impl Share {
    pub fn add(&mut self, count: u64, is_within: bool) {
        self.counted += count;
        self.within += if is_within { count } else { 0 };
    }

    pub fn percent(self) -> Option<String> {
        (self.counted > 0).then(|| self.to_string())
    }

    pub fn verdict(self, goal_percent: u64) -> Option<&'static str> {
        let is_met = self.within * 100 >= self.counted * goal_percent;
        (self.counted > 0).then_some(if is_met { "met" } else { "missed" })
    }
}

/// Rounded down, so that a share never prints as a target that it missed.
impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tenths = (self.within * 1000).checked_div(self.counted).unwrap_or(0);
        write!(f, "{}.{}%", tenths / 10, tenths % 10)
    }
}

/// The sum of one measure over the keys that `applies_to`.
pub fn total(tally: &Tally, measure: Measure, applies_to: impl Fn(&TallyKey) -> bool) -> u64 {
    let counts = tally.counts.iter();
    let wanted = counts.filter(|((key, counted), _)| *counted == measure && applies_to(key));
    let sum: i64 = wanted.map(|(_, amount)| amount).sum();
    sum.try_into().unwrap_or(0)
}

/// A target that the tally alone can tell.
struct Target {
    name: &'static str,
    source: &'static str,
    goal_percent: u64,
    categories: &'static [Category],
    /// Whether it is for transfers, for the other ports, or else for both.
    transfer: Option<bool>,
    within: Measure,
    counted: Measure,
}

#[rustfmt::skip]
const TARGETS: &[Target] = {
    use Category::{A, B, C, D};
    use Measure::*;
    const PORTS: Option<bool> = Some(false);
    const TRANSFERS: Option<bool> = Some(true);
    const BOTH: Option<bool> = None;
    const fn target(
        name: &'static str, source: &'static str, goal_percent: u64,
        categories: &'static [Category], transfer: Option<bool>, within: Measure, counted: Measure,
    ) -> Target {
        Target { name, source, goal_percent, categories, transfer, within, counted }
    }
    &[
        target("Category A ports within 30 minutes of the advice",      "7.2.37",    80,  &[A],    PORTS,     Within30Minutes,          Timed),
        target("Category A ports within 2 hours of the advice",         "7.2.37",    99,  &[A],    PORTS,     Within2Hours,             Timed),
        target("Category B ports within their timeslot",                "7.3.57",    99,  &[B],    PORTS,     WithinTimeslot,           Scheduled),
        target("Category D ports within 30 minutes of the advice",      "7.5.30",    80,  &[D],    PORTS,     Within30Minutes,          Timed),
        target("Category D ports within 2 hours of the advice",         "7.5.30",    99,  &[D],    PORTS,     Within2Hours,             Timed),
        target("Category A transfers within 30 minutes of the advice",  "8.2.24",    80,  &[A, D], TRANSFERS, Within30Minutes,          Timed),
        target("Category A transfers within 2 hours of the advice",     "8.2.24",    99,  &[A, D], TRANSFERS, Within2Hours,             Timed),
        target("Category B transfers within 30 minutes of the cutover", "8.3.46",    80,  &[B],    TRANSFERS, Within30MinutesOfCutover, Scheduled),
        target("Category B transfers within 2 hours of the cutover",    "8.3.46",    99,  &[B],    TRANSFERS, Within2HoursOfCutover,    Scheduled),
        target("Category C transfers within 30 minutes of the cutover", "8.4.44",    80,  &[C],    TRANSFERS, Within30MinutesOfCutover, Scheduled),
        target("Category C transfers within 2 hours of the cutover",    "8.4.44",    99,  &[C],    TRANSFERS, Within2HoursOfCutover,    Scheduled),
        target("Single numbers ported within 8 business days",          "ACMA",      80,  &[A, D], BOTH,      Within8BusinessDays,      Single),
        target("Single numbers ported within 10 business days",         "ACMA",      90,  &[A, D], BOTH,      Within10BusinessDays,     Single),
        target("Single numbers ported within 15 business days",         "ACMA",      98,  &[A, D], BOTH,      Within15BusinessDays,     Single),
        target("Category A and D answers in time",                      "G602.2 section 7", 100, &[A, D], BOTH, AnsweredInTime,         Answered),
        target("Category B and C answers in time",                      "7.3, 7.4, 8.3, 8.4", 100, &[B, C], BOTH, AnsweredInTime,       Answered),
    ]
};

/// `arrivals` are the completions that reached the register in time, and `editions` the editions.
pub fn table(tally: &Tally, arrivals: Share, editions: Share) -> Table {
    let tallied = TARGETS.iter().map(|target| {
        let applies_to = |key: &TallyKey| {
            target.categories.contains(&key.category)
                && target.transfer.is_none_or(|it| it == key.transfer)
        };
        let share = Share {
            within: total(tally, target.within, applies_to),
            counted: total(tally, target.counted, applies_to),
        };
        line(target.name, target.source, target.goal_percent, share)
    });
    let others = [
        line(
            "Completions on the register within 2 business days",
            "10.3.2",
            100,
            arrivals,
        ),
        line("Editions live on time", "10.3.2", 100, editions),
    ];
    let columns = [
        "target", "source", "counted", "within", "share", "goal", "verdict",
    ];
    Table::new(&columns, tallied.chain(others))
}

fn line(name: &str, source: &str, goal_percent: u64, share: Share) -> Vec<Cell> {
    row![
        name,
        source,
        share.counted,
        share.within,
        share.percent(),
        format!("{goal_percent}%"),
        share.verdict(goal_percent).unwrap_or("none to count")
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_never_prints_as_a_target_that_it_missed() {
        let told = |within, counted| {
            let share = Share { within, counted };
            (share.to_string(), share.verdict(99))
        };
        assert_eq!(told(95, 96), ("98.9%".into(), Some("missed")));
        assert_eq!(told(99, 100), ("99.0%".into(), Some("met")));
        assert_eq!(told(9999, 10_000).0, "99.9%");
        assert_eq!(told(0, 0).1, None);
    }
}
