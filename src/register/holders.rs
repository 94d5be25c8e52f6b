//! Who holds which geographic ranges, by the names in the ACMA's Register of Numbers.

use std::collections::BTreeMap;

use super::{NumberRange, Ranges};

/// How many names `alike` offers.
const SUGGESTIONS: usize = 5;

/// Names that differ only in case, spaces and punctuation are one holder's.
pub fn holder_key(name: &str) -> String {
    let letters = name.chars().filter(|c| c.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

#[derive(Debug, Clone, Default)]
pub struct Holders(BTreeMap<String, (String, Ranges)>);

impl Holders {
    /// Each holder's name, as first written, and its ranges.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Ranges)> {
        self.0.values().map(|(name, ranges)| (&**name, ranges))
    }

    pub fn get(&self, name: &str) -> Option<&Ranges> {
        self.0.get(&holder_key(name)).map(|it| &it.1)
    }

    /// A few holders that `name` may have been meant for: first those that contain it.
    pub fn alike(&self, name: &str) -> Vec<&str> {
        let wanted = holder_key(name);
        let starts_alike = |key: &str| key.get(..4).is_some_and(|it| wanted.starts_with(it));
        let mut alike: Vec<_> = (self.iter().map(|it| it.0))
            .filter(|name| holder_key(name).contains(&wanted) || starts_alike(&holder_key(name)))
            .collect();
        alike.sort_by_key(|name| !holder_key(name).contains(&wanted));
        alike.truncate(SUGGESTIONS);
        alike
    }
}

impl FromIterator<(String, Vec<NumberRange>)> for Holders {
    fn from_iter<T: IntoIterator<Item = (String, Vec<NumberRange>)>>(holdings: T) -> Self {
        let mut holders = BTreeMap::<String, (String, Ranges)>::new();
        for (name, ranges) in holdings {
            let (_, held) = (holders.entry(holder_key(&name))).or_insert((name, Ranges::default()));
            *held = [held.as_slice(), &ranges].concat().into();
        }
        Self(holders)
    }
}
