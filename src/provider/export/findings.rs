//! What is amiss in a table's sources, short of stopping it.

use std::{collections::BTreeMap, fmt, io};

use super::{output::Output, prefix::National};
use crate::{
    register::string_enum,
    support::{
        display::{grouped, or_blank},
        error::{IoContext, Result},
    },
};

string_enum! {
    Finding {
        Stale = "stale",
        NotSynced = "not-synced",
        UnknownHolder = "unknown-holder",
        HolderWithoutRoute = "holder-without-route",
        CarrierWithoutRoute = "carrier-without-route",
        DonorWithoutRanges = "donor-without-ranges",
        ListedTwice = "listed-twice",
        OutsideRanges = "outside-ranges",
    }
}

impl Finding {
    /// How many go to the log. There can be millions about numbers.
    fn most_logged(self) -> u64 {
        match self {
            Self::ListedTwice | Self::OutsideRanges => 10,
            _ => 100,
        }
    }
}

/// Counts them all, logs the first few of each kind, and may write them all as CSV.
#[derive(Default)]
pub struct Findings {
    counts: BTreeMap<Finding, u64>,
    report: Option<csv::Writer<Output>>,
    /// The first failure to write the report, which `finish` tells of.
    failure: Option<csv::Error>,
}

impl Findings {
    pub fn with_report(report: Output) -> Self {
        let mut report = csv::Writer::from_writer(report);
        Self {
            counts: BTreeMap::new(),
            failure: report.write_record(["finding", "number", "detail"]).err(),
            report: Some(report),
        }
    }

    pub fn add(&mut self, kind: Finding, number: Option<National>, detail: fmt::Arguments) {
        let count = self.counts.entry(kind).or_default();
        *count += 1;
        if *count <= kind.most_logged() {
            tracing::warn!("{detail}");
        }
        if let (Some(report), None) = (&mut self.report, &self.failure) {
            let number = or_blank(number.map(|it| format!("0{it}")));
            let row = [kind.as_str(), &number, &detail.to_string()];
            self.failure = report.write_record(row).err();
        }
    }

    /// Saves the report, and returns how many there were of each kind.
    pub fn finish(self) -> Result<BTreeMap<Finding, u64>> {
        for (kind, count) in &self.counts {
            if *count > kind.most_logged() {
                let count = grouped(*count);
                tracing::warn!("{count} in all are {kind}. --report FILE lists every one");
            }
        }
        if let Some(failure) = self.failure {
            return Err(io::Error::from(failure)).context("write the report");
        }
        if let Some(report) = self.report {
            let output = report.into_inner().map_err(|it| it.into_error());
            output.context("write the report")?.commit()?;
        }
        Ok(self.counts)
    }
}
