//! From many donors' registers to a routed call.
