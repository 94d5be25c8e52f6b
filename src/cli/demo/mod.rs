//! `plnr demo`: a scratch register, served until Ctrl-C and then removed.
//!
//! It lives through six weeks of made-up `traffic` on a stopped clock, through the real intake and
//! publisher, so that every page has something true to show.

mod traffic;

use chrono::{Days, NaiveTime, TimeDelta};
use serde_json::json;
use traffic::Traffic;

use super::{Context, print_note};
use crate::{
    daemon::{self, Runs},
    home::{DataFolder, Home},
    intake::{self, IngestOptions, Source},
    publish::{self, Brake, RunOptions, Target, Timetable},
    register::Moment,
    store::{Identity, Role},
    support::{
        clock::Clock,
        error::{Error, IoContext, Result},
    },
    web::Server,
};

const DAYS: u64 = 42;
const ACTOR: &str = "(demo)";

pub fn demo(context: &Context, listen: &str) -> Result<()> {
    let scratch = tempfile::Builder::new()
        .prefix("plnr-demo-")
        .tempdir()
        .context("make a scratch folder")?;
    let folder = DataFolder::new(scratch.path());
    print_note("Publishing six weeks of made-up traffic...\n");
    let home = fill(&folder, Clock::system().now())?;
    let [provider, feed, operator] = [
        ("Demo provider", Role::Provider),
        ("Demo gateway", Role::Feed),
        ("Demo operator", Role::Operator),
    ]
    .map(|(name, role)| home.add_token(ACTOR, name, role));
    let provider = provider?;
    let feed = feed?;
    let operator = operator?;
    let server = Server::bind(&folder, Clock::system(), listen)?;
    let url = server.url();
    let data = folder.root().display().to_string();
    context.print_result(
        &json!({ "url": url, "data": data, "provider": provider, "feed": feed, "operator": operator }),
        format_args!(
            "\nOpen {url} and sign in with a token:\n\n  \
             operator  {operator}\n  provider  {provider}\n  feed      {feed}\n\n\
             Or try:\n\n  curl -H 'Authorization: Bearer {provider}' {url}/plnr/latest.csv\n  \
             plnr --data {data} status\n\nCtrl-C stops it and removes its data.\n"
        ),
    )?;
    daemon::serve(server, Runs::Scheduled)
}

/// Lives through each day with a stopped clock, so that editions go live when they would have.
pub(super) fn fill(folder: &DataFolder, now: Moment) -> Result<Home> {
    let start = now.day() - Days::new(DAYS);
    let clock = Clock::stopped(Moment::on(start, NaiveTime::MIN));
    let identity = Identity {
        donor: traffic::DONOR.parse().map_err(Error::Failed)?,
        start,
    };
    let home = Home::init(
        folder,
        clock.clone(),
        identity,
        "Example Telecom",
        &traffic::ranges(),
    )?;
    let source = |name: &str, text: String| Source::spool(name, text.as_bytes(), folder.root());
    let mut traffic = Traffic::new(&home.settings.calendar, start, now.day());
    intake::import(
        &home,
        &source("register.csv", traffic.register())?,
        &Default::default(),
        ACTOR,
    )?;
    let options = IngestOptions {
        actor: ACTOR.into(),
        is_operator: true,
        ..IngestOptions::default()
    };
    for day in start.iter_days().take(DAYS as usize + 1) {
        clock.set(Moment::end_of(day).min(now));
        let events = source(
            &format!("gateway-{day}.csv"),
            traffic.arriving(day, clock.now()),
        )?;
        let ingested = intake::ingest(&home, &events, &options)?;
        if !ingested.accepted {
            return Err(Error::Failed(ingested.log.to_string()));
        }
        if day < now.day() && home.settings.calendar.closed(day).is_none() {
            clock.set(
                Timetable::of(&home, None)
                    .run_time(day)
                    .plus(TimeDelta::seconds(1))
                    .min(now),
            );
            let options = RunOptions {
                actor: ACTOR,
                target: Target::Date(day),
                brake: Brake::Off,
            };
            publish::publish(&home, &options, drop)?;
        }
    }
    clock.set(now);
    Ok(home)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{register::Indicator, testing::at};

    #[test]
    fn the_newest_edition_shows_every_indicator_on_any_day() {
        // After a weekday, a Saturday, Christmas and Easter; and before the nightly run.
        for now in [
            "2026-12-17 15:00",
            "2026-12-21 00:10",
            "2026-12-29 09:00",
            "2026-12-30 09:00",
            "2027-03-30 09:00",
        ] {
            let scratch = tempfile::tempdir().unwrap();
            let home = fill(&DataFolder::new(scratch.path()), at(now)).unwrap();
            let newest = home.store.newest_edition().unwrap().unwrap();
            assert_eq!(
                Timetable::of(&home, Some(newest.date))
                    .dates(Target::Due)
                    .unwrap(),
                [newest.date]
            );
            for indicator in Indicator::ALL {
                assert!(
                    newest.counts.of(*indicator) > 0,
                    "no {indicator:?} on {now}"
                );
            }
        }
    }
}
