//! The operators' lists. Each is a page of the console, and a CSV file.

use std::io::Write;

use super::{
    Catalog, Table, event_lists, journal_lists, mending_lists, port_lists,
    rows::{self, TakeRow},
    table::row,
};
use crate::{
    home::Home,
    register::{Serial, string_enum},
    review::Forecaster,
    store::{Page, ProblemFilter, Role, Token},
    support::{display::counted, error::Result},
};

string_enum! {
    List {
        Waiting = "waiting",
        Coming = "coming",
        SetAside = "set-aside",
        Late = "late",
        Held = "held",
        Cutovers = "cutovers",
        Overdue = "overdue",
        Transit = "transit",
        Quarantine = "quarantine",
        Outside = "outside",
        Deliveries = "deliveries",
        Events = "events",
        Runs = "runs",
        Providers = "providers",
        Fetches = "fetches",
        Audit = "audit",
        Overturned = "overturned",
        Misjudged = "misjudged",
        SendAgain = "send-again",
        CameAgain = "came-again",
        Refusals = "refusals",
        UnreadColumns = "unread-columns",
        LostHistory = "lost-history",
    }
}

impl List {
    /// Its title, and what it holds.
    #[rustfmt::skip]
    pub fn about(self) -> (&'static str, &'static str) {
        match self {
            Self::Waiting => ("Waiting", "Events that no edition has taken in, each with what it will do, and repairs of those that one has."),
            Self::Coming => ("Coming changes", "Entries that waiting events and holds will add, change or remove: what the brake looks at."),
            Self::Outside => ("Outside the ranges", "Entries for numbers that are not in the donor's ranges."),
            Self::Deliveries => ("Deliveries", "Each file, request or form that brought events. Its id leads to its events, and to taking it back."),
            Self::Events => ("Events", "The journal, less what was taken back, as CSV that `plnr ingest` reads."),
            Self::SetAside => ("Set aside", "Events that contradict the register, or that apply with a warning. Those with no edition are still waiting."),
            Self::Late => ("Late", "Events that arrived after their day's edition, and that a later one judged in their place."),
            Self::Overturned => ("Overturned", "Events that an edition had taken in, and that a late one then cancelled or had judged otherwise."),
            Self::Misjudged => ("Misjudged", "Numbers that older rules left with another holder or open port than their events give. `plnr retry --misjudged` mends them."),
            Self::SendAgain => ("To send again", "Deliveries that passed over records as not ours, for numbers that are in the ranges now."),
            Self::CameAgain => ("Came again", "Events that were taken back, and then came in another file. They stay out unless they are revived."),
            Self::Refusals => ("Refusals", "Requests of feeds that were refused, and rows of theirs that were skipped. None of these events is stored."),
            Self::UnreadColumns => ("Unread columns", "Columns of feeds that are not read, though their values look like part of the row. The events were taken without them."),
            Self::LostHistory => ("Lost history", "Providers that have an edition which this register does not, as after its machine was put back to a snapshot."),
            Self::Held => ("Held", "Completions that stay off the register while they can be reversed."),
            Self::Cutovers => ("Passed cutovers", "Confirmed cutovers that have passed with no completion. Until one is recorded, the port cannot reach the register."),
            Self::Overdue => ("Past lifetime", "Open ports that have outlived their lifetime. Each stays open until it expires or a new port replaces it."),
            Self::Transit => ("Transit", "Numbers whose calls the donor must still pass on to their holder."),
            Self::Quarantine => ("Quarantine", "Numbers that were given back, and when each may be issued again."),
            Self::Runs => ("Runs", "Every run: who started it, how long it took and how it ended."),
            Self::Providers => ("Providers", "The newest edition that each has fetched. A mirror's readers do not show."),
            Self::Fetches => ("Fetches", "The first time that each token fetched each edition in each form."),
            Self::Audit => ("Audit log", "Every action of an operator, from the console, the API or the command line."),
        }
    }

    /// The others are reached from the pages that need them.
    pub fn is_in_menu(self) -> bool {
        use List::*;
        !matches!(
            self,
            Coming
                | Outside
                | Events
                | Overturned
                | Misjudged
                | SendAgain
                | CameAgain
                | Refusals
                | UnreadColumns
                | LostHistory
        )
    }

    #[rustfmt::skip]
    fn columns(self) -> &'static [&'static str] {
        match self {
            Self::Waiting => event_lists::WAITING,
            Self::Coming => event_lists::COMING,
            Self::SetAside => event_lists::SET_ASIDE,
            Self::Late => event_lists::LATE,
            Self::Outside => event_lists::OUTSIDE,
            Self::Deliveries => event_lists::DELIVERIES,
            Self::Events => journal_lists::EVENTS,
            Self::Overturned => mending_lists::OVERTURNED,
            Self::Misjudged => mending_lists::MISJUDGED,
            Self::SendAgain => mending_lists::SEND_AGAIN,
            Self::CameAgain => journal_lists::CAME_AGAIN,
            Self::Refusals => &["at", "sender", "source", "outcome", "where", "cause"],
            Self::UnreadColumns => &["since", "sender", "source", "column", "cause"],
            Self::LostHistory => &["since", "provider", "epoch", "serial", "start of its sha256"],
            Self::Held => port_lists::HELD,
            Self::Cutovers => port_lists::CUTOVERS,
            Self::Overdue => port_lists::OVERDUE,
            Self::Transit => port_lists::TRANSIT,
            Self::Quarantine => port_lists::QUARANTINE,
            Self::Runs => &["started", "edition", "by", "milliseconds", "result", "detail"],
            Self::Providers => &["provider", "standing", "edition", "serial", "fetched"],
            Self::Fetches => &["at", "token", "edition", "serial", "form"],
            Self::Audit => &["at", "by", "action", "detail"],
        }
    }

    pub fn of<'a>(
        self,
        home: &'a Home,
        forecaster: &'a Forecaster,
        catalog: &'a Catalog,
    ) -> ListQuery<'a> {
        ListQuery {
            list: self,
            home,
            forecaster,
            catalog,
            filter: ProblemFilter::default(),
        }
    }
}

