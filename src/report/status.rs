//! Whether the register is right and live, at a glance.

use std::fmt;

use chrono::NaiveDate;
use serde::Serialize;

use super::{
    Catalog,
    health::{self, Alert, Severity},
};
use crate::{
    home::{Home, drop_paths},
    publish::Timetable,
    register::{Donor, Moment, Serial},
    review::Outlook,
    store::{PublicNotice, Run, Sender},
    support::{
        display::{counted, grouped, or_blank, printable},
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
    /// Published events that the next edition undoes, revives or judges again.
    pub repairs: u64,
    pub held: u64,
    pub set_aside: u64,
    pub warnings: u64,
    pub ports_past_lifetime: u64,
    pub providers_behind: u64,
    pub failed_files: usize,
    pub last_run: Option<Run>,
    pub senders: Vec<Sender>,
    /// What the providers' front page says.
    pub notice: Option<PublicNotice>,
    /// The health checks that fail.
    pub attention: Vec<Alert>,
}

#[derive(Debug, Serialize)]
pub struct Newest {
    pub date: NaiveDate,
    pub serial: Serial,
    pub entries: u64,
    pub changes: u64,
    pub published_at: Moment,
}

impl Status {
    pub fn of(home: &Home, catalog: &Catalog, outlook: Outlook) -> Result<Self> {
        let store = &home.store;
        let newest = catalog.newest();
        let timetable = Timetable::after(home, newest)?;
        // Outside the snapshot below, in which a run that has just ended would look dead.
        let attention = health::alerts(home, catalog, Severity::Attention, Ok(&outlook))?;
        let last_run = home.last_run()?;
        store.read(|| {
            Ok(Self {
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
                waiting: outlook.waiting,
                waiting_late: outlook.waiting_late,
                repairs: outlook.repairs,
                held: outlook.held,
                set_aside: outlook.set_aside,
                warnings: outlook.warnings,
                ports_past_lifetime: outlook.past_lifetime,
                providers_behind: health::count_providers_behind(home, catalog)?,
                failed_files: drop_paths::count_failed(&home.folder, &home.settings),
                last_run,
                senders: store.senders(timetable.now)?,
                notice: store.notice()?,
                attention,
            })
        })
    }

    /// Whether no check of at least that severity fails.
    pub fn passes(&self, least: Severity) -> bool {
        self.attention.iter().all(|it| it.severity < least)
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
            "Waiting       {} ({} late), {}{}",
            counted(self.waiting, "event"),
            grouped(self.waiting_late),
            counted(self.held, "held completion"),
            or_blank((self.repairs > 0).then(|| format!(", {}", counted(self.repairs, "repair"))))
        )?;
        for (place, it) in self.senders.iter().enumerate() {
            let label = if place == 0 { "Last heard" } else { "" };
            writeln!(
                f,
                "{label:14}{}, from {}",
                it.last_heard.plain(),
                printable(&it.name)
            )?;
        }
        if let Some(notice) = &self.notice {
            writeln!(f, "Notice        {}", printable(&notice.text))?;
        }
        if self.attention.is_empty() {
            writeln!(f, "Nothing needs attention")?;
        }
        for it in &self.attention {
            let label = if it.severity == Severity::Failing {
                "FAILING"
            } else {
                "Attention"
            };
            let list = it.list.map(|list| format!(" (plnr list {list})"));
            writeln!(
                f,
                "{label:14}{}{}",
                printable(&it.text),
                list.unwrap_or_default()
            )?;
            writeln!(f, "{:16}{}", "", printable(&it.cure))?;
        }
        Ok(())
    }
}
