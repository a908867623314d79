//! The value of a leaf, and its forms in XML and in JSON.

use std::fmt;

use serde_json::Value as Json;

use crate::schema::{Module, Type};
use crate::xml::Element;

/// A leaf's value in canonical form.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    /// Of [`Type::Number`].
    Number(u64),
    /// Of any type that has no variant of its own.
    Text(String),
    /// Of [`Type::Identity`]: its module and its name.
    Identity(&'static Module, &'static str),
}

impl Type {
    /// The value that an element holds, if it is of this type.
    pub fn parse(self, leaf: &Element) -> Option<Value> {
        let text = leaf.text();
        let is_valid = match self {
            Self::Number(min, max) => {
                let number = text.parse().ok().filter(|it| (min..=max).contains(it));
                return number.map(Value::Number);
            }
            Self::Identity(module, names) => {
                let (_, given) = leaf.identity().filter(|it| it.0 == module.namespace)?;
                let name = names.iter().find(|name| **name == given)?;
                return Some(Value::Identity(module, name));
            }
            Self::Boolean => text.parse::<bool>().is_ok(),
            Self::Text(max) => text.chars().count() <= max,
            Self::Pattern { is_valid, .. } => is_valid(text),
            Self::OneOf(names) => names.contains(&text),
            Self::AnyIdentity => leaf.identity().is_some(),
        };
        is_valid.then(|| Value::Text(text.to_owned()))
    }

    /// A leaf's text as RFC 7951 writes it. It checks nothing: what is no number or boolean stays text.
    pub fn to_json(self, text: &str) -> Json {
        let typed = match matches!(self, Self::Boolean) {
            true => text.parse::<bool>().ok().map(Json::from),
            false => (self.json_bits()).and_then(|_| text.parse::<i64>().ok().map(Json::from)),
        };
        typed.unwrap_or_else(|| text.into())
    }

    /// The width of a type that JSON writes as a number. It writes numbers of 64 bits as text.
    pub fn json_bits(self) -> Option<u32> {
        let Self::Number(_, max) = self else {
            return None;
        };
        [8_u32, 16, 32].into_iter().find(|bits| max >> bits == 0)
    }
}

impl Value {
    /// The number, if it is one.
    pub fn number(&self) -> Option<u64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Text(_) | Self::Identity(..) => None,
        }
    }

    /// False only if the text is surely another value.
    pub(crate) fn may_be(&self, text: &str) -> bool {
        match self {
            Self::Number(number) => text.parse() == Ok(*number),
            Self::Text(own) => own == text,
            Self::Identity(..) => true,
        }
    }

    pub(crate) fn write(&self, leaf: Element) -> Element {
        match self {
            Self::Identity(module, name) => {
                leaf.with_identity(module.prefix, module.namespace, name)
            }
            Self::Number(_) | Self::Text(_) => leaf.with_text(self),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(out),
            Self::Text(text) => text.fmt(out),
            Self::Identity(_, name) => name.fmt(out),
        }
    }
}
