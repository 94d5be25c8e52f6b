//! The time zone that a file states for times that have no offset of their own.

use std::cell::Cell;

use chrono::NaiveDateTime;

use crate::{
    read::{
        log::{Fault, ReadLog},
        parse::zones,
    },
    register::{Moment, Zone},
};

const CURE: &str =
    "Give the zone in the date's header, as in \"Date (UTC)\", or give each time its offset";
/// More than this many cannot all agree.
const KEPT: usize = 8;

/// A file may state several, such as "Sydney (UTC+11)". They must agree on each time that needs them.
#[derive(Default)]
pub struct StatedZone {
    /// Each zone, or `None` for one that is not known, and what stated it.
    statements: Vec<(Option<Zone>, String)>,
    /// The first and the latest time that it decided, which a later statement must not change.
    decided: Cell<Option<[(NaiveDateTime, Moment); 2]>>,
}

impl StatedZone {
    pub fn is_stated(&self) -> bool {
        !self.statements.is_empty()
    }

    /// Looks for a zone in a title, a comment, a footer, or the text around a JSON list.
    pub fn hear(&mut self, text: &str, log: &ReadLog) -> Result<(), Fault> {
        (zones::in_title(text).into_iter())
            .try_for_each(|zone| self.add(zone, log.place.to_string()))
    }

    pub fn add(&mut self, zone: Option<Zone>, source: String) -> Result<(), Fault> {
        let mut decided = self.decided.get().into_iter().flatten();
        if decided.any(|(wall, moment)| zone.is_none_or(|it| it.moment(wall) != moment)) {
            let cause =
                format!("{source} states a time zone, but comes after the rows that it is for");
            return Err(Fault::new(
                cause,
                format!("Move it above them. Or else: {CURE}"),
            ));
        }
        if self.statements.len() < KEPT && self.statements.iter().all(|it| it.0 != zone) {
            self.statements.push((zone, source));
        }
        Ok(())
    }

    pub fn moment(&self, wall: NaiveDateTime) -> Result<Moment, Fault> {
        let mut agreed = None;
        for (zone, source) in &self.statements {
            let moment = zone.map(|it| it.moment(wall));
            if moment.is_none() || agreed.is_some_and(|it| Some(it) != moment) {
                let cause =
                    format!("the time has no offset, and {source} leaves its zone in doubt");
                return Err(Fault::new(cause, CURE).spoiling());
            }
            agreed = moment;
        }
        let latest = (wall, agreed.unwrap_or_else(|| Moment::from_wall(wall)));
        let first = self.decided.get().map_or(latest, |it| it[0]);
        self.decided.set(Some([first, latest]));
        Ok(latest.1)
    }

    /// Whether it has read any time differently from Sydney's clock.
    pub fn has_mattered(&self) -> bool {
        let mut decided = self.decided.get().into_iter().flatten();
        decided.any(|(wall, moment)| Moment::from_wall(wall) != moment)
    }

    pub fn describe(&self) -> String {
        match self.statements.first() {
            None => Zone::SYDNEY.to_string(),
            Some((Some(zone), source)) => format!("{zone}, as {source} says"),
            Some((None, source)) => format!("an unknown zone, as {source} says"),
        }
    }
}
