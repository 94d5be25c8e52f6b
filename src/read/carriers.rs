//! The carrier table: each code's name, route, and names in the ACMA's register.

use std::collections::{BTreeMap, HashMap};

use super::{
    formats::{
        any,
        cells::Cells,
        columns::{Column, Shape},
        source::Source,
    },
    limits,
    log::{CHECK_THE_FILE, Fault, ReadLog},
    parse::values,
};
use crate::{
    register::{Carrier, CarrierDetails, CarrierTable, Code, holder_key},
    support::{
        display::{printable, quoted},
        error::Result,
    },
};

const SHAPE: Shape = Shape {
    columns: &[
        (Column::Code, "carrier carriercode carrierid"),
        (Column::Name, "carriername"),
        (Column::Route, "routeto routingnumber"),
        (Column::AcmaHolder, "holder acma acmaname latestholder"),
    ],
    needs: &[&[Column::Code]],
    cure: "Start the table with the header code,name,route,acma_holder",
};

pub fn read_carriers(source: &Source) -> Result<(CarrierTable, ReadLog)> {
    let mut table = TableSoFar::default();
    let log = any::read_without_choices(source, &SHAPE, &mut |cells, log| {
        if table.owners.len() >= limits::HOLDERS {
            return Err(Fault::too_many("holders", limits::HOLDERS, CHECK_THE_FILE).into());
        }
        let details = [Column::Name, Column::Route, Column::AcmaHolder];
        if !details.iter().any(|it| cells.has(*it)) && cells.stray_number().is_some() {
            let cause = "it has telephone numbers and no names, so it is no carrier table";
            return Err(Fault::new(cause, SHAPE.cure).into());
        }
        table.add(cells, log);
        Ok(())
    })?;
    Ok((table.carriers.into_values().collect(), log))
}

/// A code may have several rows, one for each of its names in the ACMA's register.
#[derive(Default)]
struct TableSoFar {
    carriers: BTreeMap<Carrier, CarrierDetails>,
    /// Whose each of those names is, by its key.
    owners: HashMap<String, Code>,
}

impl TableSoFar {
    fn add(&mut self, cells: &Cells, log: &mut ReadLog) -> Option<()> {
        let code = log.check(Column::Code.as_str(), values::code(&cells[Column::Code]));
        let [name, route, holder] = [Column::Name, Column::Route, Column::AcmaHolder]
            .map(|column| log.check(column.as_str(), text(&cells[column])));
        let code = code?;
        let details = self
            .carriers
            .entry(code.carrier())
            .or_insert(CarrierDetails {
                code,
                name: None,
                route: None,
                acma_holders: Vec::new(),
            });
        log.check(Column::Name.as_str(), merge(&mut details.name, name?, code));
        log.check(
            Column::Route.as_str(),
            merge(&mut details.route, route?, code),
        );
        let holder = holder??;
        match self.owners.insert(holder_key(&holder), code) {
            None => details.acma_holders.push(holder),
            Some(other) if other.carrier() == code.carrier() => {}
            Some(other) => {
                let cause = format!("{} is already the holder for {other}", quoted(&holder));
                log.bad(
                    Some(Column::AcmaHolder.as_str()),
                    Fault::new(cause, "Give each holder one code"),
                );
            }
        }
        Some(())
    }
}

fn text(cell: &str) -> Result<Option<String>, Fault> {
    if printable(cell) != cell {
        let cause = format!("{} has a line break or a control character", quoted(cell));
        return Err(Fault::new(cause, "Remove it"));
    }
    Ok(values::label(cell, limits::LABEL_CHARS)?.map(String::from))
}

fn merge(known: &mut Option<String>, given: Option<String>, code: Code) -> Result<(), Fault> {
    match (&known, given) {
        (Some(known), Some(given)) if *known != given => Err(Fault::new(
            format!(
                "{code} has {} here, and {} on an earlier line",
                quoted(&given),
                quoted(known)
            ),
            "Make them the same, or leave one empty",
        )),
        (None, given) => {
            *known = given;
            Ok(())
        }
        _ => Ok(()),
    }
}
