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
pub use worksheet::Worksheet;

use self::slots::Origin;
use crate::{
    register::{Number, Rules, Serial},
    store::{Edition, Horizon, Store, StoredEvent},
    support::error::Result,
};

/// Goes on to `to` from the last of `editions`, the newest whose results are in `store`. If that is an
/// excerpt, `among` has its numbers.
pub fn work_out<'a>(
    store: &'a Store,
    among: Option<&'a [Number]>,
    rules: &'a Rules,
    editions: &[Edition],
    to: Horizon,
) -> Result<Worksheet<'a>> {
    let serial = editions.last().map_or(1, |it| it.serial + 1);
    let mut sheet = Worksheet::new(store, Origin::NewestEdition, among, rules, serial);
    let from = rework::rework(&mut sheet, editions, to)?;
    sheet.take(from, to).map(|()| sheet)
}

/// Goes on from a forecast that reaches to `horizon`, with `events` that follow all of their numbers'.
pub fn carry_on<'a>(
    forecast: &'a Store,
    rules: &'a Rules,
    serial: Serial,
    horizon: Horizon,
    mut events: Vec<StoredEvent>,
) -> Result<Worked<'a>> {
    let mut sheet = Worksheet::new(forecast, Origin::Forecast, None, rules, serial);
    events.sort_by_key(|it| (it.event.at, it.seq));
    sheet.take_more(horizon, events).map(|()| sheet.finish())
}
