//! `plnr demo`: a scratch register, served until Ctrl-C and then removed.
//!
//! It lives through six weeks of made-up `traffic` on a stopped clock, through the real intake and
//! publisher, so that every page has something true to show. It ends with a file that should never
//! have been sent, for the visitor to take back. `parties` has the names.

mod parties;
mod traffic;

use chrono::{Days, NaiveTime, TimeDelta};
use parties::{GATEWAY, OPERATOR, Tokens};
use serde_json::json;
use traffic::Traffic;

use super::{Context, print_note};
use crate::{
    admin::{self, backup},
    daemon::{self, Runs},
    home::{DataFolder, Home},
    intake,
    publish::{self, Brake, RunOptions, Target, Timetable},
    read::{ListOptions, Source},
    register::Moment,
    review::{self, IngestOptions},
    store::Identity,
    support::{
        clock::Clock,
        error::{Error, IoContext, Result},
    },
    web::Server,
};

const DAYS: u64 = 42;
const ACTOR: &str = "(demo)";
const MISTAKE: &str = "test-system-completions.csv";

pub fn demo(context: &Context, listen: &str) -> Result<()> {
    let scratch = tempfile::Builder::new()
        .prefix("plnr-demo-")
        .tempdir()
        .context("make a scratch folder")?;
    let folder = DataFolder::new(scratch.path().join("data"));
    print_note("Publishing six weeks of made-up traffic...\n");
    let (home, tokens) = fill(&folder, Clock::system().now())?;
    backup::backup(&home, ACTOR, &scratch.path().join("backup.tar"))?;
    let Tokens {
        provider,
        feed,
        operator,
    } = tokens;
    let server = Server::bind(&folder, Clock::system(), listen)?;
    let url = server.url();
    let data = folder.root().display().to_string();
    context.print_result(
        &json!({ "url": url, "data": data, "provider": provider, "feed": feed, "operator": operator }),
        format_args!(
            "\nOpen {url} and sign in with a token:\n\n  \
             operator  {operator}\n  provider  {provider}\n  feed      {feed}\n\n\
             Or try:\n\n  curl -H 'Authorization: Bearer {provider}' {url}/plnr/latest.csv\n  \
             plnr --data {data} status\n\n\
             Somebody has just uploaded {MISTAKE} by mistake. Find it under\n\
             Deliveries in the console, and take it back. The warnings below are work for you too.\n\n\
             Ctrl-C stops it and removes its data.\n"
        ),
    )?;
    daemon::serve(server, Runs::Scheduled)
}

/// Lives through each day with a stopped clock, so that editions go live when they would have.
fn fill(folder: &DataFolder, now: Moment) -> Result<(Home, Tokens)> {
    let start = now.day() - Days::new(DAYS);
    let clock = Clock::stopped(Moment::on(start, NaiveTime::MIN));
    let identity = Identity {
        donor: parties::DONOR.parse().map_err(Error::Failed)?,
        start,
    };
    let home = Home::init(
        folder,
        clock.clone(),
        identity,
        parties::DONOR_NAME,
        &traffic::ranges(),
    )?;
    let tokens = parties::add_tokens(&home, ACTOR)?;
    admin::load_carriers(
        &home,
        &source(&home, "carriers.csv", &parties::carrier_table())?,
        Some(ACTOR),
    )?;
    let mut traffic = Traffic::new(&home.settings.calendar, start, now.day());
    let register = source(&home, "register.csv", &traffic.register())?;
    intake::import(&home, &register, &ListOptions::default(), ACTOR)?;
    let days = home.settings.calendar.edition_days(start);
    let newest = days.take_while(|day| *day < now.day()).last();
    for day in start.iter_days().take(DAYS as usize + 1) {
        clock.set(Moment::end_of(day).min(now));
        let events = traffic.arriving(day, clock.now());
        deliver(&home, GATEWAY, &format!("gateway-{day}.csv"), &events)?;
        if Some(day) == newest {
            deliver(
                &home,
                OPERATOR,
                "telephone",
                &traffic.correction(clock.now()),
            )?;
        }
        if day < now.day() && home.settings.calendar.closed(day).is_none() {
            let run_time = Timetable::of(&home, None).run_time(day);
            clock.set(run_time.plus(TimeDelta::seconds(1)).min(now));
            let options = RunOptions {
                actor: ACTOR,
                target: Target::Date(day),
                brake: Brake::Off,
            };
            publish::publish(&home, &options, drop)?;
        }
    }
    clock.set(now);
    parties::add_fetches(&home)?;
    deliver(&home, OPERATOR, MISTAKE, &traffic.mistake(now))?;
    Ok((home, tokens))
}

fn source(home: &Home, name: &str, text: &str) -> Result<Source> {
    Source::spool(name, text.as_bytes(), home.folder.root())
}

fn deliver(home: &Home, sender: &str, name: &str, events: &str) -> Result<()> {
    let options = IngestOptions {
        actor: sender.into(),
        is_operator: sender == OPERATOR,
        ..IngestOptions::default()
    };
    let ingested = review::ingest(
        home,
        &Default::default(),
        &source(home, name, events)?,
        &options,
    )?;
    match ingested.accepted {
        true => Ok(()),
        false => Err(Error::Failed(ingested.log.to_string())),
    }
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
            let (home, _) = fill(&DataFolder::new(scratch.path()), at(now)).unwrap();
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
