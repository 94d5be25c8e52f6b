//! Fitting output to a terminal. What goes to a pipe or a file is left as it is.

use std::sync::OnceLock;

static WIDTH: OnceLock<usize> = OnceLock::new();

/// Starts fitting, if standard output is a terminal. Only the command line calls this.
pub fn detect() {
    if let Some((width, _)) = terminal_size::terminal_size_of(std::io::stdout()) {
        let _ = WIDTH.set(usize::from(width.0).max(40));
    }
}

pub fn width() -> Option<usize> {
    WIDTH.get().copied()
}

/// Breaks long lines at spaces, and indents what follows. A token or a key is never split.
pub fn wrapped(text: String) -> String {
    let Some(width) = width() else { return text };
    let wrap = |line: &str| {
        let indent = " ".repeat(line.len() - line.trim_start().len() + 2);
        let options = textwrap::Options::new(width)
            .subsequent_indent(&indent)
            .word_splitter(textwrap::WordSplitter::NoHyphenation)
            .break_words(false);
        textwrap::fill(line, options)
    };
    text.split('\n').map(wrap).collect::<Vec<_>>().join("\n")
}
