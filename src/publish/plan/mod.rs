//! Working out an edition from the journal. Runs, previews, forecasts and replays all come here.
//!
//! A [`Worksheet`] starts from the newest edition. `rework` first mends the numbers whose past has
//! changed since, by having `retrace` take them through it again. The other waiting events are then
//! streamed through the rules, and closing the worksheet gives a [`Plan`].
//!
//! Neither stores anything until asked, and neither grows with the number of events: `slots` moves
//! to a scratch database what does not fit its budget, and what is to be stored goes into spools.

mod misjudged;
mod past;
mod results;
mod retrace;
mod rework;
mod slots;
mod worksheet;

pub use misjudged::each_misjudged;
pub use results::{Plan, Worked};
pub use worksheet::{Excerpt, Worksheet};

use crate::{
    register::Rules,
    store::{Edition, Horizon, Store},
    support::error::Result,
};

/// Goes on to `to` from `newest`, the newest edition whose results are in `store`. With an excerpt,
/// it does so for those numbers alone.
pub fn work_out<'a>(
    store: &'a Store,
    excerpt: Option<&'a Excerpt>,
    rules: &'a Rules,
    newest: Option<&Edition>,
    to: Horizon,
) -> Result<Worksheet<'a>> {
    let mut sheet = Worksheet::new(store, excerpt, rules, newest.map_or(1, |it| it.serial + 1));
    let from = match newest {
        Some(newest) => rework::rework(&mut sheet, newest, to)?,
        None => Horizon::NOTHING,
    };
    sheet.take(from, to).map(|()| sheet)
}
