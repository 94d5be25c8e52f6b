//! A table whose header is known: each of its lines is handed on, or accounted for.

use super::{
    cells::Cells,
    choices::Channel,
    columns::Column,
    decoration::{self, LineKind},
    header::{Header, Role, Wanted},
    stated_zone::StatedZone,
    suspects::Suspects,
    text::Ending,
};
use crate::{
    read::{
        limits,
        log::{CHECK_THE_FILE, Fault, ReadLog, Stop},
        parse::{numbers::is_number, values},
    },
    support::display::quoted,
};

/// Takes each row of data.
pub type Sink<'a> = &'a mut dyn FnMut(&Cells, &mut ReadLog) -> Result<(), Stop>;

/// Where one file's rows go, and what all its tables share.
pub struct Receiver<'a> {
    pub wanted: Wanted<'a>,
    /// What the file states outside its headers.
    pub zone: StatedZone,
    sink: Sink<'a>,
    /// For each of the user's choices, whether any header had its column.
    is_choice_used: Vec<bool>,
    has_table: bool,
    /// How many lines among the rows were no rows, gaps or repeated headers.
    remarks: u64,
}

impl<'a> Receiver<'a> {
    pub fn new(wanted: Wanted<'a>, sink: Sink<'a>) -> Self {
        Self {
            wanted,
            zone: StatedZone::default(),
            sink,
            is_choice_used: vec![false; wanted.choices.choices.len()],
            has_table: false,
            remarks: 0,
        }
    }

    /// Each costs far more to make out than a row does.
    fn count_remark(&mut self) -> Result<(), Fault> {
        self.remarks += 1;
        if self.remarks > limits::REMARKS {
            return Err(Fault::too_many(
                "lines that are not rows",
                limits::REMARKS,
                CHECK_THE_FILE,
            ));
        }
        Ok(())
    }

    pub fn finish(self, log: &mut ReadLog) {
        if !self.has_table {
            return;
        }
        if self.zone.has_mattered() {
            log.note(format!(
                "times without an offset are read in {}",
                self.zone.describe()
            ));
        }
        if let Some(shown) = log
            .read_as
            .as_mut()
            .filter(|_| self.wanted.shape.has(Column::At))
        {
            shown.zone.get_or_insert_with(|| self.zone.describe());
        }
        // The drop folder's choices are for every file that may come.
        let choices = self.wanted.choices;
        let is_for_this_file = choices.channel != Channel::DropFolder;
        for (choice, is_used) in choices.choices.iter().zip(self.is_choice_used) {
            if !is_used && is_for_this_file {
                log.note(format!(
                    "it has no column {}, so that choice was not used",
                    quoted(&choice.header)
                ));
            }
        }
    }
}

pub struct InputTable {
    pub header: Header,
    suspects: Suspects,
    /// How many cells a whole row has: up to the last that has a name or is read.
    pub width: usize,
    /// Whether any of those has no name.
    has_unnamed: bool,
    /// Lines that are a footer unless more rows follow them, and how they start.
    footer: Vec<(u64, String)>,
    is_after_gap: bool,
}

impl InputTable {
    pub fn new(names: &[&str], receiver: &mut Receiver, log: &mut ReadLog) -> Result<Self, Fault> {
        Self::with_roles(names, receiver.wanted.roles(names), receiver, log)
    }

    pub fn with_roles(
        names: &[&str],
        roles: Vec<Role>,
        receiver: &mut Receiver,
        log: &mut ReadLog,
    ) -> Result<Self, Fault> {
        let wanted = receiver.wanted;
        for (choice, is_used) in wanted
            .choices
            .choices
            .iter()
            .zip(&mut receiver.is_choice_used)
        {
            *is_used |= (0..names.len()).any(|index| choice.is_for(index, names));
        }
        receiver.has_table = true;
        let header = Header::new(names, roles, wanted, log)?;
        if let Some(shown) = log.read_as.as_mut().filter(|_| header.zone.is_stated()) {
            shown.zone = Some(header.zone.describe());
        }
        let is_unnamed = |index| is_unnamed(&header, index);
        let width = (0..names.len())
            .rfind(|it| !is_unnamed(*it))
            .map_or(0, |last| last + 1);
        Ok(Self {
            suspects: Suspects::new(&header, wanted),
            width,
            has_unnamed: (0..width).any(is_unnamed),
            header,
            footer: Vec::new(),
            is_after_gap: false,
        })
    }

    pub fn kind_of(&self, row: &[&str], receiver: &Receiver) -> LineKind {
        let cells = Cells::new(row, &self.header, &receiver.zone);
        let number = cells[Column::Number].as_bytes();
        // This only saves time.
        if number.len() >= 9 && number.iter().all(u8::is_ascii_digit) {
            return LineKind::Row;
        }
        decoration::kind_of(row, &cells, &self.header, receiver.wanted)
    }

