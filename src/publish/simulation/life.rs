//! One register and its model, living through the steps of a history.

use std::ops::Range;

use chrono::NaiveDateTime;
use tempfile::TempDir;

use super::{
    check::Check,
    claim::Terms,
    event::{Event, Number, table},
    history::{CARRIERS, GAINED, History, INDICATORS, LOST, NUMBERS, Step, Which},
    line::Entry,
    mirror,
    model::{self, Model},
};
use crate::{
    admin::{backup, verify},
    publish::Target,
    register::{ResponseCode, Serial},
    review::{self, Events, IngestOptions},
    store::{ProblemFilter, RunResult},
    testing::Rig,
};

pub struct Life<'a> {
    pub rig: Rig,
    pub model: Model,
    pub in_order: bool,
    /// When the forecasts are checked after each step.
    pub watched: Range<NaiveDateTime>,
    /// Whether published events have been tried again since the newest edition.
    has_retry: bool,
    /// The model as of the backup, and the steps since.
    backed_up: Option<(Model, Vec<&'a Step>)>,
    /// For the backup and the synced copy.
    elsewhere: TempDir,
}

impl<'a> Life<'a> {
    pub fn new(history: &History, terms: Terms) -> Self {
        let mut life = Self {
            rig: Rig::new(&history.start.to_string()),
            model: Model::new(history, terms),
            in_order: false,
            watched: NaiveDateTime::MIN..NaiveDateTime::MIN,
            has_retry: false,
            backed_up: None,
            elsewhere: tempfile::tempdir().unwrap(),
        };
        life.write_settings();
        let rows = history
            .imported
            .iter()
            .map(|(number, it)| model::row(number, *it));
        if !history.imported.is_empty() {
            life.rig.import(&String::from_iter(rows));
        }
        life
    }

