//! Random histories through the real intake, store and publisher, with every edition checked
//! against a model that shares no code with `register`.
//!
//! `PLNR_SIMULATIONS=N` runs N seeds, and `PLNR_FIRST_SEED=S` starts them at S. Seeds take the two
//! holds in turn, and two in three have lifetimes so short that ports outlive them.

mod calendar;
mod claim;
mod event;
mod history;
mod line;
mod model;
mod moves;
mod quarantine;
mod retraction;

use std::{
    collections::{BTreeMap, BTreeSet},
    env, fs, thread,
};

use self::{
    claim::Terms,
    event::{DONOR, HEADER, Number},
    history::{BATCHES, History, INDICATORS, NUMBERS, SETTINGS, Step},
    model::Model,
};
use super::Target;
use crate::{
    admin::verify,
    format::{FileKind, Manifest},
    register::{Moment, Serial},
    store::{JudgedEvent, RunResult},
    testing::Rig,
};

const SEEDS: u64 = 7;
const CODES: [&str; 11] = [
    "008", "009", "035", "038", "051", "052", "056", "062", "064", "069", "stale",
];

const WARNINGS: [&str; 6] = [
    "other-port-open",
    "already-published",
    "no-such-batch",
    "part-of-batch",
    "quarantined",
    "not-ported",
];
const HOLDS: [&str; 2] = ["next-day", "reversal-period"];

#[test]
fn every_edition_agrees_with_the_model() {
    let setting = |name| env::var(name).ok().map(|it| it.parse::<u64>().expect(name));
    let first = setting("PLNR_FIRST_SEED").unwrap_or(0);
    let count = setting("PLNR_SIMULATIONS").unwrap_or(SEEDS);
    let mut seen = BTreeSet::new();
    for seed in first..first + count {
        for edition in simulate(seed).editions {
            seen.extend(
                edition
                    .lines
                    .values()
                    .filter_map(|line| Some(line.entry?.1)),
            );
            seen.extend(
                edition
                    .verdicts
                    .iter()
                    .filter_map(|verdict| verdict.set_aside.or(verdict.warning)),
            );
            seen.extend(edition.revision.then_some("a revision"));
        }
    }
    if first == 0 && count >= SEEDS {
        for wanted in INDICATORS
            .iter()
            .chain(&CODES)
            .chain(&WARNINGS)
            .chain(&["a revision"])
        {
            assert!(seen.contains(wanted), "no history gave {wanted:?}");
        }
    }
}

/// Names the seed whatever panics, the product included.
struct Seed(u64);

impl Drop for Seed {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!(
                "To repeat: PLNR_FIRST_SEED={} PLNR_SIMULATIONS=1 cargo test simulation",
                self.0
            );
        }
    }
}

fn simulate(seed: u64) -> Model {
    let _seed = Seed(seed);
    let history = History::new(seed);
    let mut rig = Rig::new(&history.start.to_string());
    let (lifetimes, retarget_days) = match seed % 3 {
        0 => (Terms::LIFETIMES, 30),
        _ => (Terms::SHORT_LIFETIMES, 3),
    };
    let terms = Terms {
        hold: HOLDS[seed as usize % HOLDS.len()],
        lifetimes,
        retarget_days,
    };
    rig.set(&format!("{SETTINGS}\n{}", terms.to_toml()));
    if !history.imported.is_empty() {
        rig.import(
            &history
                .imported
                .iter()
                .map(|(number, entry)| model::row(number, *entry))
                .collect::<String>(),
        );
    }
    let mut model = Model::new(history.start, &history.imported, terms);
    for &(now, ref step) in &history.steps {
        rig.set_time(&now.to_string());
        let checked = model.editions.len();
        let target = match *step {
            Step::Restart => {
                rig.reopen();
                continue;
            }
            Step::Ingest(ref file) => {
                let rows: String = file.iter().map(|event| format!("{event}\n")).collect();
                let new = rig.ingest(format!("{HEADER}\n{rows}")).new;
                assert_eq!(
                    new as usize,
                    model.receive(file),
                    "new events at {now} in\n{rows}"
                );
                continue;
            }
            Step::PublishDue => {
                model.publish_due(now);
                Target::Due
            }
            Step::PublishDate(date) => {
                model.publish(date, now);
                Target::Date(date)
            }
            Step::PublishThrough(date) => {
                model.publish_through(date, now);
                Target::Through(date)
            }
        };
        let mut reports = rig.publish(target);
        reports.retain(|report| report.result == RunResult::Published);
        assert_eq!(
            Vec::from_iter(reports.iter().map(|it| (it.date, it.revision))),
            Vec::from_iter(
                model.editions[checked..]
                    .iter()
                    .map(|it| (it.date, it.revision))
            ),
            "the dates, and whether each is a revision, of {target:?} at {now}"
        );
        for report in &reports {
            Check {
                rig: &rig,
                history: &history,
                model: &model,
                serial: report.serial,
            }
            .edition();
        }
    }
    // Later runs must have left every earlier edition as it was.
    for serial in 1..=model.editions.len() as Serial {
        Check {
            rig: &rig,
            history: &history,
            model: &model,
            serial,
        }
        .rows("rebuilt", &rig.rows(serial));
    }
    assert_eq!(verify(&rig.home, None).unwrap().faults, [""; 0]);
    model
}

