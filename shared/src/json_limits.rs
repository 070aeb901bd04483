//! Refusing JSON whose lists are past their limits, before they are held in memory.
//!
//! Parsed lists take many times the room of their text. So a large text is first walked without
//! keeping anything, and only counted.

use std::cell::Cell;
use std::fmt;

use regret_solver::MAX_ITEMS;
use serde::de::{DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};

/// A text of this size does no harm when parsed, and is checked afterwards.
const HARMLESS_BYTES: usize = 8 << 20;

/// Where a text has lists, and how long they may be. Values of other types are left to the parser.
pub(crate) enum Shape {
    Unlimited,
    Object(Vec<(&'static str, Shape)>),
    List(Box<List>),
}

pub(crate) struct List {
    /// What the elements are called.
    noun: &'static str,
    element: Shape,
    longest: usize,
    total: Total,
    counted: Cell<usize>,
}

/// A limit on all the lists at one place of a shape together.
#[derive(Clone, Copy)]
pub(crate) enum Total {
    Elements(usize),
    /// An element is zero if it is that number, or a pair that ends with it.
    Nonzeros(usize),
}

/// A field, and why it is refused.
pub(crate) type Excess = (String, String);

impl Shape {
    pub(crate) fn list(noun: &'static str, longest: usize, total: Total, element: Self) -> Self {
        Self::List(List { noun, element, longest, total, counted: Cell::new(0) }.into())
    }

    /// A list that occurs once, and has at most as many elements as there may be items.
    pub(crate) fn per_item(noun: &'static str, element: Self) -> Self {
        Self::list(noun, MAX_ITEMS, Total::Elements(MAX_ITEMS), element)
    }

    /// Checks the value at the start of `text`. Bad syntax is no excess: the parser will stop there too.
    pub(crate) fn check(self, text: &str) -> Result<(), Excess> {
        if text.len() <= HARMLESS_BYTES {
            return Ok(());
        }
        let excess = Cell::new(None);
        let _ = Walk { shape: &self, excess: &excess }
            .deserialize(&mut serde_json::Deserializer::from_str(text));
        excess.take().map_or(Ok(()), Err)
    }
}

/// Walks one value, and gives whether it is zero.
#[derive(Clone, Copy)]
struct Walk<'a> {
    shape: &'a Shape,
    excess: &'a Cell<Option<Excess>>,
}

impl Walk<'_> {
    fn refuse<E: Error>(self, reason: String) -> E {
        self.excess.set(Some((String::new(), reason)));
        E::custom("refused")
    }

    /// Puts a field's name before the place of an excess within it.
    fn within(self, name: &str) {
        let joined = |field: String| [name, &field].join(".").trim_end_matches('.').to_owned();
        self.excess.set(self.excess.take().map(|(field, reason)| (joined(field), reason)));
    }
}

impl List {
    /// Takes in the element that makes one of these lists `length` long.
    fn count(&self, length: usize, is_zero: bool) -> Result<(), String> {
        let (most, adjective, counts) = match self.total {
            Total::Elements(most) => (most, "", true),
            Total::Nonzeros(most) => (most, "nonzero ", !is_zero),
        };
        self.counted.set(self.counted.get() + usize::from(counts));
        if length > self.longest {
            Err(format!("has more than the limit of {} {}", self.longest, self.noun))
        } else if self.counted.get() > most {
            Err(format!("has more than the limit of {most} {adjective}{} in all", self.noun))
        } else {
            Ok(())
        }
    }
}

impl<'de> DeserializeSeed<'de> for Walk<'_> {
    type Value = bool;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<bool, D::Error> {
        input.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Walk<'_> {
    type Value = bool;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("any value")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<bool, A::Error> {
        let fields = if let Shape::Object(fields) = self.shape { &fields[..] } else { &[] };
        while let Some(key) = object.next_key::<String>()? {
            match fields.iter().find(|(name, _)| *name == key) {
                Some((name, shape)) => {
                    let walked = object.next_value_seed(Walk { shape, ..self });
                    walked.inspect_err(|_| self.within(name))?;
                }
                None => _ = object.next_value::<IgnoredAny>()?,
            }
        }
        Ok(false)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<bool, A::Error> {
        let list = match self.shape {
            Shape::Unlimited => None,
            // serde would take the elements for the fields, which nothing here has counted.
            Shape::Object(_) => return Err(self.refuse("has a list in place of an object".into())),
            Shape::List(list) => Some(list),
        };
        let element = Walk { shape: list.map_or(self.shape, |list| &list.element), ..self };
        let (mut length, mut ends_with_zero) = (0, false);
        while let Some(is_zero) = elements.next_element_seed(element)? {
            (length, ends_with_zero) = (length + 1, is_zero);
            if let Some(list) = list {
                list.count(length, is_zero).map_err(|reason| self.refuse(reason))?;
            }
        }
        Ok(ends_with_zero)
    }

    fn visit_f64<E>(self, number: f64) -> Result<bool, E> {
        Ok(number == 0.0)
    }

    fn visit_u64<E>(self, number: u64) -> Result<bool, E> {
        Ok(number == 0)
    }

    fn visit_i64<E>(self, number: i64) -> Result<bool, E> {
        Ok(number == 0)
    }

    fn visit_str<E>(self, _: &str) -> Result<bool, E> {
        Ok(false)
    }

    fn visit_bool<E>(self, _: bool) -> Result<bool, E> {
        Ok(false)
    }

    fn visit_unit<E>(self) -> Result<bool, E> {
        Ok(false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_may_reach_its_limits_but_not_pass_them() {
        let excess = |rows: &str| {
            let row = Shape::list("entries", 3, Total::Nonzeros(4), Shape::Unlimited);
            let shape = Shape::Object(vec![("rows", Shape::per_item("rows", row))]);
            let text = format!(r#"{{"other": [{{}}], "rows": {rows}}}"#);
            let checked = shape.check(&(text + &" ".repeat(HARMLESS_BYTES)));
            checked.err().map(|(field, reason)| format!("{field} {reason}"))
        };
        for within in ["[[1,2,0],[-0.0,3,4]]", "[[[1,0],[0,1]],[[0,1],[1,1],[2,1]]]", "[[NaN]]"] {
            assert_eq!(excess(within), None);
        }
        assert_eq!(excess("[[0,0,0,0").unwrap(), "rows has more than the limit of 3 entries");
        assert!(excess("[[1,2,3],[4,5]]").unwrap().ends_with("4 nonzero entries in all"));
    }
}
