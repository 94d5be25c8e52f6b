//! What only a backup brings back: the journal, the list of editions, and what operators decided.
//!
//! The journal is append-only. With the imported register and each edition's horizon and rules, it
//! gives everything in `derived`.

pub mod approvals;
pub mod audit;
pub mod carriers;
pub mod deliveries;
pub mod editions;
pub mod files;
pub mod handovers;
pub mod identity;
pub mod journal;
pub mod manifests;
pub mod not_ours;
pub mod notice;
pub mod related;
pub mod repeats;
pub mod retractions;
pub mod retries;
pub mod seqs;
