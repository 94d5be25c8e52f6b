//! What a check looks at, and what it may find.

use crate::{
    home::Home,
    publish::Timetable,
    register::string_enum,
    report::{Catalog, List},
    review::Outlook,
    support::{
        display::counted,
        error::{Error, Result},
    },
};

string_enum! {
    Severity {
        /// Somebody should look today. It fails only `status --strict`, as the next does.
        Attention = "attention",
        /// The next edition is at risk.
        Urgent = "urgent",
        /// Providers are not getting the right register. It fails `status` and `/readyz`.
        Failing = "failing",
    }
}

pub struct Subject<'a> {
    pub home: &'a Home,
    pub catalog: &'a Catalog,
    /// It also has the time now.
    pub timetable: Timetable<'a>,
    /// Or why there is none.
    pub outlook: Result<&'a Outlook, &'a Error>,
}

impl Subject<'_> {
    pub fn outlook(&self) -> Result<&Outlook> {
        self.outlook.map_err(|it| Error::Failed(it.to_string()))
    }
}

/// Its cause and its cure are sentences without a final full stop.
pub struct Finding {
    pub cause: String,
    pub cure: String,
    pub list: Option<List>,
}

impl Finding {
    pub fn new(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            cure: cure.into(),
            list: None,
        }
    }

    /// Such as "2 events set aside", or nothing if the count is 0.
    pub fn counted(count: u64, noun: &str, what: &str, cure: &str) -> Option<Self> {
        (count > 0).then(|| Self::new(format!("{} {what}", counted(count, noun)), cure))
    }

    /// Names the list that tells more.
    pub fn see(self, list: List) -> Self {
        Self {
            list: Some(list),
            ..self
        }
    }
}
