//! The model of the whole register: what it has heard, and what each edition shows of that.

use std::collections::BTreeMap;

use chrono::{Days, NaiveDate, NaiveDateTime};

use super::{
    calendar::{end_of, is_edition_day, time},
    claim::Terms,
    event::{DONOR, Event, Number},
    history::{GAINED, History, LOST, NUMBERS, OUTSIDER},
    line::{Entry, Line},
    post::{Heard, Post},
    verdicts::Judged,
};

#[derive(Clone)]
pub struct Edition {
    pub date: NaiveDate,
    pub cutoff: NaiveDateTime,
    made_at: NaiveDateTime,
    pub revision: bool,
    /// Each with the place of the edition that set its indicator.
    entries: BTreeMap<Number, (Entry, usize)>,
    /// For each event that had been heard, whether it was in force.
    in_force: Vec<bool>,
    pub judged: Judged,
}

impl Edition {
    pub fn entry(&self, number: Number) -> Option<Entry> {
        self.entries.get(number).map(|it| it.0)
    }
}

pub fn row(number: Number, (carrier, indicator): Entry) -> String {
    format!("{number},{carrier:03},{indicator}\n")
}

#[derive(Clone)]
pub struct Model {
    start: NaiveDate,
    pub terms: Terms,
    /// As an edition before the first.
    imported: Edition,
    pub is_widened: bool,
    /// The last date of the ranges that have `LOST`.
    pub narrowed_after: Option<NaiveDate>,
    pub post: Post,
    pub editions: Vec<Edition>,
}

impl Model {
    pub fn new(history: &History, terms: Terms) -> Self {
        let line = |number| Line::new(history.imported.get(number).copied(), terms);
        let imported = Edition {
            date: NaiveDate::MIN,
            cutoff: NaiveDateTime::MIN,
            made_at: NaiveDateTime::MIN,
            revision: false,
            entries: (history
                .imported
                .iter()
                .map(|(number, it)| (*number, (*it, 0))))
            .collect(),
            in_force: Vec::new(),
            judged: Judged::new(NUMBERS.map(|it| (it, line(it))).into(), &[]),
        };
        Self {
            start: history.start,
            terms,
            imported,
            is_widened: false,
            narrowed_after: None,
            post: Post::default(),
            editions: Vec::new(),
        }
    }

    /// How many events of the newest edition have since been taken back or revived.
    pub fn repairs(&self) -> usize {
        let newest = self.newest();
        let both = self.post.heard.iter().zip(&newest.in_force);
        both.filter(|(it, was)| it.event.at <= newest.cutoff && it.is_in_force() != **was)
            .count()
    }

    /// The events in force, in order of time and then of arrival.
    pub fn in_order(&self) -> Vec<Event> {
        let in_force = self.post.heard.iter().filter(|it| it.is_in_force());
        let mut events: Vec<_> = in_force.map(|it| it.event.clone()).collect();
        events.sort_by_key(|event| event.at);
        events
    }

    pub fn judged_until(&self, cutoff: NaiveDateTime) -> Judged {
        let is_ours = |event: &Event| match event.number {
            Some(OUTSIDER) => false,
            Some(GAINED) => self.is_widened,
            Some(LOST) => self
                .narrowed_after
                .is_none_or(|last| event.at.date() <= last),
            _ => true,
        };
        let due = self.in_order().into_iter().filter(|it| it.at <= cutoff);
        let due: Vec<_> = due.map(|it| (it.clone(), is_ours(&it))).collect();
        Judged::new(self.imported.judged.lines.clone(), &due)
    }

    fn newest(&self) -> &Edition {
        self.editions.last().unwrap_or(&self.imported)
    }

    fn edition_days(&self, last: NaiveDate) -> Vec<NaiveDate> {
        let days = self.start.iter_days().take_while(|day| *day <= last);
        days.filter(|day| is_edition_day(*day)).collect()
    }

    /// The newest edition day that is over, unless a later one has closed early.
    pub fn due(&self, now: NaiveDateTime) -> Vec<NaiveDate> {
        let due = self.edition_days(now.date().pred_opt().unwrap()).pop();
        Vec::from_iter(due.filter(|due| *due >= self.newest().date))
    }

    /// Each edition day still owed, or with none owed the newest again.
    pub fn through(&self, last: NaiveDate) -> Vec<NaiveDate> {
        let mut dates = self.edition_days(last);
        dates.retain(|date| *date > self.newest().date);
        if dates.is_empty() {
            dates.extend(self.editions.last().map(|it| it.date));
        }
        dates
    }

