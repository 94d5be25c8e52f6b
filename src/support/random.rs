//! Secrets and names that cannot be guessed.

use super::error::{Error, Result};

/// Random bytes from the system, in hexadecimal.
pub fn hex(bytes: usize) -> Result<String> {
    let mut random = vec![0; bytes];
    getrandom::fill(&mut random)
        .map_err(|cause| Error::Failed(format!("no random numbers: {cause}")))?;
    Ok(hex::encode(random))
}
