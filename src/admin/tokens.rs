//! Adding and revoking access tokens.

use crate::{
    home::Home,
    store::Role,
    support::{
        digest::Digest,
        display::quoted,
        error::{Result, refuse},
        random,
    },
};

impl Home {
    /// Returns the token, which cannot be had again.
    pub fn add_token(&self, actor: &str, name: &str, role: Role) -> Result<String> {
        let plain = |c: char| c.is_alphanumeric() || " ._@-&'()".contains(c);
        if !name.starts_with(char::is_alphanumeric) || !name.chars().all(plain) || name.len() > 64 {
            refuse!(
                "{} cannot name a token. Start with a letter or digit, \
                 and use up to 64 of them, spaces and . _ @ - & ' ( )",
                quoted(name)
            );
        }
        let token = format!("plnr_{}", random::hex(24)?);
        self.store.write(|| {
            if !self
                .store
                .add_token(name, role, &token_hash(&token), self.clock.now())?
            {
                refuse!(
                    "there is already a token named {}. Revoke it, or choose another name",
                    quoted(name)
                );
            }
            self.audit(actor, "add token", format!("{name} ({role})"))
        })?;
        self.folder.announce_change();
        Ok(token)
    }

    pub fn revoke_token(&self, actor: &str, name: &str) -> Result<()> {
        self.store.write(|| {
            if !self.store.revoke_token(name, self.clock.now())? {
                refuse!(
                    "no token in use is named {}. `plnr token list` shows the names",
                    quoted(name)
                );
            }
            self.audit(actor, "revoke token", name)
        })?;
        self.folder.announce_change();
        Ok(())
    }
}

/// A token is 192 random bits, so a fast hash is as safe as a slow one.
pub fn token_hash(token: &str) -> String {
    Digest::of(token.as_bytes()).sha256
}
