//! The operators' lists. Each is a page of the console, and a CSV file.

use std::io::Write;

use super::{
    Catalog, Cell, Table,
    explain::effect,
    port_lists,
    rows::{self, TakeRow},
    table::row,
};
use crate::{
    home::Home,
    register::{Carrier, Event, Number, ResponseCode, Serial, string_enum},
    store::{Delivery, Page, Role, StoredEvent, Token},
    support::{display::counted, error::Result},
};

string_enum! {
    List {
        SetAside = "set-aside",
        Late = "late",
        Held = "held",
        Cutovers = "cutovers",
        Overdue = "overdue",
        Transit = "transit",
        Quarantine = "quarantine",
        Runs = "runs",
        Providers = "providers",
        Fetches = "fetches",
        Audit = "audit",
    }
}

impl List {
    /// Its title, and what it holds.
    #[rustfmt::skip]
    pub fn about(self) -> (&'static str, &'static str) {
        match self {
            Self::SetAside => ("Set aside", "Events that contradicted the register, or that applied with a warning."),
            Self::Late => ("Late", "Events that arrived after their day's edition, and so went into a later one."),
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

    #[rustfmt::skip]
    fn columns(self) -> &'static [&'static str] {
        match self {
            Self::SetAside => &["at", "event", "number", "carrier", "batch", "code", "cause", "reference", "edition", "event no"],
            Self::Late => &["at", "event", "number", "carrier", "batch", "received", "source", "sender"],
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

    pub fn page(self, home: &Home, catalog: &Catalog, page: Page) -> Result<Table> {
        let mut table = Table::new(self.columns(), []);
        self.each_row(home, catalog, page, &mut |row| {
            table.rows.push(row);
            Ok(())
        })?;
        Ok(table)
    }

    pub fn write_csv(self, home: &Home, catalog: &Catalog, out: impl Write) -> Result<()> {
        rows::write_csv(
            self.columns(),
            |take| self.each_row(home, catalog, Page::ALL, take),
            out,
        )
    }

    pub fn write_json(self, home: &Home, catalog: &Catalog, out: impl Write) -> Result<()> {
        rows::write_json(
            self.columns(),
            |take| self.each_row(home, catalog, Page::ALL, take),
            out,
        )
    }

    fn each_row(self, home: &Home, catalog: &Catalog, page: Page, take: TakeRow) -> Result<()> {
        let store = &home.store;
        let code = |carrier: Option<Carrier>| carrier.map(|it| catalog.donor.code(it));
        let date = |serial| catalog.edition(serial).map(|it| it.date);
        let batch = |batch: Option<Box<str>>| batch.map(|it| Cell::Batch(it.into()));
        let about = |it: &Event, number: Option<Number>| {
            row![
                it.at,
                it.name.as_str(),
                number,
                code(it.carrier),
                batch(it.batch.clone())
            ]
        };
        store.read(|| match self {
            Self::SetAside => store.to_review(page, |it| {
                let StoredEvent { event, seq, .. } = it.stored;
                let refusal = it.outcome.result.err();
                let cause =
                    refusal.map_or_else(|| effect(Some(it.outcome)).0, |it| it.reason().into());
                let response = refusal.map(ResponseCode::as_str);
                let reference = event.reference.as_deref();
                let verdict = row![
                    response,
                    cause,
                    reference,
                    date(it.serial),
                    Cell::ToReview(seq)
                ];
                take([about(&event, it.number), verdict].concat())
            }),
            Self::Late => store.late_events(page, |it| {
                let Delivery {
                    received_at,
                    source,
                    actor,
                    ..
                } = store.delivery(it.delivery)?;
                take(
                    [
                        about(&it.event, it.event.number),
                        row![received_at, source, actor],
                    ]
                    .concat(),
                )
            }),
            Self::Held => port_lists::held(home, page, take),
            Self::Cutovers => port_lists::cutovers(home, page, take),
            Self::Overdue => port_lists::overdue(home, page, take),
            Self::Transit => port_lists::transit(home, page, take),
            Self::Quarantine => port_lists::quarantine(home, page, take),
            Self::Runs => store.runs(page)?.into_iter().try_for_each(|it| {
                take(row![
                    it.started_at,
                    it.date,
                    it.actor,
                    it.milliseconds,
                    it.result.as_str(),
                    it.detail
                ])
            }),
            Self::Providers => {
                let tokens = providers(home)?.into_iter().skip(page.offset as usize);
                tokens.take(page.limit as usize).try_for_each(|token| {
                    let (serial, at) = store
                        .furthest_fetch(token.id)?
                        .map(|it| (it.serial, it.at))
                        .unzip();
                    take(row![
                        token.name,
                        standing(serial, catalog),
                        serial.and_then(date),
                        serial,
                        at
                    ])
                })
            }
            Self::Fetches => {
                let tokens = store.tokens()?;
                store.fetches(page, |it| {
                    let name = tokens
                        .iter()
                        .find(|token| token.id == it.token)
                        .map(|token| &*token.name);
                    take(row![it.at, name, date(it.serial), it.serial, it.what])
                })
            }
            Self::Audit => {
                store.audit_lines(page, |it| take(row![it.at, it.actor, it.action, it.detail]))
            }
        })
    }
}

fn standing(fetched: Option<Serial>, catalog: &Catalog) -> String {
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
