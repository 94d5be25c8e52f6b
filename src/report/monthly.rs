//! The monthly report: editions live on time, what ports came to, and the service targets (6.9).

use std::collections::BTreeSet;

use chrono::{Datelike, NaiveDate};
use serde::Serialize;

use super::{
    Catalog, Cell, Table,
    table::row,
    targets::{self, Share, total},
};
use crate::{
    home::Home,
    publish::Timetable,
    register::{Category, Donor, Measure, Tally, TallyKey},
    support::error::Result,
};

const ENDINGS: [Measure; 4] = [
    Measure::Completed,
    Measure::Withdrawn,
    Measure::Expired,
    Measure::Reversed,
];
#[rustfmt::skip]
const PORT_COLUMNS: &[&str] = &[
    "gaining carrier", "category", "kind", "completed", "withdrawn", "expired", "reversed", "timed",
    "within 30 minutes", "within 2 hours", "mean days", "30 minute target", "2 hour target",
];

#[derive(Debug, Serialize)]
pub struct Monthly {
    /// Its first day.
    pub month: NaiveDate,
    pub editions_due: u64,
    pub editions_on_time: u64,
    pub editions: Table,
    pub ports: Table,
    /// The sums of `ports`: for each kind, and then for all.
    pub totals: Table,
    pub targets: Table,
    /// What late events did to those that editions had taken in.
    pub overturned: Table,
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
        let (editions, on_time) = editions(home, catalog, month)?;
        let tally = home.store.tally(month)?;
        let overturned = home.store.count_overturned(month)?.into_iter();
        let overturned =
            overturned.map(|((late, event), count)| row![late.as_str(), event.as_str(), count]);
        Ok(Self {
            month,
            editions_due: on_time.counted,
            editions_on_time: on_time.within,
            editions,
            ports: ports(&tally, catalog.donor),
            totals: totals(&tally),
            targets: targets::table(&tally, arrivals(home, catalog, month)?, on_time),
            overturned: Table::new(&["late event", "overturned", "events"], overturned),
        })
    }
}

/// A day that was closed early is live only once a later run has taken in the rest of it.
fn editions(home: &Home, catalog: &Catalog, month: NaiveDate) -> Result<(Table, Share)> {
    let mut settings = home.settings.clone();
    let mut rows = Vec::new();
    let mut on_time = Share::default();
    let days = month.max(home.identity.start).iter_days();
    for day in days.take_while(|day| day.with_day(1) == Some(month)) {
        // A day is judged by the settings of the first edition that reached it.
        (settings.calendar, settings.schedule.due_by) =
            match catalog.editions.iter().find(|it| it.date >= day) {
                Some(it) => (
                    home.store.rulebook(it.serial)?.0.calendar,
                    (home.store.due_time(it.serial)?).unwrap_or(home.settings.schedule.due_by),
                ),
                None => (
                    home.settings.calendar.clone(),
                    home.settings.schedule.due_by,
                ),
            };
        if settings.calendar.closed(day).is_some() {
            continue;
        }
        let timetable = Timetable {
            settings: &settings,
            ..Timetable::of(home, None)
        };
        let deadline = timetable.deadline(day);
        let mut from_day = catalog.editions.iter().filter(|it| it.date >= day);
        let was_begun = from_day.clone().any(|it| it.date == day);
        let whole = from_day.find(|it| it.date > day || !it.closed_early());
        let live_at = match whole {
            Some(edition) if edition.date == day => Some(edition.published_at),
            _ if was_begun => home.store.found_unchanged_at(day)?,
            _ => None,
        };
        let verdict = match live_at {
            Some(at) if at <= deadline => "on time",
            Some(_) => "late",
            None if whole.is_some() && was_begun => {
                "closed early; a later edition took in the rest"
            }
            None if whole.is_some() => "missed; a later edition took it in",
            None if deadline <= timetable.now => "overdue",
            None => break,
        };
        on_time.add(1, live_at.is_some_and(|at| at <= deadline));
        let live_at = live_at.or(whole.map(|it| it.published_at));
        rows.push(row![day, deadline, live_at, verdict]);
    }
    let columns = ["edition", "due by", "live at", "verdict"];
    Ok((Table::new(&columns, rows), on_time))
}

/// By when each edition really went live, which after an outage is not what its date says.
fn arrivals(home: &Home, catalog: &Catalog, month: NaiveDate) -> Result<Share> {
    let mut share = Share::default();
    for ((due_on, serial), count) in home.store.arrivals(month)? {
        if let Some(edition) = catalog.edition(serial) {
            share.add(count.unsigned_abs(), edition.published_at.day() <= due_on);
        }
    }
    Ok(share)
}

fn kind(transfer: bool) -> &'static str {
    if transfer { "transfer" } else { "port" }
}

