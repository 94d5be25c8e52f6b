//! Deciding whether a manifest is the donor's.

use std::{fs, path::Path};

use super::{LocalCopy, Remote};
use crate::{
    format::{Manifest, PublicKey},
    support::error::{Error, IoContext, Result, refuse},
};

/// Checks the signature against the key in `given`, or else the pinned one, and only then trusts
/// the content. Pins the first key that it sees, and one that the pinned key has handed over to.
pub fn verified(
    bytes: &[u8],
    remote: &Remote,
    copy: &LocalCopy,
    given: Option<&Path>,
) -> Result<Manifest> {
    let manifest: Manifest = serde_json::from_slice(bytes).map_err(|cause| {
        remote.failed(
            Manifest::FILE,
            format!("it is not a register's manifest: {cause}"),
        )
    })?;
    if manifest.format != Manifest::FORMAT {
        refuse!(
            "the manifest has format {}, from a newer release. Upgrade plnr",
            manifest.format
        );
    }
    let signature = remote.small_file(&manifest.signature)?;
    let pin = copy.key();
    let signs = |key: &PublicKey| key.signed(bytes, &signature);
    if let Some(path) = given {
        let key = read_key(path)?;
        if !signs(&key) {
            refuse!(
                "the manifest's signature does not match the key in {}. \
                 Ask the donor whether its key has changed",
                path.display()
            );
        }
        // Leaving out --key later must not start the trust afresh.
        if read_key(&pin).ok().as_ref() != Some(&key) {
            copy.pin(&key)?;
        }
    } else if pin.exists() {
        let mut trusted = vec![read_key(&pin)?];
        for it in &manifest.handovers {
            if trusted
                .iter()
                .any(|key| key.signed(it.key.as_bytes(), it.signature.as_bytes()))
            {
                trusted.extend(it.key.parse().ok());
            }
        }
        let Some(key) = trusted.iter().find(|key| signs(key)) else {
            refuse!(
                "the manifest's signature does not match the key pinned in {}. \
                 If the donor confirms that its key has changed, put the new one in that file",
                pin.display()
            );
        };
        if *key != trusted[0] {
            copy.pin(key)?;
            tracing::warn!("the pinned key has handed over to {key}, which is now pinned");
        }
    } else {
        let text = String::from_utf8_lossy(&remote.small_file(PublicKey::FILE)?).into_owned();
        let key: PublicKey = text
            .parse()
            .map_err(|cause| remote.failed(PublicKey::FILE, cause))?;
        if !signs(&key) {
            return Err(remote.failed(
                Manifest::FILE,
                "its signature does not match the server's own key",
            ));
        }
        copy.pin(&key)?;
        tracing::warn!(
            "no --key was given, so the server's key {key} is now pinned in {}. Confirm it with the donor",
            pin.display()
        );
    }
    Ok(manifest)
}

fn read_key(path: &Path) -> Result<PublicKey> {
    let text = fs::read(path).path_context("read", path)?;
    let key = String::from_utf8_lossy(&text).parse();
    key.map_err(|cause| {
        Error::Refused(format!(
            "{}: {cause}. Give the donor's plnr.pub",
            path.display()
        ))
    })
}
