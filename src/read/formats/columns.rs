//! The columns that tables may have, and the names that they go by.

use crate::{
    read::parse::{values, zones},
    register::string_enum,
};

string_enum! {
    Column {
        At = "at",
        Time = "time",
        Half = "am/pm",
        Zone = "time zone",
        Event = "event",
        Number = "number",
        Last = "last number",
        /// A name such as "end" or "to", which may as well be over a time or a carrier.
        MaybeLast = "end",
        /// How many numbers the row names. It is only checked.
        Quantity = "quantity",
        /// The size of the block that starts at the row's number. Only the user can say that a column is this.
        Count = "count",
        Carrier = "carrier",
        Category = "category",
        Batch = "batch",
        Id = "id",
        Reference = "reference",
        DisconnectedOn = "disconnected_on",
        Nuisance = "nuisance",
        Reason = "reason",
        Cutover = "cutover",
        FormerCarrier = "merged_from",
        Indicator = "indicator",
        ServiceType = "service type",
        Allocatee = "allocatee",
        Holder = "latest holder",
        Status = "status",
        Code = "code",
        Name = "name",
        Route = "route",
        AcmaHolder = "acma_holder",
    }
}

impl Column {
    pub fn holds_dates(self) -> bool {
        matches!(
            self,
            Self::At | Self::Time | Self::DisconnectedOn | Self::Cutover
        )
    }
}

/// One kind of table.
pub struct Shape {
    /// Each column's other names, as `values::key` gives them, between spaces.
    pub columns: &'static [(Column, &'static str)],
    /// A header has at least one column of each group.
    pub needs: &'static [&'static [Column]],
    pub cure: &'static str,
}

pub const NUMBER: (Column, &str) = (
    Column::Number,
    "numbers phone phoneno phonenumber telephone telephoneno telephonenumber tel tn fnn fullnationalnumber \
     serviceno servicenumber portednumber localnumber numberrange range firstnumber startnumber rangestart \
     startrange numberstart numberfrom fromnumber rangefrom firstfnn startfnn firstphonenumber",
);
pub const LAST: (Column, &str) = (
    Column::Last,
    "endnumber numberend rangeend endrange rangeto numberto tonumber lastfnn endfnn lastphonenumber finishnumber",
);
pub const MAYBE_LAST: (Column, &str) = (Column::MaybeLast, "to last through thru");
pub const QUANTITY: (Column, &str) = (Column::Quantity, "qty rangesize blocksize");
pub const COUNT: (Column, &str) = (Column::Count, "");
pub const EVENT: (Column, &str) = (
    Column::Event,
    "eventtype eventname type action transaction transactiontype transactionname messagetype",
);

/// What may follow any name for a number, as in "FNN to".
const RANGE_SIDES: [(&str, Column); 6] = [
    ("from", Column::Number),
    ("start", Column::Number),
    ("to", Column::Last),
    ("end", Column::Last),
    ("last", Column::Last),
    ("finish", Column::Last),
];
/// A remark that makes a column someone else's, as in "Carrier (losing)".
const OF_ANOTHER: [&str; 5] = ["losing", "old", "previous", "donor", "contact"];

/// A header cell that names a column.
#[derive(Clone, Copy)]
pub struct NamedColumn {
    pub column: Column,
    /// It is the column's own name and nothing more.
    pub is_exact: bool,
}

impl Shape {
    pub fn has(&self, column: Column) -> bool {
        self.columns.iter().any(|it| it.0 == column)
    }

    /// The columns that a user may say that a header is.
    pub fn choices(&self) -> impl Iterator<Item = Column> {
        let is_register = self.has(Column::Indicator);
        let columns = self.columns.iter().map(|it| it.0);
        columns.filter(move |column| match column {
            Column::MaybeLast | Column::Quantity => false,
            Column::Event => !is_register,
            _ => true,
        })
    }

    pub fn named(&self, header: &str) -> Option<NamedColumn> {
        if !header.contains(char::is_alphabetic) {
            return None;
        }
        let header = values::fold(header).to_ascii_lowercase();
        let (name, remark) = split_remark(&header);
        if OF_ANOTHER.iter().any(|it| remark.contains(it)) {
            return None;
        }
        let key = values::key(name);
        let column = self
            .side_of_range(&values::key(&header))
            .or_else(|| self.by_key(&key))?;
        // "Date Perth" is a date, but "Carrier Perth" may be anything.
        let is_understood =
            remark.is_empty() || column.holds_dates() || header.contains(['(', '[']);
        is_understood.then(|| NamedColumn {
            column,
            is_exact: remark.is_empty() && key == values::key(column.as_str()),
        })
    }

    fn by_key(&self, key: &str) -> Option<Column> {
        let found = self.columns.iter().find(|(column, others)| {
            let own = column.as_str().chars().filter(char::is_ascii_alphabetic);
            own.eq(key.chars()) || values::is_listed(key, others)
        });
        found.map(|it| it.0).filter(|it| *it != Column::Count)
    }

    fn side_of_range(&self, key: &str) -> Option<Column> {
        RANGE_SIDES.into_iter().find_map(|(side, column)| {
            (self.by_key(key.strip_suffix(side)?)? == Column::Number).then_some(column)
        })
    }
}

/// A header's name, and what follows it: anything in brackets, or a zone as in `time_utc`.
pub fn split_remark(header: &str) -> (&str, &str) {
    if let Some((name, remark)) = header.split_once(['(', '[']) {
        return (name, remark.trim_matches([' ', ')', ']']));
    }
    let header = header.trim_end();
    let is_zone = |it: &str| zones::parse_zone(&it.to_ascii_lowercase()).is_some();
    let last_word = header.rsplit_once([' ', '_']).filter(|it| is_zone(it.1));
    let last_letters = header.split_at_checked(header.len().saturating_sub(3));
    last_word
        .or(last_letters.filter(|it| it.1.eq_ignore_ascii_case("utc")))
        .unwrap_or((header, ""))
}
