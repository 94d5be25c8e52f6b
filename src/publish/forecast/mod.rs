//! The register as it will be once every waiting event has been taken in.
//!
//! A forecast is the planner's worksheet, left open. It stores nothing and holds up no writer.
//!
//! - [`standing`] lets the ordinary queries see one, so that lists and counts are up to date.
//! - [`Effects`] is the difference between two: without a delivery or a retraction, and with it.
//! - [`Pressure`] is what one would put on the brake, which an operator can [`approve`].

mod contents;
mod effects;
mod foresee;
mod pressure;
mod remarks;
mod standing;

pub use contents::Contents;
pub use effects::Effects;
pub use pressure::{Pressure, approve, coming};
pub use standing::{standing, standing_of};
