//! Reading TOML into our types.

use std::str::FromStr;

use regret_solver::InvalidInput;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};

use crate::InputError;

/// Parsed TOML takes up to a hundred times the room of its text.
const MAX_TOML_BYTES: usize = 8 << 20;

/// Parses TOML, with errors that give the field and the line.
pub fn parse_toml<T: DeserializeOwned>(origin: &str, text: &str) -> Result<T, InputError> {
    if text.len() > MAX_TOML_BYTES {
        let reason = format!("holds more than the limit of {} MiB", MAX_TOML_BYTES >> 20);
        return Err(InputError::new(origin, "", reason));
    }
    let explain = |field: String, error: &toml::de::Error| {
        let line = error.span().filter(|span| span.end > 0).map(|span| {
            let breaks = text.bytes().take(span.start).filter(|&byte| byte == b'\n');
            format!("line {}", breaks.count() + 1)
        });
        let field = Some(field).filter(|field| field != ".");
        let place: Vec<String> = line.into_iter().chain(field).collect();
        InputError::new(origin, place.join(", "), error.message())
    };
    let document = toml::Deserializer::parse(text).map_err(|error| explain(".".into(), &error))?;
    serde_path_to_error::deserialize(document)
        .map_err(|error| explain(error.path().to_string(), error.inner()))
}

/// A solver type that is written by its name, since the solver crate knows no serde.
struct Named<T>(T);

impl<'de, T: FromStr<Err = InvalidInput>> Deserialize<'de> for Named<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let name = String::deserialize(input)?;
        let refuse = |invalid: InvalidInput| serde::de::Error::custom(invalid.reason);
        name.parse().map(Self).map_err(refuse)
    }
}

pub(super) fn by_name<'de, D: Deserializer<'de>, T: FromStr<Err = InvalidInput>>(
    input: D,
) -> Result<T, D::Error> {
    Named::deserialize(input).map(|named| named.0)
}

pub(super) fn each_by_name<'de, D: Deserializer<'de>, T: FromStr<Err = InvalidInput>>(
    input: D,
) -> Result<Vec<T>, D::Error> {
    let names = Vec::<Named<T>>::deserialize(input)?;
    Ok(names.into_iter().map(|named| named.0).collect())
}
