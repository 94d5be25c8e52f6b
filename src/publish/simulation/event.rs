//! An event in plain types, and its row in a file.

use std::fmt;

use chrono::{NaiveDate, NaiveDateTime};

pub type Carrier = u16;
pub type Number = &'static str;

pub const DONOR: Carrier = 900;
pub const HEADER: &str =
    "at,event,number,carrier,category,batch,id,reference,disconnected_on,reason";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Requested,
    Confirmed,
    Rejected,
    Retargeted,
    Completed,
    Withdrawn,
    Expired,
    Reversed,
    GivenBack,
    Corrected,
    /// A transaction that is kept and changes nothing.
    Other,
}

impl Kind {
    /// The plain name, then some of the industry's.
    pub fn names(self) -> &'static [&'static str] {
        match self {
            Self::Requested => &["requested", "SNA", "CNA", "TSNA", "TCNA"],
            Self::Confirmed => &[
                "confirmed",
                "SNA Confirmation",
                "CNA Confirmation",
                "TCNA Confirmation",
            ],
            Self::Rejected => &["rejected", "SNA Rejection", "TCNA Rejection"],
            Self::Retargeted => &["retargeted", "SNA Retarget Confirmation"],
            Self::Completed => &[
                "completed",
                "SNA Completion Notification",
                "Cutover complete",
            ],
            Self::Withdrawn => &["withdrawn", "SNA Withdrawal Confirmation"],
            Self::Expired => &["expired", "SNA Expiry Notification"],
            Self::Reversed => &[
                "reversed",
                "Reversal",
                "Transfer Reversal",
                "Emergency Return",
            ],
            Self::GivenBack => &["given-back", "Giveback Confirmation"],
            Self::Corrected => &["corrected"],
            Self::Other => &["ECA", "CCA Confirmation", "SNA Withdrawal Notification"],
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    /// Unique, and sent as the `reference`, so that an outcome can be traced to its event.
    pub tag: usize,
    pub has_id: bool,
    pub at: NaiveDateTime,
    pub kind: Kind,
    pub name: &'static str,
    pub number: Option<Number>,
    pub carrier: Option<Carrier>,
    pub category: Option<char>,
    pub batch: Option<&'static str>,
    pub disconnected_on: Option<NaiveDate>,
}

impl Event {
    pub fn is_complex(&self) -> bool {
        self.name.contains("CNA") || matches!(self.name, "Cutover complete" | "Emergency Return")
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn cell(value: Option<impl ToString>) -> String {
            value.map(|it| it.to_string()).unwrap_or_default()
        }
        let cells = [
            self.at.to_string(),
            self.name.into(),
            cell(self.number),
            cell(self.carrier),
            cell(self.category),
            cell(self.batch),
            cell(self.has_id.then_some(self.tag)),
            self.tag.to_string(),
            cell(self.disconnected_on),
            cell((self.kind == Kind::Corrected).then_some("audit")),
        ];
        f.write_str(&cells.join(","))
    }
}
