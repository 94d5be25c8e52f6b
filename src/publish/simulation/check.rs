//! Comparing the product, on the left of each assertion, with the model.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
};

use super::{
    event::{DONOR, Number},
    history::{BATCHES, NUMBERS},
    model::{self, Model},
    verdicts::Judged,
};
use crate::{
    format::{FileKind, Manifest},
    register::{Entry, Moment, Serial},
    review::{Forecast, Forecaster, in_the_end},
    store::{JudgedEvent, Page, ProblemFilter, Store},
    testing::Rig,
};

/// Its batch's other numbers are judged again only if they are complex too, as real ones are.
const PART_OF_BATCH: &str = "part-of-batch";

pub struct Check<'a> {
    pub rig: &'a Rig,
    pub model: &'a Model,
    /// Whether every event came before its edition, and every day was published whole.
    pub in_order: bool,
}

impl Check<'_> {
    /// All that the newest edition has left.
    pub fn newest(&self) {
        let Some(edition) = self.model.editions.last() else {
            return;
        };
        self.all_outcomes(&self.rig.home.store, &edition.judged);
        self.under_way(&edition.judged);
        self.transit(edition);
        let public = self.rig.home.folder.public();
        let manifest = Manifest::read(&public).unwrap().unwrap().0;
        assert_eq!(manifest.serial as usize, self.model.editions.len());
        let file = fs::read_to_string(public.join(&manifest.file(FileKind::Csv).unwrap().path));
        self.rows(manifest.serial, file.unwrap().split_once('\n').unwrap().1);
    }

    /// The forecast that has been kept up to date: by itself, and beside one that is made afresh.
    pub fn forecast(&self) {
        let home = &self.rig.home;
        let judged = self.model.judged_until(chrono::NaiveDateTime::MAX);
        let all = |forecast: &Forecast| {
            let numbers = NUMBERS.map(|it| it.parse().unwrap());
            let mut slots = forecast.store.foreseen_slots(&numbers)?;
            // A hold that has run its time ends whenever its number is next looked at.
            let rules = home.rules();
            slots = (numbers
                .iter()
                .zip(slots)
                .map(|(number, it)| in_the_end(*number, &it, &rules).0))
            .collect();
            let mut problems = Vec::new();
            (forecast.store).each_problem(ProblemFilter::default(), Page::ALL, |it| {
                if it
                    .outcome
                    .warning
                    .is_none_or(|it| it.as_str() != PART_OF_BATCH)
                {
                    problems.push((it.stored.seq, it.number, it.outcome.result));
                }
                Ok(())
            })?;
            Ok((slots, forecast.waiting, forecast.sums, problems))
        };
        let kept = self.rig.forecaster.with(home, |it| {
            self.all_outcomes(&it.store, &judged);
            all(it)
        });
        assert_eq!(
            kept.unwrap(),
            Forecaster::default().with(home, all).unwrap()
        );
    }

    /// What an excerpt foresees for one number.
    pub fn forecast_of(&self, number: Number) {
        let judged = self.model.judged_until(chrono::NaiveDateTime::MAX);
        let parsed = number.parse().unwrap();
        let found = (self.rig.forecaster).with_number(&self.rig.home, parsed, |store, _| {
            store.judged_events_of(parsed)
        });
        self.outcomes(&judged, Some(number), found.unwrap());
    }

    pub fn rows(&self, serial: Serial, rows: &str) {
        let edition = &self.model.editions[serial as usize - 1];
        let row = |number| edition.entry(number).map(|it| model::row(number, it));
        for number in NUMBERS {
            let found = rows.split_inclusive('\n').find(|it| it.starts_with(number));
            let story = || self.story(&edition.judged, Some(number));
            assert_eq!(
                found.map(String::from),
                row(number),
                "serial {serial}\n{}",
                story()
            );
        }
        assert_eq!(rows, String::from_iter(NUMBERS.into_iter().filter_map(row)));
    }

    fn all_outcomes(&self, store: &Store, judged: &Judged) {
        for number in NUMBERS {
            let found = store.judged_events_of(number.parse().unwrap()).unwrap();
            self.outcomes(judged, Some(number), found);
        }
        let batched = (BATCHES.iter()).flat_map(|it| store.events_of_batch(it, u32::MAX).unwrap());
        let found = batched
            .filter(|it| it.event.number.is_none())
            .flat_map(|it| store.outcomes_of(&it, u32::MAX).unwrap());
        self.outcomes(
            judged,
            None,
            found.filter(|it| it.number.is_none()).collect(),
        );
    }

    fn outcomes(&self, judged: &Judged, number: Option<Number>, found: Vec<JudgedEvent>) {
        let sure = |warning: Option<&'static str>| {
            warning.filter(|it| self.in_order || *it != PART_OF_BATCH)
        };
        let found = found.iter().map(|it| {
            let tag: usize = it.stored.event.reference.as_ref().unwrap().parse().unwrap();
            let code = it.outcome.result.err().map(|it| it.as_str());
            (tag, code, sure(it.outcome.warning.map(|it| it.as_str())))
        });
        let verdicts = judged.verdicts.iter().filter(|it| it.number == number);
        let expected = verdicts
            .filter(|it| number.is_some() || it.event.merged_from.is_none())
            .map(|it| (it.event.tag, it.set_aside, sure(it.warning)));
        assert_eq!(
            BTreeSet::from_iter(found),
            BTreeSet::from_iter(expected),
            "references and their codes and warnings\n{}",
            self.story(judged, number)
        );
    }

    /// Lifetimes, cutovers, activation clocks and quarantines.
    fn under_way(&self, judged: &Judged) {
        for (number, line) in &judged.lines {
            let slot = self.rig.home.store.slot(number.parse().unwrap()).unwrap();
            let ports = slot.state.ports.iter().map(|port| {
                let to = port.carrier.map(|it| it.get());
                let cutover = port.timing.cutover.map(Moment::wall);
                (to, port.is_open(), to.and(Some(port.lives_until)), cutover)
            });
            let open = line.port.iter().map(|port| (&port.claim, true));
            let claims = open.chain(line.requests.iter().map(|it| (it, false)));
            let claims = claims.map(|(it, is_open)| (it.to, is_open, it.last_day, it.cutover));
            let hold = line.hold.as_ref().filter(|it| !it.category.is_complex());
            let clock = hold.and(slot.state.hold.and_then(|it| it.timed_from));
            assert_eq!(
                (
                    BTreeSet::from_iter(ports),
                    clock.map(Moment::wall),
                    slot.state.give_back.and_then(|it| it.release_on)
                ),
                (
                    BTreeSet::from_iter(claims),
                    hold.and_then(|it| it.clock),
                    line.quarantine.map(|it| it.free_from())
                ),
                "ports, activation clock and end of quarantine\n{}",
                self.story(judged, Some(number))
            );
        }
    }

    /// Calls in transit go where the customer is, and do whenever providers may send them to the donor.
    fn transit(&self, edition: &model::Edition) {
        let store = &self.rig.home.store;
        let mut listed = BTreeMap::new();
        let today = self.rig.home.clock.now().day();
        let done = store.in_transit(today, |it| {
            let to = it
                .held_for
                .or(store.entry(it.number)?.and_then(Entry::holder));
            listed.extend(to.map(|to| (it.number.to_string(), to.get())));
            Ok(())
        });
        done.unwrap();
        for (number, line) in &edition.judged.lines {
            let to = Some(line.serving()).filter(|it| *it != DONOR);
            let is_pending = edition
                .entry(number)
                .is_some_and(|it| it.1 == "D" || it.1 == "E");
            let found = listed.get(*number).copied();
            if line.hold.is_some() || is_pending || found.is_some() {
                assert_eq!(
                    found,
                    to,
                    "transit\n{}",
                    self.story(&edition.judged, Some(number))
                );
            }
        }
    }

    /// The model's account of a number, with every event that names no number.
    fn story(&self, judged: &Judged, number: Option<Number>) -> String {
        let mut story = format!("{}\n", number.unwrap_or("empty batches"));
        for it in &judged.verdicts {
            if it.number == number || it.event.number.is_none() {
                let to = it.number.unwrap_or("no number");
                let code = it.set_aside.unwrap_or("accepted");
                story += &format!("    {}: {code} for {to}\n", it.event);
            }
        }
        for (serial, it) in (1..).zip(&self.model.editions) {
            let entry = number.and_then(|number| it.entry(number));
            story += &format!("serial {serial}, cut off at {}: {entry:?}\n", it.cutoff);
        }
        story + &format!("{:?}", number.map(|number| &judged.lines[number]))
    }
}
