//! Searching, comparing, and the carrier table.
