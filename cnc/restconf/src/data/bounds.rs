//! What a body must keep to before anything is made of it: nesting, counts and lengths.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use yang_tree::xml::Element;

use crate::limits::{NESTING, TEXT, VALUES};

/// It also refuses an object that names a member twice. `Value` would keep the last in silence.
pub fn check_json(bytes: &[u8]) -> Result<(), serde_json::Error> {
    let values = &Cell::new(0);
    BoundsCheck { depth: 0, values }.deserialize(&mut serde_json::Deserializer::from_slice(bytes))
}

/// Its parser has seen to nesting, counts and entities.
pub fn check_xml(element: &Element) -> Result<(), String> {
    let texts = [element.name(), element.namespace(), element.text()];
    texts.into_iter().try_for_each(check_text)?;
    element.children().iter().try_for_each(check_xml)
}

fn check_text(text: &str) -> Result<(), String> {
    match text.len() {
        0..=TEXT => Ok(()),
        _ => Err(format!("a name or a value may have {TEXT} octets")),
    }
}

#[derive(Clone, Copy)]
struct BoundsCheck<'a> {
    depth: usize,
    values: &'a Cell<usize>,
}

impl BoundsCheck<'_> {
    fn deeper<E: de::Error>(self) -> Result<Self, E> {
        let depth = self.depth + 1;
        if depth > NESTING {
            return Err(E::custom(format!("it may nest {NESTING} deep")));
        }
        Ok(Self { depth, ..self })
    }
}

impl<'de> DeserializeSeed<'de> for BoundsCheck<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<(), D::Error> {
        if self.values.replace(self.values.get() + 1) == VALUES {
            return Err(de::Error::custom(format!("it may have {VALUES} values")));
        }
        from.deserialize_any(self)
    }
}

macro_rules! accept {
    ($($method:ident($($scalar:ty)?))*) => {
        $(fn $method<E>(self $(, _: $scalar)?) -> Result<(), E> { Ok(()) })*
    };
}

impl<'de> Visitor<'de> for BoundsCheck<'_> {
    type Value = ();

    accept!(visit_unit() visit_bool(bool) visit_i64(i64) visit_u64(u64) visit_f64(f64));

    fn expecting(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        to.write_str("JSON")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        check_text(text).map_err(E::custom)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let inner = self.deeper()?;
        while entries.next_element_seed(inner)?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        let (inner, mut seen) = (self.deeper()?, BTreeSet::new());
        while let Some(name) = members.next_key::<String>()? {
            self.visit_str(&name)?;
            members.next_value_seed(inner)?;
            if let Some(name) = seen.replace(name) {
                let message = format!("the member `{name}` appears twice");
                return Err(de::Error::custom(message));
            }
        }
        Ok(())
    }
}
