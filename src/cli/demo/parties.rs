//! Who is in the demo: its carriers, which are plainly fictional, and the holders of its tokens.

use crate::{
    format::FileKind,
    home::Home,
    store::{Fetch, Role},
    support::error::Result,
};

pub const DONOR: &str = "900";
pub const DONOR_NAME: &str = "Example Telecom";
pub const CARRIERS: [(&str, &str); 6] = [
    ("011", "Wombat Voice"),
    ("022", "Bunyip Connect"),
    ("033", "Drop Bear Tel"),
    ("044", "Yowie Networks"),
    ("055", "Bilby Phone Co"),
    ("066", "Numbat Lines"),
];
pub const GATEWAY: &str = "Demo gateway";
pub const OPERATOR: &str = "Demo operator";
/// Those who follow the register, with how many editions each is behind.
const PROVIDERS: [(&str, u32); 4] = [
    (CARRIERS[0].1, 0),
    (CARRIERS[1].1, 0),
    (CARRIERS[2].1, 0),
    (CARRIERS[3].1, 4),
];

/// The secrets that the demo prints.
pub struct Tokens {
    pub provider: String,
    pub feed: String,
    pub operator: String,
}

pub fn carrier_table() -> String {
    let rows = CARRIERS.map(|(code, name)| format!("{code},{name}\n"));
    format!("code,name\n{}{DONOR},{DONOR_NAME}\n", rows.concat())
}

pub fn add_tokens(home: &Home, actor: &str) -> Result<Tokens> {
    let provider = home.add_token(actor, PROVIDERS[0].0, Role::Provider)?;
    for (name, _) in &PROVIDERS[1..] {
        home.add_token(actor, name, Role::Provider)?;
    }
    Ok(Tokens {
        provider,
        feed: home.add_token(actor, GATEWAY, Role::Feed)?,
        operator: home.add_token(actor, OPERATOR, Role::Operator)?,
    })
}

/// Each provider has fetched each delta as it came out, until it fell behind.
pub fn add_fetches(home: &Home) -> Result<()> {
    let store = &home.store;
    let editions = store.editions()?;
    store.write(|| {
        for (token, (_, behind)) in store
            .tokens()?
            .iter()
            .filter_map(|token| Some((token, PROVIDERS.iter().find(|it| it.0 == token.name)?)))
        {
            for edition in editions.iter().rev().skip(*behind as usize) {
                store.add_fetch(&Fetch {
                    token: token.id,
                    serial: edition.serial,
                    what: FileKind::Delta.to_string(),
                    at: edition.published_at,
                })?;
            }
        }
        Ok(())
    })
}
