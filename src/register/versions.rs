//! Which rules an edition is made under, and all that is left of the old ones.
//!
//! A published edition must replay as it was, even where its rule was wrong, down to the ports and
//! counts that it left. So a rule is never just mended: it becomes a question of [`Reading`], a new
//! [`RulesVersion`] takes the new answer, and the old answer moves here.

use chrono::{Months, NaiveDate};

use super::{
    Calendar, Event, Moment, Outcome, Port, ResponseCode, Rules, RulesVersion, State, Tally,
    answers, apply, judge, learn,
    reading::{Case, Reading},
    warnings,
};

/// Versions 2 and 3, which differ in `RulesVersion::goes_by_time`.
struct Current;

impl Reading for Current {}

/// Version 1.
struct First;

impl Reading for First {
    fn receipt_day(&self, at: Moment, _: &Calendar) -> NaiveDate {
        at.day()
    }

    fn has_lapsed(&self, _: &Port, _: &Event) -> bool {
        false
    }

    fn may_reject_imported_port(&self, _: &Event, _: usize, _: &Rules) -> bool {
        true
    }

    fn gives_category(&self, _: &Event) -> bool {
        false
    }

    fn proves_complex(&self, _: &Event) -> bool {
        false
    }

    fn may_extend(&self, _: &Event) -> bool {
        true
    }

    fn holds_join_batches(&self) -> bool {
        false
    }

    fn reaches_beyond_ranges(&self, _: &Event) -> bool {
        false
    }

    fn code_for_rival(&self, _: &Event, _: bool) -> ResponseCode {
        ResponseCode::OtherPortOpen
    }

    fn release_day(&self, disconnected: NaiveDate, months: u8) -> Option<NaiveDate> {
        disconnected.checked_add_months(Months::new(months.into()))
    }
}

pub(super) fn case<'a>(event: &'a Event, rules: &'a Rules) -> Case<'a> {
    let reading: &dyn Reading = match rules.version {
        RulesVersion::First => &First,
        RulesVersion::Second | RulesVersion::Third => &Current,
    };
    Case {
        event,
        rules,
        reading,
    }
}

impl State {
    /// Whether `event` contradicts the register. Deciding may refuse; applying then cannot fail.
    pub(super) fn judge(&self, event: &Event, rules: &Rules) -> Result<(), ResponseCode> {
        judge::judge(self, case(event, rules))
    }

    /// Applies an event that `judge` accepted.
    pub(super) fn apply(&mut self, event: &Event, rules: &Rules, tally: &mut Tally) -> Outcome {
        let case = case(event, rules);
        if rules.version == RulesVersion::First {
            return apply::apply(self, case, tally);
        }
        let warning = warnings::before(self, case);
        if rules.version.goes_by_time() {
            warnings::follow_reversal(self, case);
        }
        learn::before(self, case);
        answers::before(self, case, tally);
        let outcome = apply::apply(self, case, tally);
        learn::after(self, case);
        answers::after(self, case);
        Outcome {
            warning: outcome.warning.or(warning),
            ..outcome
        }
    }
}