/// One register's list, ready to be written.
pub struct ListQuery<'a> {
    list: List,
    home: &'a Home,
    forecaster: &'a Forecaster,
    catalog: &'a Catalog,
    filter: ProblemFilter,
}

impl ListQuery<'_> {
    /// Narrows the set-aside list, and by its delivery the list of events.
    pub fn only(self, filter: ProblemFilter) -> Self {
        Self { filter, ..self }
    }

    pub fn page(&self, page: Page) -> Result<Table> {
        let mut table = Table::new(self.list.columns(), []);
        self.each_row(page, &mut |row| {
            table.rows.push(row);
            Ok(())
        })?;
        Ok(table)
    }

    pub fn write_csv(&self, out: impl Write) -> Result<()> {
        rows::write_csv(
            self.list.columns(),
            |take| self.each_row(Page::ALL, take),
            out,
        )
    }

    pub fn write_json(&self, out: impl Write) -> Result<()> {
        rows::write_json(
            self.list.columns(),
            |take| self.each_row(Page::ALL, take),
            out,
        )
    }

    fn each_row(&self, page: Page, take: TakeRow) -> Result<()> {
        let Self {
            home,
            forecaster,
            catalog,
            filter,
            ..
        } = *self;
        let store = &home.store;
        let date = |serial| catalog.edition(serial).map(|it| it.date);
        match self.list {
            List::Waiting => forecaster.with(home, |it| event_lists::waiting(home, it, page, take)),
            List::Coming => forecaster.with(home, |it| event_lists::coming(home, it, page, take)),
            List::SetAside => forecaster.with(home, |it| {
                event_lists::set_aside(home, it, catalog, filter, page, take)
            }),
            List::Outside => forecaster.with(home, |it| event_lists::outside(home, it, page, take)),
            List::Deliveries => forecaster.with(home, |it| event_lists::deliveries(it, page, take)),
            List::Held => forecaster.with(home, |it| port_lists::held(home, it, page, take)),
            List::Cutovers => {
                forecaster.with(home, |it| port_lists::cutovers(home, it, page, take))
            }
            List::Overdue => forecaster.with(home, |it| port_lists::overdue(home, it, page, take)),
            List::Transit => forecaster.with(home, |it| port_lists::transit(home, it, page, take)),
            List::Quarantine => {
                forecaster.with(home, |it| port_lists::quarantine(home, it, page, take))
            }
            List::Late => event_lists::late(home, page, take),
            List::Events => journal_lists::events(home, filter.delivery, take),
            List::CameAgain => store.read(|| journal_lists::came_again(home, page, take)),
            List::Refusals => store.refusals(false, page)?.into_iter().try_for_each(|it| {
                take(row![
                    it.at,
                    it.sender,
                    it.source,
                    it.what.as_str(),
                    it.place,
                    it.cause
                ])
            }),
            List::UnreadColumns => (store.refusals(true, page)?.into_iter())
                .try_for_each(|it| take(row![it.at, it.sender, it.source, it.place, it.cause])),
            List::LostHistory => (1..)
                .zip(store.claims()?)
                .filter(|it| page.has(it.0))
                .try_for_each(|(_, (name, at, it))| {
                    take(row![
                        at,
                        name,
                        if it.is_of_newer_epoch {
                            "a newer one"
                        } else {
                            "this one"
                        },
                        it.serial,
                        it.hash
                    ])
                }),
            List::Overturned => mending_lists::overturned(home, catalog, page, take),
            List::Misjudged => store.read(|| mending_lists::misjudged(home, page, take)),
            List::SendAgain => mending_lists::send_again(home, page, take),
            List::Runs => home.runs(page)?.into_iter().try_for_each(|it| {
                take(row![
                    it.started_at,
                    it.date,
                    it.actor,
                    it.milliseconds,
                    it.result.as_str(),
                    it.detail
                ])
            }),
            List::Providers => {
                let tokens = providers(home)?.into_iter().skip(page.offset as usize);
                tokens.take(page.limit as usize).try_for_each(|token| {
                    let (serial, at) = store
                        .furthest_fetch(token.id)?
                        .map(|it| (it.serial, it.at))
                        .unzip();
                    take(row![
                        token.name,
                        progress(serial, catalog),
                        serial.and_then(date),
                        serial,
                        at
                    ])
                })
            }
            List::Fetches => {
                let tokens = store.tokens()?;
                store.fetches(page, |it| {
                    let name = tokens
                        .iter()
                        .find(|token| token.id == it.token)
                        .map(|token| &*token.name);
                    take(row![it.at, name, date(it.serial), it.serial, it.what])
                })
            }
            List::Audit => {
                store.audit_lines(page, |it| take(row![it.at, it.actor, it.action, it.detail]))
            }
        }
    }
}

fn progress(fetched: Option<Serial>, catalog: &Catalog) -> String {
    match fetched.map(|it| catalog.serial().saturating_sub(it)) {
        None => "has fetched nothing".into(),
        Some(0) => "up to date".into(),
        Some(behind) => format!("behind by {}", counted(behind, "edition")),
    }
}

pub(super) fn providers(home: &Home) -> Result<Vec<Token>> {
    let in_use = |token: &Token| token.role == Role::Provider && token.revoked_at.is_none();
    Ok(home.store.tokens()?.into_iter().filter(in_use).collect())
}
