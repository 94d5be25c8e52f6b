//! Tells the log and the webhook when a health check starts to fail, and when it passes again.

use std::{
    collections::BTreeSet,
    time::{Duration, Instant},
};

use chrono::NaiveDate;

use crate::{
    home::Home,
    publish::{
        Timetable,
        webhook::{self, Message},
    },
    report::health::{self, Alert, CHECKS, Severity},
    review::{Forecaster, Outlook},
    support::{display::printable, error::Result},
};

/// The gravest checks run at every call. The others cost more, and can wait for a catch-up run.
const FIRST_FULL_LOOK: Duration = Duration::from_secs(5);
const BETWEEN_FULL_LOOKS: Duration = Duration::from_secs(30);
/// The least and the most that a receiver which has failed is left alone.
const SHORTEST_PAUSE: Duration = Duration::from_secs(30);
const LONGEST_PAUSE: Duration = Duration::from_secs(3600);

pub struct Alarm {
    logged: BTreeSet<Known>,
    told: BTreeSet<Known>,
    next_full_look: Instant,
    paused_until: Instant,
}

/// A failing check. Each overdue date is news of its own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Known {
    check: &'static str,
    date: Option<NaiveDate>,
}

/// What one look found.
struct Look {
    /// The checks that were run.
    checked: Vec<&'static str>,
    alerts: Vec<Alert>,
    overdue: Option<NaiveDate>,
}

impl Look {
    fn at(home: &mut Home, forecaster: &Forecaster, least: Severity) -> Result<Self> {
        home.refresh()?;
        let catalog = health::catalog(home)?;
        let outlook = match least {
            Severity::Failing => Ok(Outlook::default()),
            _ => forecaster.outlook(home),
        };
        let checks = CHECKS.iter().filter(|it| it.severity >= least);
        Ok(Self {
            checked: checks.map(|it| it.name).collect(),
            alerts: health::alerts(home, &catalog, least, outlook.as_ref())?,
            overdue: Timetable::after(home, catalog.newest())?.overdue(),
        })
    }

    fn known(&self, alert: &Alert) -> Known {
        Known {
            check: alert.check,
            date: self.overdue.filter(|_| alert.check == health::OVERDUE),
        }
    }

    fn passes(&self, known: &Known) -> bool {
        self.checked.contains(&known.check) && self.alerts.iter().all(|it| it.check != known.check)
    }
}

impl Alarm {
    pub fn new(now: Instant) -> Self {
        Self {
            logged: BTreeSet::new(),
            told: BTreeSet::new(),
            next_full_look: now + FIRST_FULL_LOOK,
            paused_until: now,
        }
    }

    /// It paces itself by `now`, since the wall clock is among the things that may be wrong.
    pub fn watch(&mut self, home: &mut Home, forecaster: &Forecaster, now: Instant) {
        let mut least = Severity::Failing;
        if now >= self.next_full_look {
            self.next_full_look = now + BETWEEN_FULL_LOOKS;
            least = Severity::Attention;
        }
        let look = Look::at(home, forecaster, least).unwrap_or_else(|error| Look {
            checked: Vec::new(),
            alerts: vec![Alert::unreadable(&error)],
            overdue: None,
        });
        self.logged.retain(|it| !look.passes(it));
        look.alerts
            .iter()
            .filter(|it| self.logged.insert(look.known(it)))
            .for_each(log);

        for alert in look.alerts.iter().filter(|it| it.check != health::LAST_RUN) {
            let known = look.known(alert);
            if !self.told.contains(&known) && self.tell(home, &failure(alert, known), now) {
                self.told.retain(|it| it.check != known.check);
                self.told.insert(known);
            }
        }
        for known in self.told.clone().into_iter().filter(|it| look.passes(it)) {
            if self.tell(home, &recovery(known), now) {
                self.told.remove(&known);
            }
        }
    }

    /// False if the message is still to be told.
    fn tell(&mut self, home: &Home, message: &Message, now: Instant) -> bool {
        now >= self.paused_until
            && webhook::deliver(home, message)
                .inspect_err(|it| {
                    self.paused_until = now + it.retry_after.clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
                })
                .is_ok()
    }
}

fn log(alert: &Alert) {
    let words = printable(&format!("{}. {}", alert.text, alert.cure));
    if alert.urgent {
        tracing::error!(check = alert.check, "{words}");
    } else {
        tracing::warn!(check = alert.check, "{words}");
    }
}

fn failure(alert: &Alert, known: Known) -> Message<'_> {
    Message {
        event: if known.date.is_some() {
            health::OVERDUE
        } else {
            alert.severity.as_str()
        },
        date: known.date,
        serial: None,
        text: alert.text.clone(),
        check: Some(alert.check),
        cure: Some(&alert.cure),
    }
}

fn recovery(known: Known) -> Message<'static> {
    Message {
        event: "recovered",
        text: format!("The check \"{}\" passes again", known.check),
        check: Some(known.check),
        ..Message::default()
    }
}
