//! A request's JSON, read strictly, with errors that name the node.

use std::collections::BTreeSet;
use std::fmt;

use serde::de::{self, Deserialize, DeserializeOwned, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use serde_path_to_error::Segment;

use super::schema::{self, Form};
use super::{Error, path::Path};

/// The name and value of a message's one top-level member.
pub fn member(body: &[u8]) -> Result<(String, Value), Error> {
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    let json = serde_json::from_slice::<UniqueMembers>(body)
        .and_then(|_| serde_json::from_slice(body))
        .map_err(|error| Error::malformed(format!("the body is not valid JSON: {error}")))?;
    match json {
        Value::Object(members) if members.len() == 1 => members.into_iter().next(),
        _ => None,
    }
    .ok_or_else(|| Error::malformed("the body must be an object with exactly one member"))
}

/// The value of a message's one member, which must be the node at `path`.
pub fn member_for(path: &Path, body: &[u8]) -> Result<Value, Error> {
    let (name, value) = member(body).map_err(|error| error.at(path))?;
    let wanted = path.qualified_name();
    if name != wanted {
        return Err(Error::unknown(format!(
            "the body's member must be `{wanted}`, not `{name}`"
        ))
        .at(path));
    }
    Ok(value)
}

/// The node at `path` as its Rust type.
pub fn decode<T: DeserializeOwned>(path: &Path, json: &Value) -> Result<T, Error> {
    check_single(path, json)?;
    serde_path_to_error::deserialize(json).map_err(|error| {
        let message = error.inner().to_string();
        let refusal = match message.split_whitespace().next() {
            Some("unknown") if message.starts_with("unknown field") => Error::unknown(message),
            Some("missing") => Error::missing(message),
            _ => Error::invalid(message),
        };
        refusal.at(&locate(path, json, error.path()))
    })
}

/// Turns serde's positions in lists into keys.
fn locate(start: &Path, mut json: &Value, way: &serde_path_to_error::Path) -> Path {
    let mut path = start.clone();
    for segment in way {
        match segment {
            Segment::Map { key } => (path, json) = (path.child(key), &json[key]),
            Segment::Seq { index } => {
                json = &json[index];
                path = path.entry(schema::keys_of(path.form(), json).unwrap_or_default());
            }
            _ => break,
        }
    }
    path
}

/// What YANG forbids and serde would take: nulls, arrays for containers, repeated keys, state.
fn check_single(path: &Path, json: &Value) -> Result<(), Error> {
    let fault = match json {
        Value::Object(members) => {
            return members
                .iter()
                .try_for_each(|(name, value)| check_member(path, name, value));
        }
        Value::Null => "null is not a value; leave the member out",
        Value::Array(_) => "this is not a list",
        Value::String(text) if text.contains(is_forbidden) => {
            "YANG text cannot hold control characters"
        }
        Value::String(text) if path.name().ends_with("mac-address") && text.contains(':') => {
            "a MAC address is written with dashes, as in 02-00-00-00-00-01"
        }
        _ => return Ok(()),
    };
    Err(Error::invalid(fault).at(path))
}

fn is_forbidden(character: char) -> bool {
    character < ' ' && !matches!(character, '\t' | '\n' | '\r')
}

fn check_member(parent: &Path, name: &str, json: &Value) -> Result<(), Error> {
    let path = parent.child(name);
    if schema::is_state(parent.name(), name) {
        return Err(Error::invalid(
            "this is state, which only the CNC writes; read with ?content=config to leave it out",
        )
        .at(&path));
    }
    if path.form() == Form::Single {
        return check_single(&path, json);
    }
    let entries = json
        .as_array()
        .ok_or_else(|| Error::invalid("a list is written as an array").at(&path))?;
    let mut seen = BTreeSet::new();
    for entry in entries {
        let keys = keys(&path, entry)?;
        let entry_path = path.entry(keys.clone());
        if !seen.insert(keys) {
            return Err(Error::invalid("this entry appears twice").at(&entry_path));
        }
        check_single(&entry_path, entry)?;
    }
    Ok(())
}

/// The keys of an entry of the list at `path`.
pub fn keys(path: &Path, entry: &Value) -> Result<Vec<String>, Error> {
    schema::keys_of(path.form(), entry).ok_or_else(|| {
        match path.form() {
            Form::List(keys) => {
                Error::missing(format!("each entry needs its key: {}", keys.join(", ")))
            }
            _ => Error::invalid("each entry must be a string or a number"),
        }
        .at(path)
    })
}

/// Any JSON in which no object names a member twice. `Value` would keep the last in silence.
struct UniqueMembers;

impl<'de> Deserialize<'de> for UniqueMembers {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(Self)
    }
}

macro_rules! accept {
    ($($method:ident($($scalar:ty)?))*) => {
        $(fn $method<E>(self $(, _: $scalar)?) -> Result<Self, E> { Ok(self) })*
    };
}

impl<'de> Visitor<'de> for UniqueMembers {
    type Value = Self;

    accept!(visit_unit() visit_bool(bool) visit_i64(i64) visit_u64(u64) visit_f64(f64) visit_str(&str));

    fn expecting(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        to.write_str("JSON")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut entries: A) -> Result<Self, A::Error> {
        while entries.next_element::<Self>()?.is_some() {}
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Self, A::Error> {
        let mut seen = BTreeSet::new();
        while let Some((name, Self)) = members.next_entry::<String, Self>()? {
            if let Some(name) = seen.replace(name) {
                return Err(de::Error::custom(format!(
                    "the member `{name}` appears twice"
                )));
            }
        }
        Ok(self)
    }
}
