//! What events are called: the plain names, and the Code's transactions.

use std::{cmp::Ordering, collections::HashMap, fmt, str::FromStr, sync::LazyLock};

use super::{serde_as_text, string_enum};

/// What an event does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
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
    /// One carrier has become another, which takes over its number and its ports.
    Merged,
    /// Changes no entry, but starts the clock of the activation targets (7.2.37).
    CutoverAdvice,
    /// Changes no entry, but a confirmed retarget counts from it (7.2.12).
    RetargetAdvice,
    /// Kept in the number's history, and no more.
    Other,
}

impl Kind {
    /// Events that open, complete or correct cannot do without one.
    pub fn needs_carrier(self) -> bool {
        matches!(
            self,
            Self::Requested | Self::Confirmed | Self::Completed | Self::Corrected | Self::Merged
        )
    }

    pub(super) fn is_advice(self) -> bool {
        matches!(
            self,
            Self::CutoverAdvice | Self::RetargetAdvice | Self::Other
        )
    }
}

string_enum! {
    /// What an advice asks for.
    Exchange {
        Request = "request",
        Cutover = "cutover",
        Retarget = "retarget",
        EmergencyRetarget = "emergency-retarget",
        Withdrawal = "withdrawal",
        GiveBack = "give-back",
    }
}

/// A transaction's part in its exchange.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Advice,
    Confirmation,
    Rejection,
}

impl Exchange {
    fn kind(self, step: Step) -> Kind {
        match (self, step) {
            (Self::Request, Step::Advice) => Kind::Requested,
            (Self::Request, Step::Confirmation) => Kind::Confirmed,
            (Self::Request, Step::Rejection) => Kind::Rejected,
            (Self::Cutover, Step::Advice) => Kind::CutoverAdvice,
            (Self::Retarget | Self::EmergencyRetarget, Step::Advice) => Kind::RetargetAdvice,
            (Self::Retarget | Self::EmergencyRetarget, Step::Confirmation) => Kind::Retargeted,
            (Self::Withdrawal, Step::Confirmation) => Kind::Withdrawn,
            (Self::GiveBack, Step::Confirmation) => Kind::GivenBack,
            _ => Kind::Other,
        }
    }
}

/// A known event name, in its standard spelling.
#[derive(Debug, Clone, Copy)]
pub struct Name(&'static Transaction);

#[derive(Debug)]
struct Transaction {
    spelling: String,
    kind: Kind,
    part: Option<(Exchange, Step)>,
    complex: bool,
    transfer: bool,
}

impl Name {
    pub const PLAIN: [(&str, Kind); 11] = [
        ("requested", Kind::Requested),
        ("confirmed", Kind::Confirmed),
        ("rejected", Kind::Rejected),
        ("retargeted", Kind::Retargeted),
        ("completed", Kind::Completed),
        ("withdrawn", Kind::Withdrawn),
        ("expired", Kind::Expired),
        ("reversed", Kind::Reversed),
        ("given-back", Kind::GivenBack),
        ("corrected", Kind::Corrected),
        ("merged", Kind::Merged),
    ];

    /// Stands in the journal for records of a type that G602.2 does not define.
    pub const UNDEFINED_RECORD: &str = "Undefined record";

    pub fn kind(self) -> Kind {
        self.0.kind
    }

    pub fn as_str(self) -> &'static str {
        &self.0.spelling
    }

    pub(super) fn exchange(self) -> Option<Exchange> {
        self.0.part.map(|(exchange, _)| exchange)
    }

    pub(super) fn step(self) -> Option<Step> {
        self.0.part.map(|(_, step)| step)
    }

    /// Whether only categories B and C use it.
    pub(super) fn is_complex(self) -> bool {
        self.0.complex
    }

    /// Whether only transfers use it.
    pub(super) fn is_transfer(self) -> bool {
        self.0.transfer
    }

    pub(super) fn is_plain(self) -> bool {
        Self::PLAIN.iter().any(|(plain, _)| *plain == self.as_str())
    }
}

impl Eq for Name {}

