//! Effects in sentences, for a terminal and for a page.

use std::fmt;

use super::Effects;
use crate::{
    intake::largest,
    register::Indicator,
    support::display::{counted, grouped, or_blank, printable},
};

/// How many kinds of new entry are named.
const KINDS: usize = 8;

#[derive(Debug, Clone)]
pub struct Remark {
    pub text: String,
    /// It is a reason to stop and think.
    pub is_warning: bool,
}

fn plain(text: String) -> Remark {
    Remark {
        text,
        is_warning: false,
    }
}

fn warning(text: String) -> Remark {
    Remark {
        text,
        is_warning: true,
    }
}

impl Effects {
    /// Whether anything in it is a reason to stop and think.
    pub fn is_doubtful(&self) -> bool {
        self.remarks().iter().any(|it| it.is_warning)
    }

    /// What the events are, and then what they will do.
    pub fn remarks(&self) -> Vec<Remark> {
        let about = self.about_events().into_iter().map(plain);
        about
            .chain(self.about_entries())
            .chain(self.warnings())
            .collect()
    }

    fn about_events(&self) -> Vec<String> {
        let Some((earliest, latest)) = self.earliest.zip(self.latest) else {
            return Vec::new();
        };
        let when = match (earliest.plain().to_string(), latest.plain().to_string()) {
            (earliest, latest) if earliest == latest => earliest,
            (earliest, latest) => format!("from {earliest} to {latest}"),
        };
        let carriers = self.carriers.iter().map(|(code, count)| {
            let named = code
                .parse()
                .map_or(code.clone(), |code| self.names.named(code));
            (format!("for {named}"), *count)
        });
        let carriers = Some(largest(carriers)).filter(|it| !it.is_empty());
        let mut lines = vec![
            format!("Events: {}", self.contents),
            format!("When: {when}"),
        ];
        lines.extend(carriers.map(|it| format!("Carriers: {it}")));
        lines
    }

    fn about_entries(&self) -> Vec<Remark> {
        let mut kinds: Vec<_> = self.entries.iter().collect();
        kinds.sort_by_key(|it| std::cmp::Reverse(it.count));
        let mut lines: Vec<_> = (kinds.iter().take(KINDS))
            .map(|it| {
                let carrier = self.names.named(it.carrier);
                let what = match it.indicator {
                    Indicator::Added => format!("be added for {carrier}"),
                    Indicator::Transferred => format!("move to {carrier}"),
                    Indicator::Returned => format!("leave {carrier} and the register"),
                    Indicator::NewlyPending | Indicator::StillPending => {
                        format!("be pending at {carrier}")
                    }
                    Indicator::NoLongerPending | Indicator::Settled => {
                        format!("stay with {carrier}, no longer pending")
                    }
                };
                format!(
                    "{} will {what} ({})",
                    counted(it.count, "entry"),
                    it.indicator.letter()
                )
            })
            .collect();
        let others: u64 = kinds.iter().skip(KINDS).map(|it| it.count).sum();
        let counts = [
            (others, "other entry", "will change"),
            (
                self.entries_kept,
                "number",
                "will stay as published, instead of changing",
            ),
            (self.ports_opened, "port", "will be open"),
            (self.overturned, "published event", "will be overturned"),
        ];
        if self.entries_changed == 0 {
            lines.push("No entry will change".into());
        }
        let counts = counts.into_iter().filter(|it| it.0 > 0);
        lines.extend(counts.map(|(count, noun, what)| format!("{} {what}", counted(count, noun))));
        let mut remarks: Vec<_> = lines.into_iter().map(plain).collect();
        if self.ports_ended > 0 {
            let numbers: Vec<_> = self
                .ports_ended_on
                .iter()
                .take(5)
                .map(ToString::to_string)
                .collect();
            let more = if self.ports_ended > 5 {
                " and others"
            } else {
                ""
            };
            let ports = counted(self.ports_ended, "open port");
            remarks.push(plain(format!(
                "{ports} will end: on {}{more}",
                numbers.join(", ")
            )));
        }
        remarks
    }

    fn warnings(&self) -> Vec<Remark> {
        let mut lines = Vec::new();
        if self.trips_brake {
            lines.push("That is enough to trip the brake, which stops the nightly run unless the changes are approved".into());
        }
        if self.adds_too_many {
            lines.push("That adds an implausible number of entries".into());
        }
        if !self.unknown_carriers.is_empty() {
            let codes: Vec<_> = self
                .unknown_carriers
                .iter()
                .take(KINDS)
                .map(ToString::to_string)
                .collect();
            lines.push(format!("Not in the carrier table: {}", codes.join(", ")));
        }
        if self.set_aside > 0 {
            let codes = self
                .set_aside_by_code
                .iter()
                .map(|(code, count)| (format!("with {code}"), *count));
            let events = counted(self.set_aside, "event");
            lines.push(format!("{events} will be set aside: {}", largest(codes)));
        }
        if self.warnings > 0 {
            lines.push(format!(
                "{} will apply with a warning",
                grouped(self.warnings)
            ));
        }
        lines.into_iter().map(warning).collect()
    }
}

/// One indented line for each remark, and for each problem that is named.
impl fmt::Display for Effects {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for remark in self.remarks() {
            let mark = if remark.is_warning { "! " } else { "  " };
            writeln!(f, "{mark}{}", printable(&remark.text))?;
        }
        for it in &self.problems {
            let place = it.line.map_or_else(
                || format!("stored, {}", it.at.plain()),
                |line| format!("line {line}"),
            );
            let number = or_blank(it.number.map(|number| format!(" for {number}")));
            let code = it.code.unwrap_or("warning");
            writeln!(
                f,
                "    {place}: {}{number} ({code}): {}",
                it.event, it.cause
            )?;
        }
        for it in &self.overturned_events {
            let number = or_blank(it.number.map(|number| format!(" for {number}")));
            let code = or_blank(it.code.map(|code| format!("set aside ({code}): ")));
            let at = it.at.plain();
            writeln!(
                f,
                "    overturned, {at}: {}{number} (until now: {code}{})",
                it.event, it.cause
            )?;
        }
        Ok(())
    }
}
