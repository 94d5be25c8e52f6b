//! Moving one carrier's numbers to another code.
//!
//! A merger is a delivery of one event. It goes through the intake as any file does, so it has the same
//! check beforehand, and can be taken back in the same way.

use std::fmt;

use serde::Serialize;
use serde_json::json;

use super::{Forecaster, IngestOptions, Ingested, ingest};
use crate::{
    home::Home,
    read::Source,
    register::{Code, Merger},
    support::{
        display::counted,
        error::{Result, refuse},
    },
};

pub struct MergerOrder {
    pub merger: Merger,
    pub reason: String,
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

impl MergerOrder {
    /// Stores the merger if that `is_wanted` for so many numbers, and otherwise only checks it.
    pub fn carry_out(
        &self,
        home: &Home,
        forecaster: &Forecaster,
        actor: &str,
        is_wanted: impl FnOnce(usize) -> bool,
    ) -> Result<Merged> {
        let Merger {
            former,
            successor,
            range,
        } = self.merger;
        let [from, to] = [former, successor].map(|it| home.donor().code(it));
        if former == successor {
            refuse!("{from} cannot merge into itself. Give two different codes");
        } else if former == home.donor().carrier() {
            refuse!("{from} is the donor, whose code stays for the life of the register");
        } else if self.reason.trim().is_empty() {
            refuse!("a merger needs a reason. It shows in each number's history");
        }
        let numbers = forecaster.with(home, |it| {
            it.store
                .count_numbers_of(former, |it| self.merger.covers(it))
        })?;
        if numbers == 0 {
            let within = range.map(|it| format!(" in {it}")).unwrap_or_default();
            refuse!(
                "{from} holds no number{within} and has no port there, so there is nothing to merge"
            );
        }
        let options = IngestOptions {
            actor: actor.into(),
            is_operator: true,
            check_only: !is_wanted(numbers),
            ..IngestOptions::default()
        };
        let row = json!({
            "at": home.clock.now().utc().to_rfc3339(),
            "event": "merged",
            "batch": range.map_or(Merger::EVERYWHERE.into(), |it| it.to_string()),
            "carrier": to,
            "merged_from": from,
            "reason": self.reason,
        });
        let name = format!("merger of {from} into {to}");
        let source = Source::spool(&name, row.to_string().as_bytes(), home.folder.root())?;
        let ingested = ingest(home, forecaster, &source, &options)?;
        if let Some(error) = ingested.log.errors.first().filter(|_| !ingested.accepted) {
            refuse!("the merger was not stored: {}", error.fault);
        }
        let carriers = home.store.carriers()?;
        Ok(Merged {
            merged_from: from,
            carrier: to,
            numbers,
            names: [from, to].map(|it| carriers.named(it)),
            // Scripts read `new` as the count of numbers.
            ingested: Ingested {
                new: numbers as u64,
                ..ingested
            },
        })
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
            range: None,
        };
        let order = MergerOrder {
            merger,
            reason: "Sold, \"whole\"".into(),
        };
        let merged = order
            .carry_out(&rig.home, &rig.forecaster, "test", |_| true)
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
