//! What became of an event, in words and clauses.

use chrono::NaiveDate;

use super::string_enum;

#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub struct Outcome {
    pub result: Result<Effect, ResponseCode>,
    pub warning: Option<Warning>,
    /// For a give-back: the first day on which the number may be issued again.
    pub release_on: Option<NaiveDate>,
}

impl From<Result<Effect, ResponseCode>> for Outcome {
    fn from(result: Result<Effect, ResponseCode>) -> Self {
        Self {
            result,
            warning: None,
            release_on: None,
        }
    }
}

string_enum! {
    Effect {
        Nothing = "nothing",
        Noted = "noted",
        Recorded = "recorded",
        PortOutOpened = "port-out-opened",
        PortBackOpened = "port-back-opened",
        TransferOpened = "transfer-opened",
        Confirmed = "confirmed",
        Retargeted = "retargeted",
        Held = "held",
        TransferHeld = "transfer-held",
        RequestDropped = "request-dropped",
        Rejected = "rejected",
        Withdrawn = "withdrawn",
        Expired = "expired",
        AlreadyReplaced = "already-replaced",
        Reversed = "reversed",
        Returned = "returned",
        GivenBack = "given-back",
        Corrected = "corrected",
        Merged = "merged",
    }
}

impl Effect {
    /// What it did, and the clauses that say so.
    pub fn explain(self) -> (&'static str, &'static str) {
        match self {
            Self::Nothing => ("found no port to act on", ""),
            Self::Noted => ("kept in the history; changes no entry", ""),
            Self::Recorded => ("recorded the request; it opens when confirmed", "10.5.1"),
            Self::PortOutOpened => ("opened a port out, which never shows as pending", "10.3.2"),
            Self::PortBackOpened => ("opened a port back to the donor", "10.4.1"),
            Self::TransferOpened => ("opened a transfer to a third carrier", "10.5.1"),
            Self::Confirmed => ("confirmed the open port", "10.4.1, 10.5.1"),
            Self::Retargeted => ("restarted the port's lifetime", "7.2.12, 7.3.14"),
            Self::Held => (
                "completed the port, held while it can be reversed",
                "10.3.2, 10.4.6",
            ),
            Self::TransferHeld => ("completed the transfer, held for a business day", "10.5.9"),
            Self::RequestDropped => ("ended a request that had not opened a port", ""),
            Self::Rejected => ("ended the unconfirmed port", "10.4.3"),
            Self::Withdrawn => ("ended the port by withdrawal", "10.4.3, 10.5.4"),
            Self::Expired => ("ended the port by expiry", "10.4.3, 10.5.4"),
            Self::AlreadyReplaced => ("expired a port that a newer one had replaced", "8.2.13"),
            Self::Reversed => ("reversed the port and ended it", "10.4.4, 10.5.7"),
            Self::Returned => (
                "cancelled the cutover; an open port stays open",
                "10.4.5, 10.5.8",
            ),
            Self::GivenBack => ("returned the number to the donor", "10.6.1, 9.1.11"),
            Self::Corrected => ("set the holder by correction", "9.1.13, 10.7"),
            Self::Merged => ("replaced a carrier by the one that it merged into", "10.7"),
        }
    }
}

string_enum! {
    /// Why an event was set aside: a response code of G602.2 section 9.
    ResponseCode {
        PortOpen = "008",
        AlreadyHolder = "009",
        NoPort = "035",
        GiveBackInvalid = "038",
        OtherPortOpen = "051",
        NotPorted = "052",
        EndingInvalid = "056",
        GiveBackDate = "062",
        WithItsBatch = "064",
        NotOurs = "069",
        /// Only the first two versions of the rules give this.
        Stale = "stale",
    }
}

impl ResponseCode {
    pub fn reason(self) -> &'static str {
        match self {
            Self::PortOpen => "a port of this number is already open",
            Self::AlreadyHolder => "this carrier already holds the number",
            Self::NoPort => {
                "this carrier has no such port, batch or held completion; \
                 a published completion takes a correction"
            }
            Self::GiveBackInvalid => "the number is not ported, or this carrier is not its holder",
            Self::OtherPortOpen => "a port to another carrier is open",
            Self::NotPorted => "the number is not ported, so it cannot port back",
            Self::EndingInvalid => "the port is another carrier's, or has already completed",
            Self::GiveBackDate => "the disconnection date is after the give-back",
            Self::WithItsBatch => "another number of the batch was set aside; it is all or none",
            Self::NotOurs => "the number is outside the donor's ranges",
            Self::Stale => "it came late, and an edition had taken in a newer decision",
        }
    }
}

string_enum! {
    /// Something odd about an event that applied.
    Warning {
        OtherPortOpen = "other-port-open",
        AlreadyPublished = "already-published",
        NoSuchBatch = "no-such-batch",
        PartOfBatch = "part-of-batch",
        Quarantined = "quarantined",
        NotPorted = "not-ported",
        UndefinedRecord = "undefined-record",
        AfterReversal = "after-reversal",
        EndsHold = "ends-hold",
    }
}

impl Warning {
    pub fn reason(self) -> &'static str {
        match self {
            Self::OtherPortOpen => "it completed while another carrier's port was open",
            Self::AlreadyPublished => "this carrier already holds the number, and still does",
            Self::NoSuchBatch => "no number is under way in this carrier's batch",
            Self::PartOfBatch => "only part of its batch was returned, and the rest is still held",
            Self::UndefinedRecord => {
                "G602.2 does not define this type of record, so it was not read; ask its sender what it means"
            }
            Self::AfterReversal => {
                "it follows its own reversal, with no new request or confirmation between; \
                 if it really came first, take it back and send it with its true time"
            }
            Self::EndsHold => "it cancelled a completion for another carrier, which was still held",
            Self::Quarantined => "the number was in quarantine, which has now ended",
            Self::NotPorted => "it names a transfer, but the number was not ported: it ports out",
        }
    }
}