    pub fn check(&self) -> Check<'_> {
        Check {
            rig: &self.rig,
            model: &self.model,
            in_order: self.in_order,
        }
    }

    pub fn take(&mut self, now: NaiveDateTime, step: &'a Step) {
        self.rig.set_time(&now.to_string());
        let is_run = matches!(
            step,
            Step::PublishDue | Step::PublishDate(_) | Step::PublishThrough(_)
        );
        if let Some((_, since)) = self.backed_up.as_mut().filter(|_| !is_run) {
            since.push(step);
        }
        match *step {
            Step::Restart => self.rig.reopen(),
            Step::Ingest(ref file) => self.send(file, false, None),
            Step::Export(since) => {
                let mut file = self.model.post.events_of(None);
                file.retain(|it| it.at >= since);
                self.send(&file, false, None);
            }
            Step::TakeBack(which, keeps_repeated) => self
                .find(which)
                .into_iter()
                .for_each(|it| self.take_back(it, keeps_repeated)),
            Step::Revive(which) => {
                self.send(&self.model.post.events_of(self.find(which)), true, None)
            }
            Step::Replace(which, seed) => self
                .find(which)
                .into_iter()
                .for_each(|it| self.mend(it, seed)),
            Step::WidenRanges => {
                self.model.is_widened = true;
                self.write_settings();
                let not_ours = ProblemFilter {
                    code: Some(ResponseCode::NotOurs),
                    ..ProblemFilter::default()
                };
                let Rig {
                    home, forecaster, ..
                } = &self.rig;
                self.has_retry = review::retry(home, forecaster, not_ours, "test", "")
                    .unwrap()
                    .is_some();
            }
            Step::NarrowRanges(last) => {
                self.publish(now, Target::Date(last));
                self.model.narrowed_after = Some(last);
                self.write_settings();
            }
            Step::Backup => {
                backup::backup(
                    &self.rig.home,
                    "test",
                    &self.elsewhere.path().join("backup"),
                )
                .unwrap();
                self.backed_up = Some((self.model.clone(), Vec::new()));
            }
            Step::Restore => self.restore(now),
            Step::PublishDue => self.publish(now, Target::Due),
            Step::PublishDate(date) => self.publish(now, Target::Date(date)),
            Step::PublishThrough(date) => self.publish(now, Target::Through(date)),
        }
        let came_again = self.rig.home.store.count_came_again().unwrap().0;
        assert_eq!(came_again as usize, self.model.post.count_came_again());
        if now < self.watched.end && now >= self.watched.start && !is_run {
            let outlook = self.rig.forecaster.outlook(&self.rig.home).unwrap();
            assert!(outlook.repairs as usize == self.model.repairs() || self.has_retry);
            self.check().forecast();
            self.check()
                .forecast_of(NUMBERS[self.model.post.heard.len() % NUMBERS.len()]);
        }
    }

    fn find(&self, which: Which) -> Option<usize> {
        let post = &self.model.post;
        match which {
            Which::FirstToBring(tag) => Some(post.first_to_bring(tag)),
            Which::Recent(before) => post.deliveries.len().checked_sub(before + 1),
        }
    }

    fn send(&mut self, file: &[Event], revive: bool, replaces: Option<usize>) {
        if file.is_empty() {
            return;
        }
        let (home, post) = (&self.rig.home, &mut self.model.post);
        let id = home
            .store
            .new_delivery(home.clock.now(), "", "")
            .unwrap()
            .id;
        let options = IngestOptions {
            revive,
            replaces: replaces.map(|it| post.deliveries[it].id),
            reason: "mended".into(),
            effects_up_to: if revive { u64::MAX } else { 0 },
            ..IngestOptions::default()
        };
        let it = self.rig.offer(table(file), options);
        assert!(it.stored, "{}", it.log);
        assert_eq!(
            (it.new as usize, it.removed as usize),
            post.receive(id, file, revive, replaces)
        );
        assert!(
            it.effects.is_some() || it.new + it.removed == 0 || !(revive || replaces.is_some())
        );
    }

    fn take_back(&mut self, place: usize, keeps_repeated: bool) {
        let id = self.model.post.deliveries[place].id;
        let events = Events::one_of(Some(id), None, keeps_repeated).unwrap();
        let done = review::retract(&self.rig.home, events, "test", "wrong");
        assert_eq!(
            done.as_ref()
                .ok()
                .map(|it| (it.events as usize, it.revived as usize)),
            self.model.post.take_back(place, keeps_repeated),
            "{done:?}"
        );
    }

    /// Drops some of a delivery's rows, gives others another carrier, and sends that in its place.
    fn mend(&mut self, place: usize, seed: u64) {
        let (post, mut random) = (&self.model.post, fastrand::Rng::with_seed(seed));
        let mut file = post.events_of(Some(place));
        file.retain(|_| random.u8(..10) > 0);
        for (tag, it) in (10_000 + 1000 * post.deliveries.len()..).zip(&mut file) {
            if it.merged_from.is_none() && random.u8(..5) == 0 {
                (it.tag, it.carrier) = (tag, random.choice(CARRIERS));
            }
        }
        // A later day, as when tomorrow's export is the mended file.
        if let Some(last) = file
            .iter()
            .map(|it| it.at)
            .max()
            .filter(|_| random.u8(..4) == 0)
        {
            let first_day = file.iter().map(|it| it.at.date()).min();
            file.retain(|it| Some(it.at.date()) > first_day);
            let mut later = post.events_of(None);
            later.retain(|it| {
                it.at > last
                    && file
                        .iter()
                        .all(|other| it.id.is_none() || other.id != it.id)
            });
            file.extend(later);
        }
        if !post.is_replaced(place) {
            self.send(&file, false, Some(place));
        }
    }

    /// Later runs must have left every earlier edition as it was.
    pub fn end(&self) {
        for serial in 1..=self.model.editions.len() as Serial {
            self.check().rows(serial, &self.rig.rows(serial));
        }
        self.sync();
        assert_eq!(verify(&self.rig.home, None).unwrap().faults, [""; 0]);
    }

    fn sync(&self) {
        if !self.model.editions.is_empty() {
            let copy = mirror::sync(&self.rig, &self.elsewhere);
            let serial = self.model.editions.len() as Serial;
            self.check().rows(serial, copy.split_once('\n').unwrap().1);
        }
    }

    fn restore(&mut self, now: NaiveDateTime) {
        self.sync();
        let (model, mut since) = self.backed_up.take().unwrap();
        since.pop();
        self.model = model;
        self.has_retry = self.model.is_widened;
        self.rig = self.rig.restored(&self.elsewhere.path().join("backup"));
        since.into_iter().for_each(|step| self.take(now, step));
    }

    fn write_settings(&mut self) {
        let changing = [
            (GAINED, self.model.is_widened),
            (LOST, self.model.narrowed_after.is_none()),
        ];
        let changing = changing
            .iter()
            .filter(|it| it.1)
            .map(|(it, _)| format!(r#", "{it}-{it}""#));
        self.rig.set(&format!(
            r#"ranges = ["0255500000-0255509999", "0270100000-0270109999", "0370100000-0370100001"{}]
               {}"#,
            String::from_iter(changing),
            self.model.terms.to_toml()
        ));
    }

    fn publish(&mut self, now: NaiveDateTime, target: Target) {
        let store = &self.rig.home.store;
        let has_retry = self.has_retry
            && !store
                .repairs(store.published_horizon().unwrap())
                .unwrap()
                .is_empty();
        let mut reports = self.rig.publish(target);
        reports.retain(|report| report.result == RunResult::Published);
        let dates = match target {
            Target::Date(date) => vec![date],
            Target::Through(last) => self.model.through(last),
            _ => self.model.due(now),
        };
        let made = self.model.editions.len();
        for date in dates {
            let serial = self.model.editions.len() as Serial + 1;
            let one_by_one = matches!(target, Target::Through(_));
            (self.model).publish(date, now, one_by_one, has_retry, |it| {
                entry_that_goes_on(&self.rig, it, serial)
            });
        }
        assert_eq!(
            Vec::from_iter(reports.iter().map(|it| (it.date, it.revision))),
            Vec::from_iter(
                self.model.editions[made..]
                    .iter()
                    .map(|it| (it.date, it.revision))
            ),
            "the dates, and whether each is a revision, of {target:?} at {now}"
        );
        if !reports.is_empty() {
            self.has_retry = false;
            self.check().newest();
        }
    }
}

/// A number's entry in an edition, unless that set its indicator afresh.
fn entry_that_goes_on(rig: &Rig, number: Number, serial: Serial) -> Option<Entry> {
    let (store, number) = (&rig.home.store, number.parse().unwrap());
    let entry = store.entry_at(number, serial).unwrap()?;
    let is_afresh = store.slots(&[number]).unwrap()[0].since == Some(serial);
    (!is_afresh).then(|| (entry.carrier.get(), INDICATORS[entry.indicator.index()]))
}
