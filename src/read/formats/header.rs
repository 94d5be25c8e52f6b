//! Which column of a table is which.

use super::{
    choices::{Channel, ColumnChoices, choice_name},
    columns::{Column, NamedColumn, Shape, split_remark},
    stated_zone::StatedZone,
};
use crate::{
    read::{
        interpretation::ColumnUse,
        log::{Fault, ReadLog},
        parse::{values, zones},
    },
    support::display::quoted,
};

/// How a remark on a date's column may start, and not need to be understood.
const HARMLESS_REMARKS: [&str; 10] = [
    "dd", "d/", "yyyy", "hh", "iso", "24", "local", "sydney", "optional", "required",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Known by its name.
    Named(Column),
    Chosen(Column),
    /// The user said to leave it.
    Ignored,
    Unread,
}

impl Role {
    pub fn column(self) -> Option<Column> {
        match self {
            Self::Named(column) | Self::Chosen(column) => Some(column),
            Self::Ignored | Self::Unread => None,
        }
    }
}

/// The kind of table that is looked for, and what the user has said of its columns.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub shape: &'a Shape,
    pub choices: &'a ColumnChoices,
}

impl<'a> Wanted<'a> {
    pub fn new(shape: &'a Shape, choices: &'a ColumnChoices) -> Result<Self, Fault> {
        let is_foreign = |column| !shape.choices().any(|it| it == column);
        match (choices.choices.iter()).find(|it| it.column.is_some_and(is_foreign)) {
            None => Ok(Self { shape, choices }),
            Some(choice) => {
                let names: Vec<_> = shape.choices().map(|it| choice_name(Some(it))).collect();
                Err(Fault::new(
                    format!(
                        "{} names a column that this kind of file lacks",
                        quoted(&choice.to_string())
                    ),
                    format!("Give one of {}, or ignore", names.join(", ")),
                ))
            }
        }
    }

    /// The last choice that is made for a column counts.
    fn chosen(&self, index: usize, names: &[&str]) -> Option<Role> {
        let choice = (self.choices.choices.iter()).rfind(|it| it.is_for(index, names))?;
        Some(choice.column.map_or(Role::Ignored, Role::Chosen))
    }

    /// What each cell would stand for if `names` were the header. Two may claim one column.
    pub fn roles(&self, names: &[&str]) -> Vec<Role> {
        let chosen: Vec<_> = (0..names.len()).map(|it| self.chosen(it, names)).collect();
        let named = |(name, chosen): (&&str, &Option<Role>)| {
            self.shape.named(name).filter(|_| chosen.is_none())
        };
        let named: Vec<_> = names.iter().zip(&chosen).map(named).collect();
        let mut is_settled = [false; Column::ALL.len()];
        for column in chosen.iter().filter_map(|it| it.and_then(Role::column)) {
            is_settled[column as usize] = true;
        }
        let mut has_exact = [false; Column::ALL.len()];
        // Beside "gaining carrier", "carrier" may be the losing one.
        for it in named
            .iter()
            .flatten()
            .filter(|it| it.column != Column::Carrier)
        {
            has_exact[it.column as usize] |= it.is_exact;
        }
        let has_last = is_settled[Column::Last as usize]
            || named.iter().flatten().any(|it| it.column == Column::Last);
        is_settled[Column::MaybeLast as usize] = has_last;
        let mut roles = Vec::new();
        for (chosen, named) in chosen.into_iter().zip(named) {
            let is_outranked = |it: &NamedColumn| {
                is_settled[it.column as usize] || (has_exact[it.column as usize] && !it.is_exact)
            };
            let named = named.filter(|it| !is_outranked(it)).map(|it| it.column);
            // Of several columns of remarks, the first is the reason.
            is_settled[Column::Reason as usize] |= named == Some(Column::Reason);
            roles.push(chosen.or(named.map(Role::Named)).unwrap_or(Role::Unread));
        }
        roles
    }

