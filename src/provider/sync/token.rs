//! A provider's token, which may be changed in its file while a watch runs.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::support::error::{IoContext, Result, refuse};

pub enum Token {
    Text(String),
    /// Read again for every request.
    File(PathBuf),
}

impl Token {
    pub fn in_file(path: &Path) -> Result<Self> {
        if path.is_file() {
            return Ok(Self::File(path.into()));
        }
        // A pipe gives its content only once.
        let text = fs::read_to_string(path).path_context("read", path)?;
        Ok(Self::Text(text))
    }

    /// `None` if it is blank.
    pub(super) fn read(&self) -> Result<Option<String>> {
        let text = match self {
            Self::Text(text) => text.clone(),
            Self::File(path) => fs::read_to_string(path).path_context("read", path)?,
        };
        let token = text.trim();
        if !token.bytes().all(|byte| byte.is_ascii_graphic()) {
            refuse!("the token has a space or another character that no token has. Copy it again");
        }
        Ok((!token.is_empty()).then(|| token.into()))
    }
}
