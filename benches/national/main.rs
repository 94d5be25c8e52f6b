//! The product beside its baselines, at national scale. `docs/figures.md` gives the method.
//!
//! `cargo bench` runs every part but bounds, standby and year. `cargo bench -- year` runs a named one.

mod batch;
mod bounds;
#[path = "../../src/format/deflate.rs"]
mod deflate;
mod feeds;
mod finding;
mod load;
mod mending;
mod order;
mod routing;
mod serving;
mod standby;
mod tools;
mod waiting;

use tools::Bench;

const ENTRIES: usize = 10_000_000;
const EVENTS: usize = 50_000;

fn main() {
    let asked: Vec<_> = std::env::args().skip(1).collect();
    // `cargo test --all-targets` also starts this, without the flag.
    if !asked.iter().any(|it| it == "--bench") {
        return;
    }
    let named = |part: &str| asked.iter().any(|it| it == part);
    let wanted = |part| asked.len() == 1 || named(part);
    tools::need(&[
        "sqlite3",
        "nginx",
        "wrk",
        "gzip",
        "sha256sum",
        "time",
        "curl",
    ]);
    println!("| work | plnr | baseline | ratio |\n|---|---|---|---|");
    if wanted("nightly") {
        batch::against_sqlite();
    }
    if wanted("serving") {
        serving::against_nginx(&mut Bench::published(ENTRIES));
    }
    if wanted("finding") {
        finding::against_a_run();
    }
    if wanted("growth") {
        batch::growth();
    }
    if wanted("routing") {
        routing::against_sort_and_awk();
    }
    if wanted("mending") {
        mending::against_a_run();
    }
    if wanted("waiting") {
        waiting::against_an_idle_register();
    }
    if wanted("order") {
        order::first_week();
        order::verify_with_retractions();
    }
    if wanted("feeds") {
        feeds::rolling_export();
    }
    if wanted("verify") {
        batch::verify();
    }
    if named("bounds") {
        bounds::many_events();
    }
    if named("standby") {
        standby::takeover();
    }
    if named("year") {
        batch::year();
    }
}
