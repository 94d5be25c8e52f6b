//! Replacing the signing key.

use crate::{
    format::{Handover, PublicKey, SigningKey},
    home::Home,
    publish::{continuity, live},
    support::error::{Error, Result},
};

#[derive(Clone, Copy, PartialEq)]
pub enum OldKey {
    /// It vouches for the new one, so that a provider's `sync` follows by itself.
    Trusted,
    /// It is lost or stolen, and vouches for nothing.
    Compromised,
}

/// The new key is saved beside the old, and takes over with the commit that audits it. So a rotation
/// is never audited without happening, nor happens unaudited.
pub fn rotate_key(home: &Home, actor: &str, old_key: OldKey) -> Result<PublicKey> {
    let Home { store, folder, .. } = home;
    let lock = folder.lock()?;
    continuity::guard(home)?;
    home.settle_rotation(&lock)?;
    let new = SigningKey::generate()?;
    let public = new.public()?;
    new.save(&folder.next_key())?;
    store.write(|| {
        let key = public.to_string();
        store.note_rotation(&key)?;
        if old_key == OldKey::Compromised {
            store.forget_handovers()?;
        } else {
            let signature =
                SigningKey::read(&folder.key())?.sign(key.as_bytes(), "the next key")?;
            store.add_handover(&Handover { key, signature })?;
        }
        home.audit(actor, "rotate key", format!("to {public}"))
    })?;
    live::recover(home, &lock).map_err(|error| {
        Error::Failed(format!(
            "the key is replaced, but providers do not see that yet: {error}. \
             Then run `plnr verify --repair`, and do not rotate again"
        ))
    })?;
    Ok(public)
}
