//! Working out an edition from the journal. Runs, previews, forecasts and replays all come here.
//!
//! A [`Worksheet`] streams the waiting events through the rules, and closing it gives a [`Plan`].
//! Neither stores anything until asked, and neither grows with the number of events: `slots` moves
//! to a scratch database what does not fit its budget, and judgements and changes go into spools.

mod slots;
mod worksheet;

pub use worksheet::{Plan, Worksheet};
