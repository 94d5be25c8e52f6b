//! Noting what a feed sent that was not taken, since nobody reads a gateway's answers.

use crate::{
    home::Home,
    read::{ColumnChoices, ReadLog, limits},
    store::{Refusal, Refused},
    support::{display::counted, error::Result},
};

/// The rows that were skipped in a file that was stored, and its columns that look as if they should be read.
pub(super) fn note_what_was_left_out(
    home: &Home,
    sender: &str,
    columns: &ColumnChoices,
    log: &ReadLog,
) -> Result<()> {
    home.store
        .forget_unread_columns(sender, |header| columns.settle(header))?;
    let doubts = log
        .doubts
        .iter()
        .map(|(header, fault)| (header.clone(), fault.to_string()));
    note(home, sender, &log.file, Refused::Column, doubts)?;
    note(home, sender, &log.file, Refused::Row, faults(log))
}

pub fn note_refused_file(home: &Home, sender: &str, log: &ReadLog) -> Result<()> {
    home.store
        .write(|| note(home, sender, &log.file, Refused::Request, faults(log)))
}

/// A request that was refused before its body was read.
pub fn note_refused_request(home: &Home, sender: &str, cause: &str) -> Result<()> {
    let cause = cause.chars().take(limits::REASON_CHARS).collect();
    home.store.write(|| {
        note(
            home,
            sender,
            "request",
            Refused::Request,
            [(String::new(), cause)],
        )
    })
}

/// Each as its place and its words. A list shows the last first.
fn faults(log: &ReadLog) -> impl Iterator<Item = (String, String)> {
    let (shown, more) = log.shown();
    let more = (more > 0).then(|| {
        (
            String::new(),
            format!("and {}", counted(more, "more bad row")),
        )
    });
    let shown = shown.iter().map(|it| match it.column {
        Some(column) => (
            format!("{}, column {column}", it.place),
            it.fault.to_string(),
        ),
        None => (it.place.to_string(), it.fault.to_string()),
    });
    shown.chain(more).rev()
}

fn note(
    home: &Home,
    sender: &str,
    source: &str,
    what: Refused,
    faults: impl IntoIterator<Item = (String, String)>,
) -> Result<()> {
    faults.into_iter().try_for_each(|(place, cause)| {
        home.store.add_refusal(&Refusal {
            at: home.clock.now(),
            sender: sender.into(),
            source: source.into(),
            what,
            place,
            cause,
        })
    })
}
