//! What is known of each carrier besides its code.

use std::collections::BTreeMap;

use super::{Carrier, Code, holder_key};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CarrierDetails {
    /// As it was written.
    pub code: Code,
    pub name: Option<String>,
    /// What a switch is given for this carrier, if that is not its code.
    pub route: Option<String>,
    /// Its names in the ACMA's register.
    pub acma_holders: Vec<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct CarrierTable(BTreeMap<Carrier, CarrierDetails>);

impl CarrierTable {
    /// By ascending code.
    pub fn iter(&self) -> impl Iterator<Item = &CarrierDetails> {
        self.0.values()
    }

    pub fn get(&self, carrier: Carrier) -> Option<&CarrierDetails> {
        self.0.get(&carrier)
    }

    pub fn name(&self, carrier: Carrier) -> Option<&str> {
        self.get(carrier)?.name.as_deref()
    }

    /// The carrier that the ACMA's register calls `name`.
    pub fn of_holder(&self, name: &str) -> Option<&CarrierDetails> {
        let key = holder_key(name);
        (self.iter()).find(|it| it.acma_holders.iter().any(|name| holder_key(name) == key))
    }

    /// An empty table knows nothing, so it calls no code unknown.
    pub fn is_unknown(&self, carrier: Carrier) -> bool {
        !self.0.is_empty() && !self.0.contains_key(&carrier)
    }

    /// For a sentence: `022 (Wombat Voice)`, or the code alone if it has no name.
    pub fn named(&self, code: Code) -> String {
        match self.name(code.carrier()) {
            Some(name) => format!("{code} ({name})"),
            None => code.to_string(),
        }
    }
}

impl FromIterator<CarrierDetails> for CarrierTable {
    fn from_iter<I: IntoIterator<Item = CarrierDetails>>(carriers: I) -> Self {
        let by_code = carriers.into_iter().map(|it| (it.code.carrier(), it));
        Self(by_code.collect())
    }
}
