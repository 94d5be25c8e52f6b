//! The model of the whole register: which events an edition takes in, and for which numbers.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{NaiveDate, NaiveDateTime};

use super::{
    calendar::is_edition_day,
    claim::Terms,
    event::{Carrier, Event, Kind::*, Number},
    history::{NUMBERS, OUTSIDER},
    line::{Code, Entry, Line, Warning},
};

/// What became of an event for one number, or for none if its batch was empty.
pub struct Verdict {
    pub event: Event,
    pub number: Option<Number>,
    pub set_aside: Option<Code>,
    pub warning: Option<Warning>,
    /// The carrier's batch whose held number a complex port's return took out.
    returned_from: Option<(Carrier, &'static str)>,
}

pub struct Edition {
    pub date: NaiveDate,
    pub cutoff: NaiveDateTime,
    pub revision: bool,
    pub verdicts: Vec<Verdict>,
    pub lines: BTreeMap<Number, Line>,
}

impl Edition {
    pub fn row(&self, number: Number) -> Option<String> {
        self.lines[number].entry.map(|entry| row(number, entry))
    }
}

pub fn row(number: Number, (carrier, indicator): Entry) -> String {
    format!("{number},{carrier:03},{indicator}\n")
}

pub struct Model {
    start: NaiveDate,
    lines: BTreeMap<Number, Line>,
    seen: BTreeSet<usize>,
    waiting: Vec<Event>,
    pub editions: Vec<Edition>,
}

impl Model {
    pub fn new(start: NaiveDate, imported: &BTreeMap<Number, Entry>, terms: Terms) -> Self {
        let lines = NUMBERS
            .map(|number| (number, Line::new(imported.get(number).copied(), terms)))
            .into();
        Self {
            start,
            lines,
            seen: BTreeSet::new(),
            waiting: Vec::new(),
            editions: Vec::new(),
        }
    }

    /// Returns how many of the events were new.
    pub fn receive(&mut self, file: &[Event]) -> usize {
        let before = self.waiting.len();
        self.waiting.extend(
            file.iter()
                .filter(|event| self.seen.insert(event.tag))
                .cloned(),
        );
        self.waiting.len() - before
    }

    fn newest(&self) -> Option<NaiveDate> {
        self.editions.last().map(|edition| edition.date)
    }

    fn edition_days(&self, last: NaiveDate) -> Vec<NaiveDate> {
        self.start
            .iter_days()
            .take_while(|day| *day <= last)
            .filter(|day| is_edition_day(*day))
            .collect()
    }

    /// Publishes the newest edition day that is over, unless a later one has closed early.
    pub fn publish_due(&mut self, now: NaiveDateTime) {
        let due = self.edition_days(now.date().pred_opt().unwrap()).pop();
        if let Some(due) = due.filter(|due| Some(*due) >= self.newest()) {
            self.publish(due, now);
        }
    }

    /// Publishes each edition day still owed, or with none owed the newest again.
    pub fn publish_through(&mut self, last: NaiveDate, now: NaiveDateTime) {
        let mut dates = self.edition_days(last);
        dates.retain(|date| Some(*date) > self.newest());
        if dates.is_empty() {
            dates.extend(self.newest());
        }
        for date in dates {
            self.publish(date, now);
        }
    }

    pub fn publish(&mut self, date: NaiveDate, now: NaiveDateTime) {
        let cutoff = now.min(date.and_hms_opt(23, 59, 59).unwrap());
        let revision = self.newest() == Some(date);
        let mut due: Vec<_> = self
            .waiting
            .extract_if(.., |event| event.at <= cutoff)
            .collect();
        // A stable sort, so that arrival breaks ties.
        due.sort_by_key(|event| event.at);
        let mut verdicts: Vec<_> = due.iter().flat_map(|event| self.judge(event)).collect();
        self.warn_of_partial_returns(&mut verdicts);
        let mut is_news = !revision || !verdicts.is_empty();
        for line in self.lines.values_mut() {
            is_news |= line.close(cutoff, revision);
        }
        if is_news {
            self.editions.push(Edition {
                date,
                cutoff,
                revision,
                verdicts,
                lines: self.lines.clone(),
            });
        }
    }

    /// The last return from each batch is warned of, if it left older completions held.
    fn warn_of_partial_returns(&self, verdicts: &mut [Verdict]) {
        let mut seen = BTreeSet::new();
        for verdict in verdicts.iter_mut().rev() {
            let Some((to, batch)) = verdict.returned_from.filter(|it| seen.insert(*it)) else {
                continue;
            };
            let mut holds = self.lines.values().filter_map(|it| it.hold_of(Some(to)));
            if holds.any(|it| it.batch == Some(batch) && it.at <= verdict.event.at) {
                verdict.warning = Some("part-of-batch");
            }
        }
    }

    /// Each carrier has its own references, so one that two carriers use names no batch alone.
    fn members(&self, event: &Event) -> Vec<Number> {
        let carriers = |number: &Number| self.lines[number].carriers_in_batch(event);
        let is_one_batch = BTreeSet::from_iter(NUMBERS.iter().flat_map(carriers)).len() == 1;
        NUMBERS
            .into_iter()
            .filter(|number| is_one_batch && !carriers(number).is_empty())
            .collect()
    }

    fn judge(&mut self, event: &Event) -> Vec<Verdict> {
        let verdict = |number, set_aside| Verdict {
            event: event.clone(),
            number,
            set_aside,
            warning: None,
            returned_from: None,
        };
        let members: Vec<_> = match event.number {
            Some(OUTSIDER) => return vec![verdict(event.number, Some("069"))],
            Some(number) => vec![number],
            None => self.members(event),
        };
        if members.is_empty() {
            let acts = matches!(
                event.kind,
                Requested | Confirmed | Completed | Reversed | GivenBack | Corrected
            );
            let is_missed = !acts && (event.kind.acts() || event.cutover.is_some());
            return vec![Verdict {
                warning: is_missed.then_some("no-such-batch"),
                ..verdict(None, acts.then_some("035"))
            }];
        }
        let results: Vec<_> = members
            .iter()
            .map(|number| self.lines[number].after(event))
            .collect();
        let all_accepted = results.iter().all(Result::is_ok);
        let settle = |(number, result)| match result {
            Ok((line, warning)) if all_accepted => {
                let before = self.lines.insert(number, line).unwrap();
                Verdict {
                    warning,
                    returned_from: before.batch_returned_from(event),
                    ..verdict(Some(number), None)
                }
            }
            Ok(_) => verdict(Some(number), Some("064")),
            Err(code) => verdict(Some(number), Some(code)),
        };
        members.into_iter().zip(results).map(settle).collect()
    }
}
