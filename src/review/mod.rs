//! What an operator weighs and decides. It owns the future.
//!
//! A [`Forecast`] is the register as the waiting events and pending repairs leave it. Lists, counts and
//! checks all ask one, so they cannot disagree. A [`Forecaster`] keeps it, and brings it up to date
//! with just the numbers that new events touch.
//!
//! A question about a few numbers needs only an `excerpt` of the journal, so it waits for no forecast.
//! [`Effects`] are the difference between two: without a delivery or a retraction, and with it.
//!
//! The decisions are to [`ingest`], to [`retract`], to [`retry`] or [`dismiss`] what was set aside, to
//! [`approve`] what is coming, and a `merger`.

mod approve;
mod effects;
mod excerpt;
mod forecast;
mod forecaster;
mod ingest;
mod merger;
mod outlook;
mod refusals;
mod remarks;
mod retract;
mod set_aside;

pub use approve::approve;
pub use effects::Effects;
pub use forecast::{Forecast, in_the_end};
pub use forecaster::Forecaster;
pub use ingest::{IngestOptions, Ingested, ingest};
pub use merger::{Merged, MergerOrder};
pub use outlook::Outlook;
pub use refusals::{note_refused_file, note_refused_request};
pub use retract::{Events, Retracted, retract, try_retracting};
pub use set_aside::{WholeList, dismiss, dismiss_list, retry, retry_misjudged};