    /// Whether a line is one of the table's rows. Any other line is dealt with here.
    pub fn is_data(
        &mut self,
        row: &[&str],
        ending: Ending,
        receiver: &mut Receiver,
        log: &mut ReadLog,
    ) -> Result<bool, Fault> {
        // Where rows start with free text, any words may be the start of one that was cut short.
        let starts_freely = || {
            let first = self.header.roles.first().and_then(|it| it.column());
            !matches!(
                first,
                Some(Column::At | Column::Number | Column::Carrier | Column::Event)
            )
        };
        let is_in_footer = !self.footer.is_empty();
        let is_whole = ending == Ending::Whole;
        let kind = self.kind_of(row, receiver);
        if !matches!(kind, LineKind::Row | LineKind::Gap | LineKind::SameHeader) {
            receiver.count_remark()?;
        }
        if matches!(
            kind,
            LineKind::Comment | LineKind::Footer | LineKind::Prose | LineKind::Unclear
        ) {
            receiver.zone.hear(&row.join(" "), log)?;
        }
        match kind {
            LineKind::Gap => self.is_after_gap = true,
            LineKind::Total => {
                log.note(format!("{} is a total, and was skipped", log.place));
                self.is_after_gap = true;
            }
            LineKind::Comment => log.note(format!("{} is a comment, and was skipped", log.place)),
            LineKind::SameHeader => self.pass_footer(log),
            LineKind::OtherHeader => self.start_again(row, receiver, log)?,
            LineKind::BrokenHeader => {
                let missing = receiver.wanted.missing(&receiver.wanted.roles(row));
                return Err(receiver
                    .wanted
                    .lack("this is another header, but it has no column", &missing));
            }
            LineKind::Footer | LineKind::Prose | LineKind::Unclear if is_in_footer => {
                self.hold(row, log)?
            }
            LineKind::Footer if self.is_after_gap || is_whole || !starts_freely() => {
                self.hold(row, log)?
            }
            LineKind::Prose if self.is_after_gap && is_whole => self.hold(row, log)?,
            LineKind::Row | LineKind::Footer | LineKind::Prose | LineKind::Unclear => {
                self.is_after_gap = false;
                self.refuse_footer(log);
                return Ok(self.has_no_stray_cell(row, log));
            }
        }
        Ok(false)
    }

    /// Hands on a row.
    pub fn take(
        &mut self,
        row: &[&str],
        receiver: &mut Receiver,
        log: &mut ReadLog,
    ) -> Result<(), Stop> {
        let cells = Cells::new(row, &self.header, &receiver.zone);
        self.suspects.watch(row, &cells, log)?;
        (receiver.sink)(&cells, log)
    }

    pub fn finish(&mut self, log: &mut ReadLog) -> Result<(), Fault> {
        self.pass_footer(log);
        self.suspects.finish(&self.header, log)
    }

    fn start_again(
        &mut self,
        header: &[&str],
        receiver: &mut Receiver,
        log: &mut ReadLog,
    ) -> Result<(), Fault> {
        if self.header.names.iter().all(String::is_empty) {
            return Err(Fault::new(
                "this header has data above it",
                "Move the header to the top",
            ));
        }
        self.finish(log)?;
        log.note(format!(
            "{} is another header, and the rows below it are read by it",
            log.place
        ));
        *self = Self::new(header, receiver, log)?;
        Ok(())
    }

    fn hold(&mut self, row: &[&str], log: &ReadLog) -> Result<(), Fault> {
        if self.footer.len() == limits::TITLE_ROWS {
            let cause = format!(
                "the footer is longer than the limit of {} lines",
                limits::TITLE_ROWS
            );
            return Err(Fault::new(cause, "Remove what follows the table"));
        }
        let filled: Vec<_> = row
            .iter()
            .map(|it| it.trim())
            .filter(|it| !it.is_empty())
            .collect();
        self.footer
            .push((log.place.line, quoted(&filled.join(" "))));
        Ok(())
    }

    fn pass_footer(&mut self, log: &mut ReadLog) {
        for (line, text) in self.footer.drain(..) {
            let place = log.place.on_line(line);
            log.note(format!("{place} is a footer, and was skipped: {text}"));
        }
    }

    fn refuse_footer(&mut self, log: &mut ReadLog) {
        while !self.footer.is_empty() {
            let (line, text) = self.footer.remove(0);
            let fault = Fault::new(
                format!("{text} is among the rows, but is not a whole one"),
                "Complete it or remove it, or put # before it",
            );
            log.bad_on_line(line, fault);
        }
    }

    /// A cell under no header is noted, and a telephone number there is a bad row.
    fn has_no_stray_cell(&self, row: &[&str], log: &mut ReadLog) -> bool {
        let start = if self.has_unnamed { 0 } else { self.width };
        for (index, cell) in row.iter().enumerate().skip(start) {
            if values::clean(cell).is_empty() || !is_unnamed(&self.header, index) {
                continue;
            }
            if is_number(cell) {
                let offer = self.header.offer(index, Some(Column::Last));
                let cure =
                    format!("Name the column, or move the cells. If it ends a range, {offer}");
                log.bad(
                    None,
                    Fault::new("a telephone number is in a column without a header", cure),
                );
                return false;
            }
            log.note_unnamed_column(index);
        }
        true
    }
}

fn is_unnamed(header: &Header, index: usize) -> bool {
    let has_name = header
        .names
        .get(index)
        .is_some_and(|it| !values::clean(it).is_empty());
    !has_name && header.roles.get(index).is_none_or(|it| *it == Role::Unread)
}
