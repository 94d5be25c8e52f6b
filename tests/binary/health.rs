//! What the health checks say on a bad day.
