//! The bounds on input, each well above real use. `docs/input.md` states them.

pub const FILE_BYTES: u64 = 1 << 30;
pub const UNPACKED_BYTES: u64 = 1 << 30;
/// A workbook's parts other than its sheets are held in memory.
pub const WORKBOOK_PART_BYTES: u64 = 64 << 20;
/// Also a row that spans lines, and a JSON object.
pub const LINE_BYTES: usize = 64 << 10;
pub const LINES: u64 = 60_000_000;
pub const LINES_IN_A_ROW: usize = 200;
/// Rows that may come before a table's header.
pub const TITLE_ROWS: usize = 50;
/// In one file, with ranges counted by their numbers.
pub const EVENTS: u64 = 2_000_000;
pub const ENTRIES: u64 = 50_000_000;
pub const RANGE_WIDTH: u32 = 100_000;
pub const BAD_ROWS: u64 = 100_000;
/// Characters in an id, batch or reference.
pub const LABEL_CHARS: usize = 200;
pub const REASON_CHARS: usize = 2000;
/// How far ahead of this machine's clock an event may be.
pub const FUTURE_MINUTES: i64 = 5;
/// Levels of objects and lists that the rows may be inside.
pub const JSON_WRAPPERS: usize = 16;
/// Merged regions in a workbook, which are held in memory.
pub const MERGES: u64 = 1_000_000;
/// Names of holders, in the ACMA's register or the carrier table.
pub const HOLDERS: usize = 100_000;
/// Comments, totals, footers and new headers among a file's rows.
pub const REMARKS: u64 = 1_000_000;
/// How much of a title or a comment is searched for a time zone.
pub const PROSE_BYTES: usize = 2000;
