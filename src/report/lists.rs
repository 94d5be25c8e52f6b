//! The operators' lists. Each is a page of the console, and a CSV file.

use std::io::Write;

use super::{Catalog, Cell, Table, explain::effect, table::row};
use crate::{
    error::{Doing, Result},
    register::{Carrier, spelled},
    service::Service,
    store::{Page, Role, Token},
    words::{counted, or_blank},
};

/// How many rows of a download are in memory at a time.
const STRIDE: u32 = 50_000;

spelled! {
    List {
        SetAside = "set-aside",
        Late = "late",
        Held = "held",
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
    pub fn about(self) -> (&'static str, &'static str) {
        match self {
            Self::SetAside => (
                "Set aside",
                "Events that contradicted the register and changed nothing, and events that applied with a warning.",
            ),
            Self::Late => {
                ("Late", "Events that arrived after their day's edition, and so went into a later one.")
            }
            Self::Held => ("Held", "Completions that stay off the register while they can be reversed."),
            Self::Overdue => (
                "Past lifetime",
                "Open ports that have outlived their lifetime. Only an expiry from the gateway ends one.",
            ),
            Self::Transit => ("Transit", "Numbers whose calls the donor must still pass on to their holder."),
            Self::Quarantine => {
                ("Quarantine", "Numbers that were given back, and when each may be issued again.")
            }
            Self::Runs => ("Runs", "Every run: who started it, how long it took and how it ended."),
            Self::Providers => (
                "Providers",
                "The newest edition that each provider has fetched. A mirror's own readers do not show.",
            ),
            Self::Fetches => ("Fetches", "The first time that each token fetched each edition in each form."),
            Self::Audit => {
                ("Audit log", "Every action of an operator, from the console, the API or the command line.")
            }
        }
    }

    pub fn page(self, service: &Service, catalog: &Catalog, page: Page) -> Result<Table> {
        let (store, today) = (&service.store, service.clock.now().day());
        let code = |carrier: Option<Carrier>| carrier.map(|it| catalog.donor.code(it));
        let date = |serial| catalog.edition(serial).map(|it| it.date);
        let batch = |batch: Option<Box<str>>| batch.map(|it| Cell::Batch(it.into()));
        Ok(match self {
            Self::SetAside => Table::new(
                &[
                    "at",
                    "event",
                    "number",
                    "carrier",
                    "batch",
                    "code",
                    "cause",
                    "reference",
                    "edition",
                    "event no",
                ],
                store.to_review(page)?.into_iter().map(|it| {
                    let (event, refusal) = (it.journalled.event, it.outcome.result.err());
                    let cause = refusal.map_or_else(|| effect(Some(it.outcome)).0, |it| it.reason().into());
                    row![
                        event.at,
                        event.name.as_str(),
                        it.number,
                        code(event.carrier),
                        batch(event.batch),
                        refusal.map(|it| it.as_str()),
                        cause,
                        event.reference.as_deref(),
                        date(it.serial),
                        Cell::ToReview(it.journalled.seq)
                    ]
                }),
            ),
            Self::Late => {
                let rows = store.late_events(page)?.into_iter().map(|it| {
                    let (event, came) = (it.event, store.delivery(it.delivery)?);
                    Ok(row![
                        event.at,
                        event.name.as_str(),
                        event.number,
                        code(event.carrier),
                        batch(event.batch),
                        came.received_at,
                        came.source,
                        came.actor
                    ])
                });
                Table::new(
                    &["at", "event", "number", "carrier", "batch", "received", "source", "sender"],
                    rows.collect::<Result<Vec<_>>>()?,
                )
            }
            Self::Held => Table::new(
                &["number", "carrier", "category", "batch", "completed", "held until"],
                (store.holds(page)?.into_iter()).map(|(number, it)| {
                    row![
                        number,
                        code(Some(it.carrier)),
                        it.category.as_str(),
                        batch(it.batch),
                        it.completed_at,
                        it.until
                    ]
                }),
            ),
            Self::Overdue => Table::new(
                &["number", "carrier", "category", "batch", "requested", "lifetime ended"],
                store.overdue_ports(today, page)?.into_iter().map(|(number, it)| {
                    row![
                        number,
                        code(it.carrier),
                        it.category.map(|it| it.as_str()),
                        batch(it.batch),
                        it.requested_at,
                        it.lives_until
                    ]
                }),
            ),
            Self::Transit => {
                let rows = store.in_transit(today, page)?.into_iter().map(|(number, until)| {
                    let until = until.map_or("while pending".into(), Cell::Date);
                    Ok(row![number, code(store.entry(number)?.map(|it| it.carrier)), until])
                });
                Table::new(&["number", "holder", "until"], rows.collect::<Result<Vec<_>>>()?)
            }
            Self::Quarantine => Table::new(
                &["number", "given back", "by", "disconnected on", "nuisance", "release on"],
                store.in_quarantine(today, page)?.into_iter().map(|it| {
                    let event = it.journalled.event;
                    row![
                        it.number,
                        event.at,
                        code(event.carrier),
                        event.disconnected_on,
                        event.nuisance.then_some("yes"),
                        it.outcome.release_on
                    ]
                }),
            ),
            Self::Runs => Table::new(
                &["started", "edition", "by", "milliseconds", "result", "detail"],
                (store.runs(page)?.into_iter()).map(|it| {
                    row![it.started_at, it.date, it.actor, it.milliseconds, it.result.as_str(), it.detail]
                }),
            ),
            Self::Providers => {
                let rows =
                    providers(service)?.into_iter().skip(page.offset as usize).take(page.limit as usize).map(
                        |token| {
                            let fetch = store.furthest_fetch(token.id)?;
                            let (serial, at) = fetch.map(|it| (it.serial, it.at)).unzip();
                            let standing = match serial.map(|it| catalog.serial().saturating_sub(it)) {
                                None => "has fetched nothing".into(),
                                Some(0) => "up to date".into(),
                                Some(behind) => format!("behind by {}", counted(behind, "edition")),
                            };
                            Ok(row![token.name, standing, serial.and_then(date), serial, at])
                        },
                    );
                Table::new(
                    &["provider", "standing", "edition", "serial", "fetched"],
                    rows.collect::<Result<Vec<_>>>()?,
                )
            }
            Self::Fetches => {
                let tokens = store.tokens()?;
                let name = |id| or_blank(tokens.iter().find(|it| it.id == id).map(|it| &it.name));
                let rows = store
                    .fetches(page)?
                    .into_iter()
                    .map(|it| row![it.at, name(it.token), date(it.serial), it.serial, it.what]);
                Table::new(&["at", "token", "edition", "serial", "form"], rows)
            }
            Self::Audit => Table::new(
                &["at", "by", "action", "detail"],
                store.audit_lines(page)?.into_iter().map(|it| row![it.at, it.actor, it.action, it.detail]),
            ),
        })
    }

    pub fn write_csv(self, service: &Service, catalog: &Catalog, mut out: impl Write) -> Result<()> {
        service.store.read(|| {
            for offset in (0..u32::MAX).step_by(STRIDE as usize) {
                let table = self.page(service, catalog, Page { offset, limit: STRIDE })?;
                table.write_csv(offset == 0, &mut out).doing("write the list")?;
                if table.rows.len() < STRIDE as usize {
                    break;
                }
            }
            Ok(())
        })
    }
}

pub(super) fn providers(service: &Service) -> Result<Vec<Token>> {
    let in_use = |token: &Token| token.role == Role::Provider && token.revoked_at.is_none();
    Ok(service.store.tokens()?.into_iter().filter(in_use).collect())
}