fn ports(tally: &Tally, donor: Donor) -> Table {
    let ended =
        (tally.counts.iter()).filter(|((_, it), amount)| ENDINGS.contains(it) && **amount > 0);
    let keys: BTreeSet<TallyKey> = ended.map(|((key, _), _)| *key).collect();
    let rows = keys.into_iter().map(|key| {
        let count = |measure| total(tally, measure, |it| *it == key);
        let timed = count(Measure::Timed);
        // Categories A and D are timed from the cutover advice, and C from the request.
        let is_simple = matches!(key.category, Category::A | Category::D);
        let share = |measure| Share {
            within: count(measure),
            counted: if is_simple { timed } else { 0 },
        };
        let in_30_minutes = share(Measure::Within30Minutes);
        let in_2_hours = share(Measure::Within2Hours);
        let mean_days = count(Measure::Minutes) as f64 / 1440.0 / timed as f64;
        row![
            key.carrier.map(|it| donor.code(it)),
            key.category.as_str(),
            kind(key.transfer),
            count(Measure::Completed),
            count(Measure::Withdrawn),
            count(Measure::Expired),
            count(Measure::Reversed),
            timed,
            in_30_minutes.percent(),
            in_2_hours.percent(),
            (timed > 0 && !is_simple).then(|| format!("{mean_days:.1}")),
            in_30_minutes.verdict(80),
            in_2_hours.verdict(99),
        ]
    });
    Table::new(PORT_COLUMNS, rows)
}

fn totals(tally: &Tally) -> Table {
    let rows = [Some(false), Some(true), None].map(|transfer| {
        let applies_to = |key: &TallyKey| transfer.is_none_or(|it| it == key.transfer);
        let counts = ENDINGS.map(|measure| Cell::from(total(tally, measure, applies_to)));
        [row![transfer.map_or("total", kind)], counts.into()].concat()
    });
    Table::new(
        &["kind", "completed", "withdrawn", "expired", "reversed"],
        rows,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        publish::Target,
        testing::{Rig, day},
    };

    fn report(rig: &Rig) -> Monthly {
        let catalog = Catalog::load(&rig.home.store, &rig.home.settings.ranges, None).unwrap();
        Monthly::of(&rig.home, &catalog, day("2026-03-01")).unwrap()
    }

    #[test]
    fn a_day_closed_early_is_on_time_only_if_the_rest_of_it_is() {
        let rig = Rig::new("2026-03-02");
        for (now, date) in [
            ("2026-03-02 15:00", "2026-03-02"),
            ("2026-03-03 00:30", "2026-03-02"),
            ("2026-03-03 15:00", "2026-03-03"),
            ("2026-03-04 09:00", "2026-03-03"),
            ("2026-03-04 15:00", "2026-03-04"),
            ("2026-03-05 15:00", "2026-03-05"),
        ] {
            rig.set_time(now);
            rig.publish(Target::Date(day(date)));
        }
        rig.set_time("2026-03-06 09:00");
        let rows = report(&rig).editions.rows;
        assert_eq!(
            Vec::from_iter(rows.iter().map(|row| row[3].to_string())),
            [
                "on time",
                "late",
                "closed early; a later edition took in the rest",
                "overdue"
            ]
        );
    }

    #[test]
    fn a_past_day_is_judged_by_the_settings_of_its_time() {
        let mut rig = Rig::new("2026-03-02");
        for (settings, date) in [
            ("", 2),
            (
                "schedule.due_by = 06:00:00\ncalendar.add_holidays = [2026-03-02]",
                3,
            ),
        ] {
            rig.set(settings);
            rig.set_time(&format!("2026-03-0{} 05:00", date + 1));
            rig.publish(Target::Due);
        }
        rig.set("");
        let rows = report(&rig).editions.rows;
        assert_eq!(
            Vec::from_iter(rows.iter().map(|row| row[3].to_string())),
            ["late", "on time"]
        );
    }

    #[test]
    fn a_completion_is_in_time_by_when_its_edition_went_live() {
        let rig = Rig::new("2026-03-02");
        rig.set_time("2026-03-03 12:00");
        rig.ingest(
            "at,event,number,carrier
             2026-03-02 09:00,completed,0255501001-0255501003,022
             2026-03-03 09:00,completed,0255501004,022",
        );
        rig.run(day("2026-03-03"));
        rig.set_time("2026-03-06 00:30");
        rig.publish(Target::Through(day("2026-03-05")));
        let rows = report(&rig).targets.rows;
        let row = rows
            .iter()
            .find(|row| row[0].to_string().starts_with("Completions"));
        assert_eq!(
            Vec::from_iter(row.unwrap()[2..].iter().map(Cell::to_string)),
            ["4", "3", "75.0%", "100%", "missed"]
        );
    }
}
