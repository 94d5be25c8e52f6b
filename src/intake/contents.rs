//! What some events are, in a few counts.

use std::{collections::BTreeMap, fmt};

use crate::{
    register::{Carrier, Event, Kind, Moment, Number},
    support::display::{counted, grouped},
};

#[derive(Debug, Clone, Default)]
pub struct Contents {
    pub events: u64,
    pub by_name: BTreeMap<&'static str, u64>,
    pub by_carrier: BTreeMap<Carrier, u64>,
    /// The earliest and the latest.
    pub times: Option<(Moment, Moment)>,
    /// The lowest and the highest.
    pub numbers: Option<(Number, Number)>,
    /// Events for a whole batch.
    pub for_batches: u64,
    pub for_carriers: u64,
    pub mergers: u64,
}

impl Contents {
    pub fn add(&mut self, event: &Event) {
        self.events += 1;
        *self.by_name.entry(event.name.as_str()).or_default() += 1;
        if let Some(carrier) = event.carrier {
            *self.by_carrier.entry(carrier).or_default() += 1;
        }
        self.mergers += u64::from(event.name.kind() == Kind::Merged);
        widen(&mut self.times, event.at);
        match event.number {
            Some(number) => widen(&mut self.numbers, number),
            None if event.batch_reference().is_none() => self.for_carriers += 1,
            None => self.for_batches += 1,
        }
    }
}

fn widen<T: Ord + Copy>(ends: &mut Option<(T, T)>, value: T) {
    let (low, high) = ends.unwrap_or((value, value));
    *ends = Some((low.min(value), high.max(value)));
}

/// The largest few of some counts, as `2,000 completed, 3 withdrawn`.
pub fn largest(counts: impl IntoIterator<Item = (String, u64)>) -> String {
    const SHOWN: usize = 6;
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|it| std::cmp::Reverse(it.1));
    let others: u64 = counts.iter().skip(SHOWN).map(|it| it.1).sum();
    counts.truncate(SHOWN);
    counts.extend((others > 0).then(|| ("others".into(), others)));
    let words = counts
        .iter()
        .map(|(what, count)| format!("{} {what}", grouped(*count)));
    words.collect::<Vec<_>>().join(", ")
}

/// The kinds and the numbers: `2,000 completed, for 0255500000 to 0255501999`.
impl fmt::Display for Contents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.events == 0 {
            return f.write_str("no event");
        }
        let names = self
            .by_name
            .iter()
            .map(|(name, count)| (name.to_string(), *count));
        let numbers = self.numbers.map(|ends| match ends {
            (low, high) if low == high => low.to_string(),
            (low, high) => format!("numbers from {low} to {high}"),
        });
        let batches = (self.for_batches > 0).then(|| counted(self.for_batches, "batch reference"));
        let carriers = (self.for_carriers > 0).then(|| counted(self.for_carriers, "carrier"));
        let subjects: Vec<_> = numbers.into_iter().chain(batches).chain(carriers).collect();
        write!(f, "{}, for {}", largest(names), subjects.join(" and "))
    }
}
