//! Moving one carrier's numbers to another code.
//!
//! A merger is a delivery of one event. It goes through the intake as any file does, so it has the same
//! check beforehand, and can be taken back in the same way.

use std::fmt;

use serde::Serialize;

use crate::{
    home::Home,
    intake::{self, IngestOptions, Ingested, Source},
    publish::forecast,
    register::{self, Carrier, Code, NumberRange},
    support::{
        display::counted,
        error::{IoContext, Result, refuse},
    },
};

pub struct Merger {
    pub former: Carrier,
    pub successor: Carrier,
    pub reason: String,
    pub range: Option<NumberRange>,
}

pub struct MergerPlan {
    merger: Merger,
    /// How many it would move as the register stands now.
    numbers: usize,
}

#[derive(Serialize)]
pub struct Merged {
    pub merged_from: Code,
    pub carrier: Code,
    pub numbers: usize,
    /// The two carriers, with their names.
    #[serde(skip)]
    names: [String; 2],
    #[serde(flatten)]
    pub ingested: Ingested,
}

impl Merger {
    pub fn plan(self, home: &Home) -> Result<MergerPlan> {
        let former = home.donor().code(self.former);
        if self.former == self.successor {
            refuse!("{former} cannot merge into itself. Give two different codes");
        } else if self.former == home.donor().carrier() {
            refuse!("{former} is the donor, whose code stays for the life of the register");
        } else if self.reason.trim().is_empty() {
            refuse!("a merger needs a reason. It shows in each number's history");
        }
        let mut numbers = Vec::new();
        let keep = |number| {
            numbers.extend(
                self.range
                    .is_none_or(|it| it.contains(number))
                    .then_some(number),
            );
            Ok(())
        };
        forecast::standing(home, || home.store.each_number_of(self.former, keep))?;
        numbers.sort_unstable();
        numbers.dedup();
        if numbers.is_empty() {
            let within = self.range.map(|it| format!(" in {it}")).unwrap_or_default();
            refuse!(
                "{former} holds no number{within} and has no port there, so there is nothing to merge"
            );
        }
        Ok(MergerPlan {
            merger: self,
            numbers: numbers.len(),
        })
    }
}

impl MergerPlan {
    pub fn count(&self) -> usize {
        self.numbers
    }

    pub fn check(&self, home: &Home, actor: &str) -> Result<Merged> {
        self.ingest(home, actor, true)
    }

    pub fn store(&self, home: &Home, actor: &str) -> Result<Merged> {
        self.ingest(home, actor, false)
    }

    fn ingest(&self, home: &Home, actor: &str, check_only: bool) -> Result<Merged> {
        let options = IngestOptions {
            actor: actor.into(),
            is_operator: true,
            check_only,
            ..IngestOptions::default()
        };
        let former = home.donor().code(self.merger.former);
        let successor = home.donor().code(self.merger.successor);
        let ingested = intake::ingest(home, &self.events(home, former, successor)?, &options)?;
        if let Some(error) = ingested.log.errors.first().filter(|_| !ingested.accepted) {
            refuse!("the merger was not stored: {}", error.fault);
        }
        let carriers = home.store.carriers()?;
        Ok(Merged {
            merged_from: former,
            carrier: successor,
            numbers: self.count(),
            names: [former, successor].map(|it| carriers.named(it)),
            // Scripts read `new` as the count of numbers.
            ingested: Ingested {
                new: self.numbers as u64,
                ..ingested
            },
        })
    }

    /// The delivery's file.
    fn events(&self, home: &Home, former: Code, successor: Code) -> Result<Source> {
        let scratch = home.folder.root();
        let file = tempfile::tempfile_in(scratch).path_context("write into", scratch)?;
        let at = home.clock.now().utc().to_rfc3339();
        let reach =
            (self.merger.range).map_or(register::Merger::EVERYWHERE.into(), |it| it.to_string());
        let [to, from] = [successor, former].map(|it| it.to_string());
        let write = || {
            let mut csv = csv::Writer::from_writer(&file);
            csv.write_record(["at", "event", "batch", "carrier", "merged_from", "reason"])?;
            csv.write_record([&at, "merged", &reach, &to, &from, &self.merger.reason])?;
            csv.flush()
        };
        write().path_context("write into", scratch)?;
        Ok(Source::new(
            &format!("merger of {former} into {successor}"),
            file,
        ))
    }
}

impl fmt::Display for Merged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [former, successor] = &self.names;
        let numbers = counted(self.numbers, "number");
        match self.ingested.delivery.filter(|_| self.ingested.stored) {
            Some(id) => write!(
                f,
                "Recorded the merger of {former} into {successor}, for {numbers}, as delivery {id}"
            ),
            None => write!(
                f,
                "Merging {former} into {successor} would move {numbers}. Nothing is stored yet"
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Rig, day};

    #[test]
    fn open_ports_outlive_a_merger() {
        let rig = Rig::new("2026-03-02");
        rig.import("0255501001-0255501002,011,\n0255501003,022,\n");
        rig.set_time("2026-03-02 18:00");
        rig.ingest(
            "at,event,number,carrier\n2026-03-02,confirmed,0255501002,777\n\
             2026-03-02,confirmed,0255501003,011\n2026-03-02,completed,0255501004,011\n",
        );
        let merger = Merger {
            former: "011".parse().unwrap(),
            successor: "033".parse().unwrap(),
            reason: "Sold, \"whole\"".into(),
            range: None,
        };
        let merged = merger
            .plan(&rig.home)
            .unwrap()
            .store(&rig.home, "test")
            .unwrap();
        assert_eq!((merged.numbers, merged.ingested.delivery), (4, Some(2)));
        rig.run(day("2026-03-02"));
        assert_eq!(
            rig.rows(1),
            "0255501001,033,B\n0255501002,033,D\n0255501003,022,D\n"
        );
        rig.set_time("2026-03-03 18:00");
        rig.ingest("at,event,number,carrier\n2026-03-03,withdrawn,0255501002,777\n2026-03-03,withdrawn,0255501003,033\n");
        rig.run(day("2026-03-03"));
        assert_eq!(
            rig.rows(2),
            "0255501001,033,\n0255501002,033,F\n0255501003,022,F\n0255501004,033,A\n"
        );
    }
}