    /// Whether what the edition at this place set has yet to be live on a morning.
    fn is_unseen(
        &self,
        place: usize,
        date: NaiveDate,
        now: NaiveDateTime,
        one_by_one: bool,
    ) -> bool {
        let due_by = |date: NaiveDate| time(date + Days::new(1), 3, 0);
        let set_in = place.checked_sub(1).map(|it| &self.editions[it]);
        set_in
            .filter(|it| it.date == self.newest().date)
            .is_some_and(|it| {
                let is_brief = it.made_at > time(date, 3, 0) && now <= due_by(date) && !one_by_one;
                is_brief || (it.revision && it.made_at > due_by(it.date))
            })
    }

    /// Whether the open port is one that the newest edition has shown. Mergers change carriers
    /// without changing ports, and so does learning whose an imported port is. Then `shown` says what the product made of it.
    fn continues(&self, number: Number, line: &Line, shown: Option<Entry>, may_stay: bool) -> bool {
        let before = self.newest();
        let was = &before.judged.lines[number];
        let Some((was_open, open)) = was.port.as_ref().zip(line.port.as_ref()) else {
            return false;
        };
        let has_mergers = self
            .post
            .heard
            .iter()
            .any(|it| it.event.merged_from.is_some());
        let carriers = was_open.claim.to.zip(open.claim.to);
        let is_rival = carriers.is_some_and(|(was, is)| was != is);
        match open.opened_at {
            Some(at) if at.date() > before.date => false,
            opened_at if has_mergers || (opened_at.is_none() && is_rival) => {
                shown.is_some_and(|it| it.1 == "E" || (may_stay && before.entry(number) == shown))
            }
            _ => was.holder == line.holder && !is_rival,
        }
    }

    /// `shown` gives the product's entry in the edition that this is to be, unless it is new there.
    pub fn publish(
        &mut self,
        date: NaiveDate,
        now: NaiveDateTime,
        one_by_one: bool,
        has_retry: bool,
        shown: impl Fn(Number) -> Option<Entry>,
    ) {
        let cutoff = now.min(end_of(date));
        let before = self.newest();
        let revision = before.date == date;
        let mut judged = self.judged_until(cutoff);
        judged.end_holds_by(cutoff);
        let mut entries = BTreeMap::new();
        for (&number, line) in &judged.lines {
            let was = before.entries.get(number).copied();
            let may_stay =
                was.is_some_and(|it| revision || self.is_unseen(it.1, date, now, one_by_one));
            let listed = was.map(|it| it.0).filter(|it| it.1 != "C");
            let entry = match (line.holder, &line.port, listed) {
                (DONOR, _, listed) => listed.map(|it| (it.0, "C")),
                (holder, Some(_), _) if self.continues(number, line, shown(number), may_stay) => {
                    Some((holder, "E"))
                }
                (holder, Some(_), _) => Some((holder, "D")),
                (holder, None, None) => Some((holder, "A")),
                (holder, None, Some((previous, _))) if previous != holder => Some((holder, "B")),
                (holder, None, Some((_, "D" | "E"))) => Some((holder, "F")),
                (holder, None, Some(_)) => Some((holder, "")),
            };
            let aged = listed.map(|it| (it.0, if matches!(it.1, "D" | "E") { "E" } else { "" }));
            let entry = match was {
                Some(was) if entry == aged && may_stay => Some(was),
                Some(was) if entry == aged => entry.map(|it| (it, was.1)),
                _ => entry.map(|it| (it, self.editions.len() + 1)),
            };
            entries.extend(entry.map(|it| (number, it)));
        }
        let edition = Edition {
            date,
            cutoff,
            made_at: now,
            revision,
            entries,
            in_force: self.post.heard.iter().map(Heard::is_in_force).collect(),
            judged,
        };
        let is_new = |(place, it): (usize, &Heard)| {
            let was_taken_in = place < before.in_force.len() && it.event.at <= before.cutoff;
            it.is_in_force() && it.event.at <= cutoff && !was_taken_in
        };
        let has_events =
            self.post.heard.iter().enumerate().any(is_new) || self.repairs() > 0 || has_retry;
        if !revision
            || has_events
            || NUMBERS
                .iter()
                .any(|it| edition.entry(it) != before.entry(it))
        {
            self.editions.push(edition);
        }
    }
}