impl Ord for Name {
    fn cmp(&self, other: &Self) -> Ordering {
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        self.as_str() == other.as_str()
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// Letter case, spaces and punctuation do not matter.
impl FromStr for Name {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        NAMES
            .get(&key(text))
            .map(Self)
            .ok_or_else(|| format!("{text:?} is not an event name"))
    }
}

serde_as_text!(Name);

fn key(text: &str) -> String {
    text.chars()
        .filter(|c| c.is_alphanumeric())
        .map(|c| c.to_ascii_lowercase())
        .collect()
}

static NAMES: LazyLock<HashMap<String, Transaction>> = LazyLock::new(|| {
    let mut names = HashMap::new();
    // `spellings[0]` is the standard one.
    let mut add = |spellings: &[String], kind, part| {
        let spelling = spellings[0].trim();
        let has_any = |marks: &[&str]| marks.iter().any(|mark| spelling.contains(mark));
        for other in spellings {
            let transaction = Transaction {
                spelling: spelling.into(),
                kind,
                part,
                complex: has_any(&["CNA", "CCA", "Cutover complete", "Emergency Re"]),
                transfer: has_any(&["TSNA", "TCNA", "TECA", "TCCA", "Transfer"]),
            };
            names.insert(key(other), transaction);
        }
    };
    // The four transactions of an exchange: the advice, its receipt, and either answer.
    let mut exchange = |stems: &[String], exchange: Exchange| {
        let spell = |endings: &[&str]| -> Vec<String> {
            let with = |stem| endings.iter().map(move |ending| format!("{stem} {ending}"));
            stems.iter().flat_map(with).collect()
        };
        // Alone, "Withdrawal" could as well mean the confirmed one: it is left unknown.
        let bare = stems[0].starts_with(' ');
        let advices = ["", "Notification", "Advice"];
        for (endings, step) in [
            (&advices[usize::from(bare)..], Step::Advice),
            (&["Confirmation", "Confirmation Advice"], Step::Confirmation),
            (&["Rejection", "Reject Advice"], Step::Rejection),
        ] {
            add(&spell(endings), exchange.kind(step), Some((exchange, step)));
        }
        add(&spell(&["Receipt", "Receipt Advice"]), Kind::Other, None);
    };

    let requests = ["SNA", "TSNA", "CNA", "TCNA"];
    let cutovers = ["ECA", "TECA", "CCA", "TCCA"];
    for it in requests {
        exchange(&[it.into(), format!("{it} Port")], Exchange::Request);
    }
    for it in cutovers {
        exchange(&[it.into(), format!("{it} Cutover")], Exchange::Cutover);
    }
    let subjects = || requests.into_iter().chain(cutovers).chain([""]);
    for it in subjects() {
        exchange(&[format!("{it} Retarget")], Exchange::Retarget);
        exchange(&[format!("{it} Withdrawal")], Exchange::Withdrawal);
    }
    exchange(&["Emergency Retarget".into()], Exchange::EmergencyRetarget);
    exchange(&[" Giveback".into()], Exchange::GiveBack);
    for it in subjects() {
        for (what, kind) in [("Completion", Kind::Completed), ("Expiry", Kind::Expired)] {
            let endings = ["Notification", "Advice", "Notification Advice", ""];
            let spellings = endings.map(|ending| format!("{it} {what} {ending}"));
            add(&spellings, kind, None);
        }
    }
    let others = [
        ("Cutover complete", Kind::Completed),
        ("Reversal", Kind::Reversed),
        ("Transfer Reversal", Kind::Reversed),
        ("Emergency Return", Kind::Reversed),
    ];
    for (spelling, kind) in others.into_iter().chain(Name::PLAIN) {
        let steps = [Step::Advice, Step::Confirmation, Step::Rejection];
        let mut parts = (Exchange::ALL.iter()).flat_map(|it| steps.map(|step| (*it, step)));
        let part = parts.find(|(exchange, step)| exchange.kind(*step) == kind);
        add(&[spelling.into()], kind, part);
    }
    add(&[Name::UNDEFINED_RECORD.into()], Kind::Other, None);
    names
});
