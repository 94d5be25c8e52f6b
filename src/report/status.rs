//! Whether the register is right and live, at a glance.

use std::fmt;

use chrono::NaiveDate;
use serde::Serialize;

use super::{Catalog, List, lists::providers};
use crate::{
    home::{Home, drop_paths},
    publish::Timetable,
    register::{Donor, Moment, Serial},
    store::{Horizon, Page, Run, RunResult},
    support::{
        display::{counted, grouped, printable},
        error::Result,
    },
};

#[derive(Debug, Serialize)]
pub struct Status {
    pub donor: Donor,
    pub name: String,
    pub epoch: String,
    pub edition: Option<Newest>,
    pub next_date: NaiveDate,
    pub next_run: Moment,
    /// Its time has passed.
    pub next_run_owed: bool,
    pub deadline: Moment,
    /// The newest date that is past its deadline and not live.
    pub overdue: Option<NaiveDate>,
    pub waiting: u64,
    pub waiting_late: u64,
    pub held: u64,
    pub set_aside: u64,
    pub warnings: u64,
    pub ports_past_lifetime: u64,
    pub providers_behind: u64,
    pub failed_files: usize,
    pub last_run: Option<Run>,
    pub attention: Vec<Attention>,
}

#[derive(Debug, Serialize)]
pub struct Newest {
    pub date: NaiveDate,
    pub serial: Serial,
    pub entries: u64,
    pub changes: u64,
    pub published_at: Moment,
}

#[derive(Debug, Serialize)]
pub struct Attention {
    pub text: String,
    /// The register is, or is about to be, out of date.
    pub urgent: bool,
    /// The list that tells more.
    pub list: Option<List>,
}

impl Status {
    pub fn of(home: &Home, catalog: &Catalog) -> Result<Self> {
        let store = &home.store;
        let newest = catalog.newest();
        let timetable = Timetable::of(home, newest.map(|it| it.date));
        store.read(|| {
            let (waiting, waiting_late) =
                store.count_waiting(newest.map_or(Horizon::NOTHING, |it| it.horizon))?;
            let (set_aside, warnings) = store.count_to_review()?;
            let mut providers_behind = 0;
            for token in providers(home)? {
                // The newest edition may be only minutes old.
                let has = store.furthest_fetch(token.id)?.map_or(0, |it| it.serial);
                providers_behind += u64::from(has + 1 < catalog.serial());
            }
            let mut status = Self {
                donor: catalog.donor,
                name: home.settings.name.clone(),
                epoch: catalog.epoch.clone(),
                edition: newest.map(|it| Newest {
                    date: it.date,
                    serial: it.serial,
                    entries: it.counts.total(),
                    changes: it.changes,
                    published_at: it.published_at,
                }),
                next_date: timetable.upcoming(),
                next_run: timetable.run_time(timetable.upcoming()),
                next_run_owed: timetable.run_time(timetable.upcoming()) <= timetable.now,
                deadline: timetable.deadline(timetable.upcoming()),
                overdue: timetable.overdue(),
                waiting,
                waiting_late,
                held: store.count_holds()?,
                set_aside,
                warnings,
                ports_past_lifetime: store.count_overdue_ports(timetable.now.day())?,
                providers_behind,
                failed_files: drop_paths::count_failed(&home.folder, &home.settings),
                last_run: store.runs(Page::first(1))?.pop(),
                attention: Vec::new(),
            };
            status.attention = status.attention(&timetable);
            Ok(status)
        })
    }

    fn attention(&self, timetable: &Timetable) -> Vec<Attention> {
        let urgent = |text, list| Attention {
            text,
            urgent: true,
            list,
        };
        let overdue = self
            .overdue
            .map(|date| urgent(timetable.overdue_in_words(date), None));
        let run = self.last_run.as_ref().and_then(|run| match run.result {
            RunResult::Braked => Some(urgent(run.detail.clone(), None)),
            RunResult::Failed => Some(urgent(
                format!("The last run did not finish: {}", run.detail),
                Some(List::Runs),
            )),
            _ => None,
        });
        let counts = [
            (
                self.failed_files as u64,
                "file",
                "refused in the drop folder, with a report in failed/",
                None,
            ),
            (self.set_aside, "event", "set aside", Some(List::SetAside)),
            (
                self.warnings,
                "event",
                "applied with a warning",
                Some(List::SetAside),
            ),
            (
                self.waiting_late,
                "late event",
                "not yet published",
                Some(List::Late),
            ),
            (
                self.ports_past_lifetime,
                "port",
                "past the Code's lifetime",
                Some(List::Overdue),
            ),
            (
                self.providers_behind,
                "provider",
                "more than one edition behind",
                Some(List::Providers),
            ),
        ];
        let counts = counts.into_iter().filter(|it| it.0 > 0);
        let others = counts.map(|(count, noun, what, list)| Attention {
            text: format!("{} {what}", counted(count, noun)),
            urgent: false,
            list,
        });
        overdue.into_iter().chain(run).chain(others).collect()
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "Donor         {}",
            format!("{} {}", self.donor, printable(&self.name)).trim_end()
        )?;
        match &self.edition {
            None => writeln!(f, "Last edition  none yet")?,
            Some(it) => {
                let entries = counted(it.entries, "entry");
                let live = it.published_at.plain();
                writeln!(
                    f,
                    "Last edition  {}, serial {}, {entries}, live since {live}",
                    it.date, it.serial
                )?;
            }
        }
        writeln!(
            f,
            "Next run      {}{}, for {}, due by {}",
            if self.next_run_owed {
                "owed since "
            } else {
                ""
            },
            self.next_run.plain(),
            self.next_date,
            self.deadline.plain()
        )?;
        writeln!(
            f,
            "Waiting       {} ({} late), {}",
            counted(self.waiting, "event"),
            grouped(self.waiting_late),
            counted(self.held, "held completion")
        )?;
        if self.attention.is_empty() {
            writeln!(f, "Nothing needs attention")?;
        }
        self.attention.iter().try_for_each(|it| match it.list {
            Some(list) => writeln!(
                f,
                "Attention     {} (plnr list {list})",
                printable(&it.text)
            ),
            None => writeln!(f, "Attention     {}", printable(&it.text)),
        })
    }
}