    /// The first column of each group that `roles` lacks.
    pub fn missing(&self, roles: &[Role]) -> Vec<Column> {
        let has = |column: &Column| roles.iter().any(|it| it.column() == Some(*column));
        let lacking = self
            .shape
            .needs
            .iter()
            .filter(|group| !group.iter().any(has));
        lacking.map(|group| group[0]).collect()
    }

    /// How many of `names` name a column. A choice by position does not count: it fits any row.
    pub fn count_known(&self, names: &[&str]) -> usize {
        let by_name = || {
            self.choices
                .choices
                .iter()
                .filter(|it| it.position().is_none())
        };
        let is_known = |index: &usize| {
            self.shape.named(names[*index]).is_some()
                || by_name().any(|it| it.is_for(*index, names))
        };
        (0..names.len()).filter(is_known).count()
    }

    pub fn is_header(&self, names: &[&str]) -> bool {
        self.count_known(names) > 0 && self.missing(&self.roles(names)).is_empty()
    }

    /// The fault of a would-be header that lacks the columns `missing`.
    pub fn lack(&self, subject: &str, missing: &[Column]) -> Fault {
        let names: Vec<_> = missing.iter().map(|it| quoted(it.as_str())).collect();
        let cause = format!("{subject} {}", names.join(" or "));
        match self.choices.channel {
            Channel::None => Fault::new(cause, self.shape.cure),
            Channel::Page => Fault::new(cause, "Choose what each column is, and check it again"),
            channel => {
                let offer = channel.offer("HEADER", missing.first().copied());
                Fault::new(
                    cause,
                    format!("{}. If it goes by another name, {offer}", self.shape.cure),
                )
            }
        }
    }

    /// Tells a check what each of `names` was taken for.
    pub fn show(&self, names: &[&str], roles: &[Role], log: &mut ReadLog) {
        let Some(shown) = &mut log.read_as else {
            return;
        };
        let choices = self.shape.choices().map(Some).chain([None]);
        shown.choices = choices.map(choice_name).collect();
        for (index, role) in roles.iter().enumerate().take(ColumnUse::LIMIT) {
            let column = role.column().filter(|it| !self.is_only_checked(*it));
            shown.add_column(ColumnUse {
                header: handle(index, names),
                read_as: column.map(Column::as_str),
            });
        }
    }

    /// A register has no events, but looks for their column so that it can turn such a file away.
    pub fn is_only_checked(&self, column: Column) -> bool {
        column == Column::Event && self.shape.has(Column::Indicator)
    }
}

/// What a choice calls a column: its header, or its position where that would not single it out.
fn handle(index: usize, names: &[&str]) -> String {
    let name = values::fold(names.get(index).map_or("", |it| it.trim()));
    let key = values::key(&name);
    let is_alone = names.iter().filter(|it| values::key(it) == key).count() == 1;
    let is_typable = name.chars().count() <= 32 && name.contains(char::is_alphabetic);
    if is_alone && is_typable {
        name.into()
    } else {
        (index + 1).to_string()
    }
}

pub struct Header {
    pub names: Vec<String>,
    pub roles: Vec<Role>,
    /// Where each column is, in the order of `Column::ALL`.
    indexes: [Option<u32>; Column::ALL.len()],
    /// What the headers of the event's date and time state.
    pub zone: StatedZone,
    pub cutover_zone: StatedZone,
    channel: Channel,
}