/// Compares one edition of the product, on the left of each assertion, with the model's.
struct Check<'a> {
    rig: &'a Rig,
    history: &'a History,
    model: &'a Model,
    serial: Serial,
}

impl Check<'_> {
    fn expected(&self) -> &model::Edition {
        &self.model.editions[self.serial as usize - 1]
    }

    fn edition(&self) {
        let store = &self.rig.home.store;
        let folder = &self.rig.home.folder;
        for number in NUMBERS {
            self.outcomes(
                Some(number),
                store.judged_events_of(number.parse().unwrap()).unwrap(),
            );
        }
        let batched = BATCHES
            .iter()
            .flat_map(|batch| store.events_of_batch(batch, u32::MAX).unwrap());
        let taken = batched
            .filter(|it| it.event.number.is_none())
            .flat_map(|it| store.outcomes_of(&it, u32::MAX).unwrap());
        self.outcomes(None, taken.filter(|it| it.number.is_none()).collect());

        self.rows("rebuilt", &self.rig.rows(self.serial));
        let manifest = Manifest::read(&folder.public()).unwrap().unwrap().0;
        assert_eq!(manifest.serial as usize, self.model.editions.len());
        let path = if manifest.serial == self.serial {
            self.under_way();
            self.transit();
            manifest.file(FileKind::Csv).unwrap().path.clone()
        } else {
            // One run made several editions, and the manifest lists only the last.
            let files = store.files().unwrap();
            let file = files
                .iter()
                .find(|it| (it.serial, it.kind) == (self.serial, FileKind::Csv));
            file.unwrap().path(&manifest.epoch)
        };
        let file = fs::read_to_string(folder.public().join(path)).unwrap();
        self.rows(
            "published",
            file.strip_prefix("number,carrier,indicator\n").unwrap(),
        );
    }

    /// The newest edition's lifetimes, cutovers, activation clocks and quarantines.
    fn under_way(&self) {
        for (number, line) in &self.expected().lines {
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
                self.story(Some(number))
            );
        }
    }

    /// Calls in transit go where the customer is, and do whenever providers may send them to the donor.
    fn transit(&self) {
        let store = &self.rig.home.store;
        let mut listed = BTreeMap::new();
        let today = self.rig.home.clock.now().day();
        let done = store.in_transit(today, |it| {
            let to = it.held_for.or(store.entry(it.number)?.map(|it| it.carrier));
            listed.insert(it.number.to_string(), to.unwrap().get());
            Ok(())
        });
        done.unwrap();
        for (number, line) in &self.expected().lines {
            let to = Some(line.serving()).filter(|it| *it != DONOR);
            let is_needed =
                line.hold.is_some() || line.entry.is_some_and(|it| it.1 == "D" || it.1 == "E");
            let found = listed.get(*number).copied();
            if is_needed || found.is_some() {
                assert_eq!(found, to, "transit\n{}", self.story(Some(number)));
            }
        }
    }

    fn outcomes(&self, number: Option<Number>, taken: Vec<JudgedEvent>) {
        let found = taken
            .iter()
            .filter(|it| it.serial == self.serial)
            .map(|it| {
                let tag: usize = it.stored.event.reference.as_ref().unwrap().parse().unwrap();
                (
                    tag,
                    it.outcome.result.err().map(|refusal| refusal.as_str()),
                    it.outcome.warning.map(|warning| warning.as_str()),
                )
            });
        let verdicts = self
            .expected()
            .verdicts
            .iter()
            .filter(|it| it.number == number);
        let expected = verdicts.map(|it| (it.event.tag, it.set_aside, it.warning));
        let found = BTreeSet::from_iter(found);
        let expected = BTreeSet::from_iter(expected);
        assert_eq!(
            found,
            expected,
            "references and their codes and warnings\n{}",
            self.story(number)
        );
    }

    fn rows(&self, which: &str, rows: &str) {
        for number in NUMBERS {
            let row = rows
                .split_inclusive('\n')
                .find(|row| row.starts_with(number))
                .map(String::from);
            assert_eq!(
                row,
                self.expected().row(number),
                "the {which} row\n{}",
                self.story(Some(number))
            );
        }
        assert_eq!(
            rows,
            String::from_iter(NUMBERS.iter().filter_map(|it| self.expected().row(it)))
        );
    }

    /// The model's account of a number up to this edition, with every event for a whole batch.
    fn story(&self, number: Option<Number>) -> String {
        let imported = number.and_then(|number| self.history.imported.get(number));
        let mut story = format!(
            "{}, imported as {imported:?}\n",
            number.unwrap_or("empty batches")
        );
        for (serial, edition) in (1..=self.serial).zip(&self.model.editions) {
            for verdict in edition
                .verdicts
                .iter()
                .filter(|it| it.number == number || it.event.number.is_none())
            {
                let to = verdict.number.unwrap_or("no number");
                let code = verdict.set_aside.unwrap_or("accepted");
                story += &format!("    {}: {code} for {to}\n", verdict.event);
            }
            let date = edition.date;
            let cutoff = edition.cutoff;
            let entry = number.and_then(|number| edition.lines[number].entry);
            story += &format!(
                "serial {serial}, {} cut off at {cutoff}: {entry:?}\n",
                date.format("%a %F")
            );
        }
        story + &format!("{:?}", number.map(|number| &self.expected().lines[number]))
    }
}
