//! An outside method with other parameters, as a method of its own.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;

use super::valid_names::{check_name, check_outside_method};

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Variant {
    pub name: String,
    /// As workers declare it.
    pub method: String,
    #[serde(default)]
    pub parameters: BTreeMap<String, Setting>,
}

/// The value of a parameter. Two are the same if they display the same.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(untagged, expecting = "a parameter takes a number, a text, `true` or `false`")]
pub enum Setting {
    Whole(i64),
    Real(f64),
    Flag(bool),
    Text(String),
}

impl fmt::Display for Setting {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(value) => value.fmt(out),
            Self::Real(value) => value.fmt(out),
            Self::Flag(value) => value.fmt(out),
            Self::Text(value) => value.fmt(out),
        }
    }
}

impl Variant {
    /// Its parameters as they are stored and sent.
    pub fn settings(&self) -> BTreeMap<String, String> {
        self.parameters.iter().map(|(name, value)| (name.clone(), value.to_string())).collect()
    }

    /// A fault comes with its field.
    pub(super) fn check(&self) -> Result<(), (&'static str, String)> {
        check_outside_method(&self.name).map_err(|reason| ("name", reason))?;
        check_outside_method(&self.method).map_err(|reason| {
            ("method", format!("{reason}, and only outside methods have variants"))
        })?;
        let texts = self.settings().into_iter().flat_map(|(name, value)| [name, value]);
        texts
            .filter(|text| !text.is_empty())
            .try_for_each(|text| check_name(&text))
            .map_err(|reason| ("parameters", reason))
    }
}