impl Header {
    pub fn new(
        names: &[&str],
        roles: Vec<Role>,
        wanted: Wanted,
        log: &mut ReadLog,
    ) -> Result<Self, Fault> {
        wanted.show(names, &roles, log);
        let mut header = Self {
            names: names
                .iter()
                .map(|it| values::fold(it).trim().into())
                .collect(),
            roles,
            indexes: [None; _],
            zone: StatedZone::default(),
            cutover_zone: StatedZone::default(),
            channel: wanted.choices.channel,
        };
        for index in 0..names.len() {
            let Some(column) = header.roles[index].column() else {
                continue;
            };
            if let Some(rival) = header.index_of(column) {
                let first = quoted(names[rival]);
                let second = quoted(names[index]);
                return Err(Fault::new(
                    format!("both {first} and {second} could be the column {column}"),
                    format!(
                        "Say which it is: for the first, {}",
                        header.offer(rival, Some(column))
                    ),
                ));
            }
            header.indexes[column as usize] = Some(index as u32);
            if column.holds_dates() {
                header.heed_remark(index, column)?;
            }
        }
        let is_unread = |role: &Role| match role {
            Role::Named(column) => wanted.is_only_checked(*column),
            _ => *role == Role::Unread,
        };
        let unread = (header.names.iter().zip(&header.roles))
            .filter(|(name, role)| is_unread(role) && !name.is_empty());
        let unread: Vec<_> = unread.take(20).map(|it| quoted(it.0)).collect();
        if !unread.is_empty() {
            log.note(format!("columns that are not read: {}", unread.join(", ")));
        }
        Ok(header)
    }

    pub fn index_of(&self, column: Column) -> Option<usize> {
        self.indexes[column as usize].map(|it| it as usize)
    }

    /// The words for saying that the column at `index` is `column`, or is to be ignored.
    pub fn offer(&self, index: usize, column: Option<Column>) -> String {
        let names = values::as_strs(&self.names);
        self.channel.offer(&handle(index, &names), column)
    }

    /// Of an unread column that looks as if it should be read. That stops a person's file. A
    /// program's goes on, with the doubt in its log.
    pub fn doubt(&self, index: usize, fault: Fault, log: &mut ReadLog) -> Result<(), Fault> {
        if !self.channel.is_programs() {
            return Err(fault);
        }
        log.doubt(handle(index, &values::as_strs(&self.names)), fault);
        Ok(())
    }

    /// What a date's header says is honoured, or it refuses the file: ignoring it would misread every row.
    fn heed_remark(&mut self, index: usize, column: Column) -> Result<(), Fault> {
        let name = self.names[index].clone();
        let (_, remark) = split_remark(&name);
        let is_chosen = self.roles[index] == Role::Chosen(column);
        let stated = zones::in_header(if is_chosen { &name } else { remark });
        let lower = remark.to_ascii_lowercase();
        let starts_well = lower.is_empty()
            || HARMLESS_REMARKS.iter().any(|it| lower.starts_with(it))
            || (!stated.is_empty() && !lower.starts_with("yy"));
        let cause = format!(
            "the remark in the header {} may change what its dates mean",
            quoted(&name)
        );
        let cure = "Write dates day first, in Sydney time or with an offset, and remove the remark";
        if is_month_first(&lower) || stated.contains(&None) {
            return Err(Fault::new(cause, cure));
        }
        // A cutover is only shown, so a remark on it that states no zone is let be.
        let is_trusted = is_chosen || column == Column::Cutover;
        if !is_trusted && (!starts_well || (stated.is_empty() && zones::may_name_a_place(remark))) {
            let offer = self.offer(index, Some(column));
            return Err(Fault::new(
                cause,
                format!("{cure}. If they are written so, {offer}"),
            ));
        }
        let zone = match column {
            Column::At | Column::Time => &mut self.zone,
            Column::Cutover => &mut self.cutover_zone,
            _ => return Ok(()),
        };
        (stated.into_iter())
            .try_for_each(|it| zone.add(it, format!("the header {}", quoted(&name))))
    }
}

fn is_month_first(remark: &str) -> bool {
    let parts = remark.split(|c: char| !c.is_ascii_alphabetic());
    let mut parts = parts.filter(|it| !it.is_empty() && it.chars().all(|c| "dmy".contains(c)));
    let first = parts.next().unwrap_or_default();
    let second = parts.next().unwrap_or_default();
    matches!((first, second), ("m" | "mm", "d" | "dd")) || first.starts_with("mmdd")
}
