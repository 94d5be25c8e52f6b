//! What events are called: the plain names, and the Code's transactions.

use std::{collections::HashMap, fmt, str::FromStr, sync::LazyLock};

use super::serde_as_text;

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

/// A known event name, in its standard spelling.
#[derive(Debug, Clone, Copy)]
pub struct Name(&'static Transaction);

#[derive(Debug)]
struct Transaction {
    spelling: String,
    kind: Kind,
    complex: bool,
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

    pub fn kind(self) -> Kind {
        self.0.kind
    }

    pub fn as_str(self) -> &'static str {
        &self.0.spelling
    }

    pub(super) fn is_complex(self) -> bool {
        self.0.complex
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
    let mut add = |spellings: &[String], kind| {
        let spelling = spellings[0].trim();
        let complex = ["CNA", "CCA", "Cutover complete", "Emergency Re"]
            .iter()
            .any(|mark| spelling.contains(mark));
        for other in spellings {
            names.insert(
                key(other),
                Transaction {
                    spelling: spelling.into(),
                    kind,
                    complex,
                },
            );
        }
    };
    // The four transactions of an exchange: the advice, its receipt, and either answer.
    let mut exchange = |stems: &[String], advice, confirmation, rejection| {
        let spell = |endings: &[&str]| -> Vec<String> {
            let with = |stem| endings.iter().map(move |ending| format!("{stem} {ending}"));
            stems.iter().flat_map(with).collect()
        };
        // Alone, "Withdrawal" could as well mean the confirmed one: it is left unknown.
        let bare = stems[0].starts_with(' ');
        let advices = ["", "Notification", "Advice"];
        add(&spell(&advices[usize::from(bare)..]), advice);
        add(&spell(&["Receipt", "Receipt Advice"]), Kind::Other);
        add(
            &spell(&["Confirmation", "Confirmation Advice"]),
            confirmation,
        );
        add(&spell(&["Rejection", "Reject Advice"]), rejection);
    };

    let requests = ["SNA", "TSNA", "CNA", "TCNA"];
    let cutovers = ["ECA", "TECA", "CCA", "TCCA"];
    for it in requests {
        let stems = [it.into(), format!("{it} Port")];
        exchange(&stems, Kind::Requested, Kind::Confirmed, Kind::Rejected);
    }
    for it in cutovers {
        let stems = [it.into(), format!("{it} Cutover")];
        exchange(&stems, Kind::CutoverAdvice, Kind::Other, Kind::Other);
    }
    let subjects = || requests.into_iter().chain(cutovers).chain([""]);
    for it in subjects() {
        exchange(
            &[format!("{it} Retarget")],
            Kind::RetargetAdvice,
            Kind::Retargeted,
            Kind::Other,
        );
        exchange(
            &[format!("{it} Withdrawal")],
            Kind::Other,
            Kind::Withdrawn,
            Kind::Other,
        );
    }
    exchange(
        &["Emergency Retarget".into()],
        Kind::RetargetAdvice,
        Kind::Retargeted,
        Kind::Other,
    );
    exchange(
        &[" Giveback".into()],
        Kind::Other,
        Kind::GivenBack,
        Kind::Other,
    );
    for it in subjects() {
        for (what, kind) in [("Completion", Kind::Completed), ("Expiry", Kind::Expired)] {
            let endings = ["Notification", "Advice", "Notification Advice", ""];
            add(&endings.map(|ending| format!("{it} {what} {ending}")), kind);
        }
    }
    let others = [
        ("Cutover complete", Kind::Completed),
        ("Reversal", Kind::Reversed),
        ("Transfer Reversal", Kind::Reversed),
        ("Emergency Return", Kind::Reversed),
    ];
    for (spelling, kind) in others.into_iter().chain(Name::PLAIN) {
        add(&[spelling.into()], kind);
    }
    names
});
