//! Working out an edition from the journal. Runs, previews, forecasts and replays all come here.
//!
//! A [`Worksheet`] starts from the newest edition. If published events have been taken back since,
//! `rework` first gives their numbers the state that they would have had. The waiting events are
//! then streamed through the rules, and closing the worksheet gives a [`Plan`].
//!
//! Neither stores anything until asked, and neither grows with the number of events: `slots` moves
//! to a scratch database what does not fit its budget, and what is to be stored goes into spools.

mod results;
mod rework;
mod slots;
mod worksheet;

pub use results::{Plan, Worked};
pub use rework::reworked;
pub use worksheet::Worksheet;

use crate::{
    register::Rules,
    store::{Edition, Horizon, Store},
    support::error::Result,
};

/// Goes on to `to` from `previous`, the newest edition whose results are in `store`.
pub fn work_out<'a>(
    store: &'a Store,
    rules: &'a Rules,
    previous: Option<&Edition>,
    to: Horizon,
) -> Result<Worksheet<'a>> {
    let mut sheet = reworked(store, rules, previous, to)?;
    sheet.take(store, Horizon::of(previous), to).map(|()| sheet)
}
