//! The model of the rule: every event in force is judged from the import on, in order of time.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDateTime;

use super::{
    calendar::{end_of, is_edition_day},
    event::{Carrier, Event, Kind::*, Number},
    history::NUMBERS,
    line::{Code, Line, Warning},
};

/// What became of an event for one number, or for none if it reached none.
#[derive(Clone)]
pub struct Verdict {
    pub event: Event,
    pub number: Option<Number>,
    pub set_aside: Option<Code>,
    pub warning: Option<Warning>,
    /// The carrier's batch whose held number a complex port's return took out.
    returned_from: Option<(Carrier, &'static str)>,
}

#[derive(Clone)]
pub struct Judged {
    pub lines: BTreeMap<Number, Line>,
    pub verdicts: Vec<Verdict>,
    mergers: Vec<Event>,
}

impl Judged {
    /// `events` are in order of time, each with whether its number is in the donor's ranges.
    pub fn new(lines: BTreeMap<Number, Line>, events: &[(Event, bool)]) -> Self {
        let mut judged = Self {
            lines,
            verdicts: Vec::new(),
            mergers: Vec::new(),
        };
        let last_cutoff = |event: &Event| {
            let days = std::iter::successors(Some(event.at.date()), |day| day.pred_opt());
            end_of(days.skip(1).find(|day| is_edition_day(*day)).unwrap())
        };
        for day in events.chunk_by(|a, b| last_cutoff(&a.0) == last_cutoff(&b.0)) {
            judged.end_holds_by(last_cutoff(&day[0].0));
            let each = day
                .iter()
                .flat_map(|(event, is_ours)| judged.judge(event, *is_ours));
            let mut verdicts: Vec<_> = each.collect();
            judged.warn_of_partial_returns(&mut verdicts);
            judged.verdicts.extend(verdicts);
        }
        judged
    }

    pub fn end_holds_by(&mut self, cutoff: NaiveDateTime) {
        self.lines
            .values_mut()
            .for_each(|it| it.end_hold_by(cutoff));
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

    /// The event with the code that its carrier has on this number by now.
    fn renamed(&self, event: &Event, number: Number) -> Event {
        let mergers: Vec<_> = self.mergers.iter().filter(|it| it.covers(number)).collect();
        let in_use_since = mergers.iter().rposition(|it| it.carrier == event.carrier);
        let mut event = event.clone();
        for merger in &mergers[in_use_since.unwrap_or(0)..] {
            if merger.merged_from == event.carrier {
                event.carrier = merger.carrier;
            }
        }
        event
    }

    /// Each carrier has its own references, so one that two carriers use names no batch alone.
    fn members(&self, event: &Event) -> Vec<Number> {
        let carriers =
            |number: &Number| self.lines[number].carriers_in_batch(&self.renamed(event, number));
        let named = BTreeSet::from_iter(NUMBERS.iter().flat_map(carriers));
        let is_one_batch = event.carrier.is_some() || named.len() == 1;
        NUMBERS
            .into_iter()
            .filter(|number| is_one_batch && !carriers(number).is_empty())
            .collect()
    }

    fn judge(&mut self, event: &Event, is_ours: bool) -> Vec<Verdict> {
        let verdict = |number, set_aside| Verdict {
            event: event.clone(),
            number,
            set_aside,
            warning: None,
            returned_from: None,
        };
        if let Some((former, successor)) = event.merged_from.zip(event.carrier) {
            self.mergers.push(event.clone());
            let lines = self.lines.iter_mut().filter(|it| event.covers(it.0));
            let moved =
                lines.filter_map(|(number, line)| line.merge(former, successor).then_some(*number));
            return (moved.map(Some).chain([None]).map(|it| verdict(it, None))).collect();
        }
        let members: Vec<_> = match event.number {
            Some(number)
                if !is_ours && (event.kind != Corrected || self.lines[number].is_blank()) =>
            {
                return vec![verdict(event.number, Some("069"))];
            }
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
        let results: Vec<_> = (members.iter())
            .map(|number| self.lines[number].after(&self.renamed(event, number)))
            .collect();
        let all_accepted = results.iter().all(Result::is_ok);
        let settle = |(number, result)| {
            let event = self.renamed(event, number);
            let line = self.lines.get_mut(number).unwrap();
            match result {
                Ok((after, warning)) if all_accepted => Verdict {
                    warning,
                    returned_from: std::mem::replace(line, after).batch_returned_from(&event),
                    ..verdict(Some(number), None)
                },
                Ok(_) => verdict(Some(number), Some("064")),
                Err(code) => {
                    if code == "035" && event.carrier.is_some_and(|it| it != line.holder) {
                        line.reversed = event.carrier;
                    }
                    verdict(Some(number), Some(code))
                }
            }
        };
        members.into_iter().zip(results).map(settle).collect()
    }
}
