//! Progress bars for long work. They show only on a terminal, and only for commands that ask.

use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

static WANTED: AtomicBool = AtomicBool::new(false);

pub fn show(wanted: bool) {
    WANTED.store(wanted, Ordering::Relaxed);
}

pub fn bar(activity: &'static str, total: u64) -> ProgressBar {
    if !WANTED.load(Ordering::Relaxed) {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{msg:12} [{bar:40}] {percent:>3}% {eta}")
        .map_or_else(
            |_| ProgressStyle::default_bar(),
            |style| style.progress_chars("=> "),
        );
    ProgressBar::new(total)
        .with_style(style)
        .with_message(activity)
        .with_finish(ProgressFinish::AndClear)
}
