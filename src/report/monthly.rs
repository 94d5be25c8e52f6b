//! The monthly report: editions live on time, and the service metrics that the journal supports (6.9).

use std::collections::BTreeSet;

use chrono::{Datelike, NaiveDate};
use serde::Serialize;

use super::{Catalog, Table, table::row};
use crate::{
    home::Home,
    publish::Timetable,
    register::{Category, Measure},
    support::error::Result,
};

#[derive(Debug, Serialize)]
pub struct Monthly {
    /// Its first day.
    pub month: NaiveDate,
    pub editions_due: usize,
    pub editions_on_time: usize,
    pub editions: Table,
    pub ports: Table,
}

impl Monthly {
    /// Reads `2026-03`.
    pub fn parse_month(text: &str) -> Result<NaiveDate, String> {
        let month = format!("{text}-01")
            .parse()
            .ok()
            .filter(|_| text.len() == 7);
        month.ok_or_else(|| "give the month as 2026-03".into())
    }

    pub fn of(home: &Home, catalog: &Catalog, day: NaiveDate) -> Result<Self> {
        let month = day.with_day(1).unwrap_or(day);
        let timetable = Timetable::of(home, None);
        let days = home
            .settings
            .calendar
            .edition_days(month.max(timetable.start));
        let mut editions = Vec::new();
        let mut on_time = 0;
        for day in days.take_while(|day| day.with_day(1) == Some(month)) {
            let deadline = timetable.deadline(day);
            let first = catalog.editions.iter().find(|it| it.date >= day);
            let verdict = match first {
                Some(it) if it.date > day => "missed; a later edition took it in",
                Some(it) if it.published_at <= deadline => {
                    on_time += 1;
                    "on time"
                }
                Some(_) => "late",
                None if deadline <= timetable.now => "overdue",
                None => break,
            };

            editions.push(row![
                day,
                deadline,
                first.map(|it| it.published_at),
                verdict
            ]);
        }

        let tally = home.store.tally(month)?.counts;
        let keys: BTreeSet<_> = tally.keys().map(|it| it.0).collect();
        let ports = keys.into_iter().map(|key| {
            let count = |measure| tally.get(&(key, measure)).map_or(0, |it| it.unsigned_abs());
            let timed = count(Measure::Timed);
            let mean = |measure, scale: f64, unit| {
                (timed > 0)
                    .then(|| format!("{:.1}{unit}", count(measure) as f64 * scale / timed as f64))
            };
            let simple = matches!(key.category, Category::A | Category::D);
            row![
                key.carrier.map(|it| catalog.donor.code(it)),
                key.category.as_str(),
                if key.transfer { "transfer" } else { "port" },
                count(Measure::Completed),
                count(Measure::Withdrawn),
                count(Measure::Expired),
                count(Measure::Reversed),
                timed,
                mean(Measure::Within30Minutes, 100.0, "%").filter(|_| simple),
                mean(Measure::Within2Hours, 100.0, "%").filter(|_| simple),
                mean(Measure::Minutes, 1.0 / 1440.0, "").filter(|_| !simple),
            ]
        });
        let columns = &[
            "gaining carrier",
            "category",
            "kind",
            "completed",
            "withdrawn",
            "expired",
            "reversed",
            "timed",
            "within 30 minutes",
            "within 2 hours",
            "mean days",
        ];
        Ok(Self {
            month,
            editions_due: editions.len(),
            editions_on_time: on_time,
            editions: Table::new(&["edition", "due by", "live at", "verdict"], editions),
            ports: Table::new(columns, ports),
        })
    }
}
