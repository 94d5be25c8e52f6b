//! The text that a table gives for each carrier.

use std::collections::HashMap;

use super::{
    findings::{Finding, Findings},
    form::Form,
    prefix::{National, RouteId},
};
use crate::{
    register::{Carrier, CarrierTable, Donor},
    support::{
        display::quoted,
        error::{Result, refuse},
    },
};

const CARRIER_CODES: usize = 10_000;

pub struct Routes {
    /// By carrier code.
    ids: Vec<RouteId>,
    /// By id, as the form writes them.
    texts: Vec<String>,
    ids_by_text: HashMap<Vec<u8>, RouteId>,
}

impl Routes {
    /// The id of any text that this table does not use.
    const OTHER: RouteId = RouteId(u16::MAX);

    /// `used` gives every carrier that the table may need, with a number that goes to it. A carrier
    /// that `carriers` lacks gets its code, padded as `widest` pads it.
    pub fn new(
        used: impl Iterator<Item = (National, Carrier)>,
        carriers: Option<&CarrierTable>,
        widest: Donor,
        form: &Form,
        found: &mut Findings,
    ) -> Result<Self> {
        let mut examples = vec![None; CARRIER_CODES];
        for (number, carrier) in used {
            examples[usize::from(carrier.get())].get_or_insert((number, carrier));
        }
        let mut routes = Self {
            ids: vec![Self::OTHER; CARRIER_CODES],
            texts: Vec::new(),
            ids_by_text: HashMap::new(),
        };
        let mut unfit = Vec::new();
        for (number, carrier) in examples.into_iter().flatten() {
            let details = carriers.and_then(|it| it.get(carrier));
            let code = details.map_or(widest.code(carrier), |it| it.code);
            if carriers.is_some() && details.is_none() {
                let detail = format_args!(
                    "carrier {code} (for 0{number}) has no route, so its code stands in. Add it to the carrier table"
                );
                found.add(Finding::CarrierWithoutRoute, Some(number), detail);
            }
            let route = details.and_then(|it| it.route.as_deref());
            match form.route_text(code, route.unwrap_or(&code.to_string())) {
                Some(text) => routes.ids[usize::from(carrier.get())] = routes.add(text),
                None => unfit.push(match route {
                    Some(route) => {
                        format!("{code} (for 0{number}, with the route {})", quoted(route))
                    }
                    None => format!("{code} (for 0{number})"),
                }),
            }
        }
        if !unfit.is_empty() {
            refuse!(
                "{}, so it cannot hold carrier {}. Give each such a route in the carrier table, with --carriers",
                form.route_rule(),
                unfit.join(", ")
            );
        }
        Ok(routes)
    }

    #[inline]
    pub fn id(&self, carrier: Carrier) -> RouteId {
        self.ids[usize::from(carrier.get())]
    }

    pub fn id_of_text(&self, text: &[u8]) -> RouteId {
        self.ids_by_text.get(text).copied().unwrap_or(Self::OTHER)
    }

    #[inline]
    pub fn text(&self, id: RouteId) -> &str {
        &self.texts[usize::from(id.0)]
    }

    fn add(&mut self, text: String) -> RouteId {
        *self
            .ids_by_text
            .entry(text.clone().into())
            .or_insert_with(|| {
                self.texts.push(text);
                RouteId(self.texts.len() as u16 - 1)
            })
    }
}
