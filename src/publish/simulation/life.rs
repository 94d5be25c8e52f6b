//! One register and its model, living through the steps of a history.

use std::{collections::BTreeMap, ops::Range};

use chrono::NaiveDateTime;
use tempfile::TempDir;

use super::{
    check::Check,
    claim::Terms,
    event::{Number, table},
    history::{GAINED, History, INDICATORS, LOST, NUMBERS, Step},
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
    /// Each event's delivery, by its tag.
    deliveries: BTreeMap<usize, i64>,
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
            deliveries: BTreeMap::new(),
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
        let home = &self.rig.home;
        match *step {
            Step::Restart => self.rig.reopen(),
            Step::Ingest(ref file) => {
                let ingested = self.rig.ingest(table(file));
                let before = self.model.heard.len();
                assert_eq!(ingested.new as usize, self.model.receive(file));
                let tags = self.model.heard[before..].iter().map(|it| it.event.tag);
                self.deliveries
                    .extend(tags.zip(ingested.delivery.into_iter().cycle()));
            }
            Step::TakeBack(tag) => {
                if !self.model.set_in_force(tag, false).is_empty() {
                    let delivery = Events::Delivery(self.deliveries[&tag]);
                    review::retract(home, delivery, "test", "wrong").unwrap();
                }
            }
            Step::Revive(tag) => {
                let events = self.model.set_in_force(tag, true);
                let revive = IngestOptions {
                    revive: true,
                    effects_up_to: u64::MAX,
                    ..IngestOptions::default()
                };
                assert_eq!(
                    self.rig.offer(table(&events), revive).revived as usize,
                    events.len()
                );
            }
            Step::WidenRanges => {
                self.model.is_widened = true;
                self.write_settings();
                let not_ours = ProblemFilter {
                    code: Some(ResponseCode::NotOurs),
                    ..ProblemFilter::default()
                };
                review::retry(&self.rig.home, &self.rig.forecaster, not_ours, "test", "").unwrap();
            }
            Step::NarrowRanges(last) => {
                self.publish(now, Target::Date(last));
                self.model.narrowed_after = Some(last);
                self.write_settings();
            }
            Step::Backup => {
                backup::backup(home, "test", &self.elsewhere.path().join("backup")).unwrap();
                self.backed_up = Some((self.model.clone(), Vec::new()));
            }
            Step::Restore => self.restore(now),
            Step::PublishDue => self.publish(now, Target::Due),
            Step::PublishDate(date) => self.publish(now, Target::Date(date)),
            Step::PublishThrough(date) => self.publish(now, Target::Through(date)),
        }
        if now < self.watched.end && now >= self.watched.start && !is_run {
            self.check().forecast();
            self.check()
                .forecast_of(NUMBERS[self.model.heard.len() % NUMBERS.len()]);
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
            (self.model).publish(date, now, one_by_one, |it| entry(&self.rig, it, serial));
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
            self.check().newest();
        }
    }
}

fn entry(rig: &Rig, number: Number, serial: Serial) -> Option<Entry> {
    let entry = rig
        .home
        .store
        .entry_at(number.parse().unwrap(), serial)
        .unwrap()?;
    Some((entry.carrier.get(), INDICATORS[entry.indicator.index()]))
}
