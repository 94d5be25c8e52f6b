//! One number between editions: its state, and the entry that providers have seen.

use serde::{Deserialize, Serialize};

use super::{Change, Entry, Moment, Number, Rules, Serial, State, Tally};

/// All that a run needs to know of one number.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Slot {
    /// Its entry in the previous edition.
    pub entry: Option<Entry>,
    pub state: State,
    /// The edition that set its indicator, while that is fresh.
    pub since: Option<Serial>,
    /// The time of its newest decision. Only the first two versions of the rules ask for it.
    pub decided_at: Option<Moment>,
}

/// The end of an edition.
#[derive(Debug, Clone, Copy)]
pub struct Closing {
    pub serial: Serial,
    pub cutoff: Moment,
    /// Indicators that this edition or a later one set do not age, since they have yet to be seen.
    pub unseen_from: Option<Serial>,
}

impl Slot {
    pub fn new(entry: Option<Entry>) -> Self {
        let holder = entry.and_then(Entry::holder);
        Self {
            entry,
            state: State {
                holder,
                ..State::default()
            },
            ..Self::default()
        }
    }

    /// Ends a hold that has run its time at `cutoff`, so that its carrier becomes the holder.
    pub fn end_hold_by(&mut self, cutoff: Moment, rules: &Rules, tally: &mut Tally) {
        let hold = self.state.hold.as_ref();
        if hold.is_some_and(|hold| hold.until <= cutoff) {
            self.state.end_hold(rules, tally);
        }
    }

    /// Closes the edition for this number, and returns its change, if any.
    ///
    /// Events change only a number's state. Its entry changes here, once, so that several events in
    /// a day show as their net effect:
    ///
    /// 1. A hold that has run its time ends.
    /// 2. The indicator table gives the new entry from the previous one and the state.
    /// 3. If that is just the previous entry a day older (A to blank, D to E, C to none), it is
    ///    *ageing*. That waits until the indicator has been live on a morning. Ageing also
    ///    keeps `since`, so that providers' deadline does not move.
    /// 4. An open port that is now on the register is marked as shown, which makes it E from the next
    ///    date. A port that replaces it is not marked, and so is D again.
    pub fn close(
        &mut self,
        number: Number,
        closing: Closing,
        rules: &Rules,
        tally: &mut Tally,
    ) -> Option<Change> {
        self.end_hold_by(closing.cutoff, rules, tally);
        let before = self.entry;
        let after = Entry::next(self.entry, &self.state);
        let ageing = before.and_then(Entry::aged) == after;
        let is_unseen = |first| self.since.unwrap_or(0) >= first;
        if ageing && closing.unseen_from.is_some_and(is_unseen) {
            return None;
        }
        let since = self.since.filter(|_| ageing).unwrap_or(closing.serial);
        self.entry = after;
        self.since = after
            .filter(|entry| entry.indicator.is_fresh())
            .map(|_| since);
        if after.is_some_and(|entry| entry.indicator.is_pending()) {
            for port in &mut self.state.ports {
                port.shown = port.is_open();
            }
        }
        (before != after).then_some(Change {
            number,
            before,
            after,
            since,
        })
    }

    /// Takes the state that the number's mended past gives it. Providers have seen only the real
    /// entry, so a port counts as shown only if that is pending for the same two carriers.
    pub fn restore(&mut self, state: State, rules: &Rules) {
        let is_pending = self
            .entry
            .is_some_and(|it| it.indicator.is_pending() && Some(it.carrier) == state.holder);
        let [was, is] = [&self.state, &state].map(|it| it.open_port().and_then(|it| it.carrier));
        let is_another = was.zip(is).is_some_and(|(was, is)| was != is);
        self.state = state;
        for port in &mut self.state.ports {
            port.shown &= is_pending && !(is_another && rules.version.goes_by_time());
        }
    }
}
