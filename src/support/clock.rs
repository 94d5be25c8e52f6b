//! The time, passed in so that tests and the demo can set it.

use std::sync::{
    Arc,
    atomic::{AtomicI64, Ordering},
};

use crate::register::Moment;

#[derive(Clone)]
pub struct Clock(Option<Arc<AtomicI64>>);

impl Clock {
    /// How far a clock may be set back before what it dated counts as being in the future.
    pub const TOLERANCE: chrono::TimeDelta = chrono::TimeDelta::minutes(10);

    pub fn system() -> Self {
        Self(None)
    }

    /// A clock that moves only when it, or a clone, is set.
    pub fn stopped(at: Moment) -> Self {
        Self(Some(Arc::new(AtomicI64::new(at.micros()))))
    }

    pub fn set(&self, to: Moment) {
        if let Some(stopped) = &self.0 {
            stopped.store(to.micros(), Ordering::SeqCst);
        }
    }

    pub fn now(&self) -> Moment {
        match &self.0 {
            Some(stopped) => Moment::from_micros(stopped.load(Ordering::SeqCst)),
            None => chrono::Utc::now().into(),
        }
    }
}
