//! The secret that a coordinator shares with its clients.

use std::fmt;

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
