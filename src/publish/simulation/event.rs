//! An event in plain types, and its row in a file.

use std::fmt;

use chrono::{NaiveDate, NaiveDateTime};

pub type Carrier = u16;
pub type Number = &'static str;

pub const DONOR: Carrier = 900;
const HEADER: &str = "at,event,number,carrier,category,batch,id,reference,disconnected_on,nuisance,cutover,merged_from,reason";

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
    /// Of a whole carrier, or of the range that stands in place of a batch.
    Merged,
    CutoverAdvised,
    CutoverConfirmed,
    CutoverRejected,
    RetargetAdvised,
    RetargetRejected,
    EmergencyRetarget,
    GiveBackAdvised,
    GiveBackRejected,
    /// A transaction that is kept and changes nothing.
    Other,
}

impl Kind {
    /// Whether it is more than an advice.
    pub fn acts(self) -> bool {
        self as u8 <= Self::Corrected as u8
    }

    /// The plain name, then some of the industry's.
    pub fn names(self) -> &'static [&'static str] {
        match self {
            Self::Requested => &["requested", "SNA", "CNA", "TSNA", "TCNA"],
            Self::Confirmed => &[
                "confirmed",
                "SNA Confirmation",
                "TSNA Confirmation",
                "CNA Confirmation",
                "TCNA Confirmation",
            ],
            Self::Rejected => &["rejected", "SNA Rejection", "TCNA Rejection"],
            Self::Retargeted => &[
                "retargeted",
                "SNA Retarget Confirmation",
                "CCA Retarget Confirmation",
                "Emergency Retarget Confirmation",
            ],
            Self::Completed => &[
                "completed",
                "SNA Completion Notification",
                "TSNA Completion Notification",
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
            Self::Merged => &["merged"],
            Self::CutoverAdvised => &["ECA", "TECA", "CCA"],
            Self::CutoverConfirmed => &["ECA Confirmation", "CCA Confirmation"],
            Self::CutoverRejected => &["ECA Rejection", "TCCA Rejection"],
            Self::RetargetAdvised => &["SNA Retarget", "CCA Retarget"],
            Self::RetargetRejected => &["SNA Retarget Rejection"],
            Self::EmergencyRetarget => &["Emergency Retarget"],
            Self::GiveBackAdvised => &["Giveback Notification"],
            Self::GiveBackRejected => &["Giveback Rejection"],
            Self::Other => &["SNA Withdrawal Notification", "CNA Receipt"],
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    /// Unique, and sent as the `reference`, so that an outcome can be traced to its event.
    pub tag: usize,
    /// A mended event has the id of the one that it mends.
    pub id: Option<usize>,
    pub at: NaiveDateTime,
    pub kind: Kind,
    pub name: &'static str,
    pub number: Option<Number>,
    pub carrier: Option<Carrier>,
    pub category: Option<char>,
    pub batch: Option<&'static str>,
    pub disconnected_on: Option<NaiveDate>,
    pub nuisance: bool,
    pub cutover: Option<NaiveDateTime>,
    pub merged_from: Option<Carrier>,
}

impl Event {
    pub fn is_complex(&self) -> bool {
        let first_word = self.name.split(' ').next().unwrap();
        matches!(
            first_word,
            "CNA" | "TCNA" | "CCA" | "TCCA" | "Cutover" | "Emergency"
        )
    }

    /// For a merger.
    pub fn covers(&self, number: Number) -> bool {
        let range = self.batch.and_then(|it| it.split_once('-'));
        range.is_none_or(|(first, last)| (first..=last).contains(&number))
    }

    pub fn is_transfer(&self) -> bool {
        self.name.starts_with('T')
    }

    pub fn is_emergency_retarget(&self) -> bool {
        self.name.starts_with("Emergency Retarget")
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
            cell(self.id),
            self.tag.to_string(),
            cell(self.disconnected_on),
            cell(self.nuisance.then_some("yes")),
            cell(self.cutover),
            cell(self.merged_from),
            cell(matches!(self.kind, Kind::Corrected | Kind::Merged).then_some("audit")),
        ];
        f.write_str(&cells.join(","))
    }
}

pub fn table(events: &[Event]) -> String {
    let rows: String = events.iter().map(|event| format!("{event}\n")).collect();
    format!("{HEADER}\n{rows}")
}
