//! The one list of health checks. Today, `status`, `/readyz`, the metrics and the webhook all speak
//! from it, so none of them can be green while another is red.
//!
//! A check is a function that looks at a [`Subject`] and returns nothing, or a [`Finding`] with its
//! cause and cure. To add one, write the function, and give it a line in [`CHECKS`], a row in
//! `docs/monitoring.md` and a case in `tests/binary/cures.rs`. Its name is a public contract. A check must not write, and one that
//! returns an error counts as failing, without hiding the others.
//!
//! `editions` asks whether providers are getting the right register, `feeds` whether events are
//! arriving, `work` whether they are being dealt with, and `machine` whether the service can carry on.

mod editions;
mod feeds;
mod finding;
mod machine;
#[cfg(test)]
mod tests;
mod work;

use Severity::{Attention, Failing, Urgent};
pub use finding::{Finding, Severity, Subject};
use serde::Serialize;

pub use feeds::to_send_again;
pub(super) use work::count_providers_behind;

use super::{Catalog, List};
use crate::{
    format::Manifest,
    home::Home,
    publish::Timetable,
    review::Outlook,
    support::error::{Error, Result},
};

/// The webhook has an event of its own for the first, and a run tells it of the second.
pub const OVERDUE: &str = "overdue";
pub const LAST_RUN: &str = "last-run";

/// When this one fails, the others cannot be run.
const DATABASE: &str = "database";

/// In the order in which they are shown. `Failing` checks run at every probe, so they must be cheap,
/// and anyone may read their causes.
#[rustfmt::skip]
pub const CHECKS: &[Check] = &[
    check(DATABASE,           Failing,   machine::database),
    check("future-edition",   Failing,   editions::from_the_future),
    check(OVERDUE,            Failing,   editions::overdue),
    check("public-files",     Failing,   editions::public_files),
    check("certificate",      Failing,   machine::certificate_expired),
    check("lost-history",     Urgent,    editions::lost_history),
    check("clock-leap",       Urgent,    editions::clock_leap),
    check(LAST_RUN,           Urgent,    editions::last_run),
    check("interrupted-run",  Urgent,    editions::interrupted_run),
    check("signing-key",      Urgent,    editions::signing_key),
    check("disk",             Urgent,    machine::disk),
    check("settings",         Urgent,    machine::settings),
    check("drop-folder",      Urgent,    feeds::drop_folder),
    check("brake",            Urgent,    work::brake),
    check("additions",        Attention, work::additions),
    check("outside-ranges",   Attention, work::outside_ranges),
    check("silent-feed",      Attention, feeds::silent_feed),
    check("refused-files",    Attention, feeds::refused_files),
    check("refusals",         Attention, feeds::refusals),
    check("unread-columns",   Attention, feeds::unread_columns),
    check("came-again",       Attention, feeds::came_again),
    check("send-again",       Attention, feeds::send_again),
    check("set-aside",        Attention, work::set_aside),
    check("warnings",         Attention, work::warnings),
    check("late-events",      Attention, work::late_events),
    check("repairs",          Attention, work::repairs),
    check("future-events",    Attention, work::future_events),
    check("passed-cutovers",  Attention, work::passed_cutovers),
    check("past-lifetime",    Attention, work::past_lifetime),
    check("providers-behind", Attention, work::providers_behind),
    check("renewal",          Attention, machine::renewal),
    check("webhook",          Attention, machine::webhook),
    check("witness",          Attention, machine::witness),
    check("backup",           Attention, machine::backup),
    check("trial",            Attention, machine::trial),
];

type Look = fn(&Subject) -> Result<Option<Finding>>;

pub struct Check {
    pub name: &'static str,
    pub severity: Severity,
    look: Look,
}

const fn check(name: &'static str, severity: Severity, look: Look) -> Check {
    Check {
        name,
        severity,
        look,
    }
}

/// A check that fails.
#[derive(Debug, Serialize)]
pub struct Alert {
    pub check: &'static str,
    pub severity: Severity,
    /// The register is, or is about to be, out of date.
    pub urgent: bool,
    pub text: String,
    pub cure: String,
    /// The list that tells more.
    pub list: Option<List>,
}

impl Alert {
    /// For when `error` keeps any check from being run.
    pub fn unreadable(error: &impl ToString) -> Self {
        Self {
            check: DATABASE,
            severity: Failing,
            urgent: true,
            text: "The database cannot be read".into(),
            cure: error.to_string(),
            list: None,
        }
    }

    /// The console's page for dealing with it.
    pub fn page(&self) -> Option<(String, &'static str)> {
        match self.list {
            _ if [OVERDUE, LAST_RUN].contains(&self.check) => {
                Some(("/console/preview".into(), "Preview and publish"))
            }
            list => list.map(|list| (format!("/console/lists/{list}"), list.about().0)),
        }
    }
}

/// The live editions. A manifest that cannot be read is left for a check to find.
pub fn catalog(home: &Home) -> Result<Catalog> {
    let manifest = Manifest::read(&home.folder.public())
        .unwrap_or(None)
        .map(|it| it.0);
    Catalog::load(&home.store, &home.settings.ranges, manifest.as_ref())
}

/// Runs the checks that are at least as grave as `least`. The gravest do not look at the `outlook`.
pub fn alerts(
    home: &Home,
    catalog: &Catalog,
    least: Severity,
    outlook: Result<&Outlook, &Error>,
) -> Result<Vec<Alert>> {
    let timetable = Timetable::after(home, catalog.newest())?;
    let subject = Subject {
        home,
        catalog,
        timetable,
        outlook,
    };
    let checks = CHECKS.iter().filter(|check| check.severity >= least);
    Ok(checks.filter_map(|check| check.run(&subject)).collect())
}

impl Check {
    fn run(&self, subject: &Subject) -> Option<Alert> {
        // The error may name the machine's paths, so it goes where only staff see it.
        let finding = (self.look)(subject).unwrap_or_else(|error| {
            let cause = format!("The check \"{}\" met an error", self.name);
            Some(Finding::new(cause, error.to_string()))
        })?;
        Some(Alert {
            check: self.name,
            severity: self.severity,
            urgent: self.severity >= Urgent,
            text: finding.cause,
            cure: finding.cure,
            list: finding.list,
        })
    }
}
