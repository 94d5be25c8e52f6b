//! Progress bars for long work. They show only on a terminal, and only for commands that ask.

use std::sync::{
    LazyLock,
    atomic::{AtomicBool, Ordering},
};

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

static WANTED: AtomicBool = AtomicBool::new(false);

/// Gives each its own line, when two threads have one.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

pub fn show(wanted: bool) {
    WANTED.store(wanted, Ordering::Relaxed);
}

pub fn bar(activity: &'static str, total: u64) -> ProgressBar {
    if !WANTED.load(Ordering::Relaxed) {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{msg:12} [{wide_bar}] {percent:>3}% {eta}")
        .map_or_else(
            |_| ProgressStyle::default_bar(),
            |style| style.progress_chars("=> "),
        );
    BARS.add(ProgressBar::new(total))
        .with_style(style)
        .with_message(activity)
        .with_finish(ProgressFinish::AndClear)
}
