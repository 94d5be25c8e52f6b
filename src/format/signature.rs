//! Minisign keys: the donor's signing key, and the public key that providers check against.

use std::{fmt, fs, io::Cursor, path::Path, str::FromStr};

use minisign::{KeyPair, SecretKey, SecretKeyBox, SignatureBox};

use crate::support::{
    disk,
    error::{Error, IoContext, Result},
};

/// Unencrypted, since the nightly run has nobody to type a password.
pub struct SigningKey(SecretKey);

#[derive(Clone, PartialEq, Eq)]
pub struct PublicKey(String);

fn failed(cause: minisign::PError) -> Error {
    Error::Failed(format!("signing key: {cause}"))
}

impl SigningKey {
    pub fn generate() -> Result<Self> {
        Ok(Self(
            KeyPair::generate_unencrypted_keypair().map_err(failed)?.sk,
        ))
    }

    pub fn read(path: &Path) -> Result<Self> {
        let text = fs::read_to_string(path).path_context("read", path)?;
        let key =
            SecretKeyBox::from_string(&text).and_then(SecretKeyBox::into_unencrypted_secret_key);
        key.map(Self).map_err(|cause| {
            let cure = "Copy it from a backup, or run `plnr key rotate --compromised`";
            Error::Failed(format!("{} is damaged: {cause}. {cure}", path.display()))
        })
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        let text = self
            .0
            .to_box(Some("plnr signing key"))
            .map_err(failed)?
            .into_string();
        disk::replace(path, text.as_bytes(), disk::PRIVATE)
    }

    pub fn public(&self) -> Result<PublicKey> {
        Ok(PublicKey(
            minisign::PublicKey::from_secret_key(&self.0)
                .map_err(failed)?
                .to_base64(),
        ))
    }

    /// The text of a `.minisig` file. `comment` is signed too.
    pub fn sign(&self, message: &[u8], comment: &str) -> Result<String> {
        let signature = minisign::sign(
            None,
            &self.0,
            message,
            Some(comment),
            Some("signed by plnr"),
        );
        Ok(signature.map_err(failed)?.into_string())
    }
}

impl PublicKey {
    /// The one in the folder `public`, unless it is missing or damaged.
    pub fn published_in(public: &Path) -> Result<Option<Self>> {
        let file = disk::read(&public.join(Self::FILE))?;
        Ok(file.and_then(|bytes| String::from_utf8_lossy(&bytes).parse().ok()))
    }

    pub const FILE: &str = "plnr.pub";

    pub fn signed(&self, message: &[u8], signature: &[u8]) -> bool {
        let verified = || {
            let key = minisign::PublicKey::from_base64(&self.0)?;
            let signature = SignatureBox::from_string(&String::from_utf8_lossy(signature))?;
            let quiet = true;
            let echo_message = false;
            let allow_legacy = false;
            minisign::verify(
                &key,
                &signature,
                Cursor::new(message),
                quiet,
                echo_message,
                allow_legacy,
            )
        };
        verified().is_ok()
    }

    /// The text of `plnr.pub`.
    pub fn file(&self) -> String {
        format!("untrusted comment: plnr public key\n{self}\n")
    }
}

impl fmt::Display for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Reads a key file, or its second line alone.
impl FromStr for PublicKey {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let line = text.trim().lines().last().unwrap_or_default().trim();
        match minisign::PublicKey::from_base64(line) {
            Ok(_) => Ok(Self(line.into())),
            Err(_) => Err("it is not a minisign public key".into()),
        }
    }
}
