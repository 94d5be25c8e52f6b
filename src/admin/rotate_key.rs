//! Replacing the signing key.

use crate::{
    format::{Handover, PublicKey, SigningKey},
    home::Service,
    publish::live,
    support::error::Result,
};

/// Unless it is `compromised`, the old key vouches for the new one.
pub fn rotate_key(service: &Service, actor: &str, compromised: bool) -> Result<PublicKey> {
    let Service { store, folder, .. } = service;
    let lock = folder.lock()?;
    let new = SigningKey::generate()?;
    let public = new.public()?;
    store.write(|| {
        if compromised {
            store.forget_handovers()?;
        } else {
            let key = public.to_string();
            let signature =
                SigningKey::read(&folder.key())?.sign(key.as_bytes(), "the next key")?;
            store.add_handover(&Handover { key, signature })?;
        }
        service.audit(actor, "rotate key", format!("to {public}"))
    })?;
    new.save(&folder.key())?;
    live::recover(service, &lock).map(|_| public)
}
