//! Replacing the signing key.

use crate::{
    format::{Handover, PublicKey, SigningKey},
    home::Home,
    publish::live,
    support::error::Result,
};

#[derive(Clone, Copy, PartialEq)]
pub enum OldKey {
    /// It vouches for the new one, so that a provider's `sync` follows by itself.
    Trusted,
    /// It is lost or stolen, and vouches for nothing.
    Compromised,
}
pub fn rotate_key(home: &Home, actor: &str, old_key: OldKey) -> Result<PublicKey> {
    let Home { store, folder, .. } = home;
    let lock = folder.lock()?;
    let new = SigningKey::generate()?;
    let public = new.public()?;
    store.write(|| {
        if old_key == OldKey::Compromised {
            store.forget_handovers()?;
        } else {
            let key = public.to_string();
            let signature =
                SigningKey::read(&folder.key())?.sign(key.as_bytes(), "the next key")?;
            store.add_handover(&Handover { key, signature })?;
        }
        home.audit(actor, "rotate key", format!("to {public}"))
    })?;
    new.save(&folder.key())?;
    live::recover(home, &lock).map(|_| public)
}
