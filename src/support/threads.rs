//! Using a second core.

use std::{panic, thread};

/// Does `here` on this thread while another does `there`.
pub fn both<A, B: Send>(here: impl FnOnce() -> A, there: impl FnOnce() -> B + Send) -> (A, B) {
    thread::scope(|scope| {
        let there = scope.spawn(there);
        let here = here();
        let there = there.join();
        (
            here,
            there.unwrap_or_else(|panic| panic::resume_unwind(panic)),
        )
    })
}
