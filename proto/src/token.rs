//! The secret that a coordinator shares with its clients.

use std::fmt;
use std::path::Path;

use regret_shared::{InputError, file};
use subtle::ConstantTimeEq;

/// An access token. It has no `Display`, and its `Debug` hides it, so that it reaches no log.
#[derive(Clone)]
pub struct Token(String);

impl Token {
    /// Accepts what fits in an HTTP header, less the white space that files put around it.
    pub fn new(text: &str) -> Result<Self, &'static str> {
        let text = text.trim();
        if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err("a token is one word of printable ASCII; try `openssl rand -hex 32`");
        }
        Ok(Self(text.to_owned()))
    }

    /// From the file, or else from `REGRET_TOKEN`.
    pub fn read(path: Option<&Path>) -> Result<Option<Self>, InputError> {
        let (origin, secret) = match (path, std::env::var_os("REGRET_TOKEN")) {
            (Some(path), _) => (path.display().to_string(), file::read(path)?),
            (None, Some(secret)) if !secret.is_empty() => {
                ("REGRET_TOKEN".into(), secret.to_string_lossy().into_owned())
            }
            _ => return Ok(None),
        };
        Self::new(&secret).map(Some).map_err(|reason| InputError::new(origin, "", reason))
    }

    pub fn random() -> Result<Self, getrandom::Error> {
        let (high, low) = (getrandom::u64()?, getrandom::u64()?);
        Ok(Self(format!("{high:016x}{low:016x}")))
    }

    /// Compares in a time that does not depend on where the two differ.
    pub fn matches(&self, offered: &[u8]) -> bool {
        self.0.as_bytes().ct_eq(offered).into()
    }

    pub(crate) fn bearer(&self) -> String {
        format!("Bearer {}", self.0)
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Token(..)")
    }
}
