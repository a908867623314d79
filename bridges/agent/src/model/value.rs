//! The types of leaves, and their values in canonical form.

use std::fmt;

use netconf::namespace::PREFIXES;
use uni_model::MacAddress;
use yang_tree::xml::Element;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Type {
    /// From and to.
    Number(u64, u64),
    /// Of at most so many characters.
    Text(usize),
    OneOf(&'static [&'static str]),
    /// The namespace and the names of the identities that the bridge implements here.
    Identity(&'static str, &'static [&'static str]),
    Address,
    Vids,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Value {
    Number(u64),
    Text(String),
    Identity(&'static str, &'static str),
}

impl Type {
    pub fn parse(self, leaf: &Element) -> Option<Value> {
        let text = leaf.text();
        let is_valid = match self {
            Self::Number(min, max) => {
                let number = text.parse().ok().filter(|it| (min..=max).contains(it));
                return number.map(Value::Number);
            }
            Self::Identity(namespace, names) => {
                let name = names
                    .iter()
                    .find(|it| leaf.identity() == Some((namespace, it)));
                return name.map(|name| Value::Identity(namespace, name));
            }
            Self::Text(max) => text.chars().count() <= max,
            Self::OneOf(names) => names.contains(&text),
            Self::Address => !text.contains(':') && text.parse::<MacAddress>().is_ok(),
            Self::Vids => are_vids(text),
        };
        is_valid.then(|| Value::Text(text.to_owned()))
    }
}

fn are_vids(text: &str) -> bool {
    let vid = |text: &str| {
        let is_plain = text.starts_with(|first| matches!(first, '1'..='9'));
        text.parse()
            .ok()
            .filter(|vid: &u16| is_plain && *vid <= 4094)
    };
    let highest = text.split(',').try_fold(0, |below, range| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let (first, last) = (vid(first)?, vid(last)?);
        (below < first && first <= last).then_some(last)
    });
    highest.is_some()
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(min, max) if min == max => write!(out, "{min}"),
            Self::Number(min, max) => write!(out, "a number from {min} to {max}"),
            Self::Text(max) => write!(out, "at most {max} characters"),
            Self::OneOf(names) => out.write_str(&names.join(" or ")),
            Self::Identity(namespace, names) => {
                write!(out, "the identity {} of {namespace}", names.join(" or "))
            }
            Self::Address => out.write_str("an address such as 02-00-00-00-00-01"),
            Self::Vids => out.write_str("ascending VLAN ids such as 1,10-20"),
        }
    }
}

impl Value {
    /// False only if the text is surely another value.
    pub fn may_be(&self, text: &str) -> bool {
        match self {
            Self::Number(number) => text.parse() == Ok(*number),
            Self::Text(own) => own == text,
            Self::Identity(..) => true,
        }
    }

    pub fn write(&self, leaf: Element) -> Element {
        match self {
            Self::Identity(namespace, name) => {
                leaf.with_identity(prefix(namespace), namespace, name)
            }
            _ => leaf.with_text(self),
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

pub(super) fn prefix(namespace: &str) -> &'static str {
    let found = PREFIXES.iter().find(|(_, uri)| *uri == namespace);
    found.map_or("nc", |(prefix, _)| prefix)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vlan_ids_ascend_without_overlap() {
        for good in ["1", "4094", "1,10-20,21"] {
            assert!(are_vids(good), "{good}");
        }
        for bad in [
            "", "0", "01", "+1", "4095", "2,1", "1-5,5", "5-1", "1,", "1-2-3",
        ] {
            assert!(!are_vids(bad), "{bad}");
        }
    }
}
