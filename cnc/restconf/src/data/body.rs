//! A request's body, read strictly, with errors that name the node.

use std::collections::BTreeSet;

use serde::de::DeserializeOwned;
use serde_json::Value;
use serde_path_to_error::Segment;
use yang_tree::Node;
use yang_tree::json::keys_of;
use yang_tree::xml::Element;

use super::path::Path;
use super::{bounds, xml};
use crate::error::Error;
use crate::media::{Format, Media};

pub struct Body<'a> {
    pub bytes: &'a [u8],
    pub media: Media,
}

/// A well-formed message.
pub enum Payload {
    Json(Value),
    Xml(Element),
}

impl Body<'_> {
    pub fn payload(&self) -> Result<Payload, Error> {
        let bytes = (self.bytes.strip_prefix("\u{feff}".as_bytes())).unwrap_or(self.bytes);
        if self.media.format == Format::Xml {
            let text = str::from_utf8(bytes)
                .map_err(|error| Error::malformed(format!("the body is not UTF-8: {error}")))?;
            let root = text.parse().map_err(Error::malformed)?;
            bounds::check_xml(&root).map_err(Error::malformed)?;
            return Ok(Payload::Xml(root));
        }
        bounds::check_json(bytes)
            .and_then(|()| serde_json::from_slice(bytes).map(Payload::Json))
            .map_err(|error| {
                Error::malformed(match error.is_data() {
                    true => format!("the body's JSON is refused: {error}"),
                    false => format!("the body is not valid JSON: {error}"),
                })
            })
    }
}

impl Payload {
    /// The name and the JSON of its one top-level node, which is to be a child of `parent`.
    pub fn member(self, parent: &Path) -> Result<(String, Value), Error> {
        self.open(|name| Ok(parent.child(parent.member_name(name))))
    }

    /// The JSON of its one top-level node, which must be the very node or entry at `path`.
    pub fn value_for(self, path: &Path) -> Result<Value, Error> {
        let wanted = path.qualified_name();
        let opened = self.open(|name| match name == wanted {
            true => Ok(path.clone()),
            false => Err(Error::unknown(format!(
                "the body's member must be `{wanted}`, not `{name}`"
            ))),
        });
        let (named, value) = instance(path, opened.map_err(|error| error.or_at(path))?.1)?;
        if named != *path {
            let message =
                format!("the keys in the body differ from those of its target: it holds {named}");
            return Err(Error::invalid(message).at(path));
        }
        Ok(value)
    }

    fn open(
        self,
        locate: impl FnOnce(&str) -> Result<Path, Error>,
    ) -> Result<(String, Value), Error> {
        match self {
            Self::Json(Value::Object(members)) if members.len() == 1 => {
                let (name, value) = members.into_iter().next().unwrap_or_default();
                locate(&name).map(|_| (name, value))
            }
            Self::Json(_) => Err(Error::malformed(
                "the body must be an object with exactly one member",
            )),
            Self::Xml(root) => {
                let name = xml::name_of(&root)?;
                let path = locate(&name)?;
                Ok(match xml::read(&root, &path)? {
                    entry if path.is_many() => (name, Value::Array(vec![entry])),
                    value => (name, value),
                })
            }
        }
    }
}

/// The one instance that a member holds, and its path.
pub fn instance(path: &Path, value: Value) -> Result<(Path, Value), Error> {
    if !path.is_many() {
        return Ok((path.clone(), value));
    }
    match value.as_array().map(Vec::as_slice) {
        Some([entry]) => Ok((path.entry(keys(path, entry)?), entry.clone())),
        _ => Err(Error::invalid("the body must hold an array of exactly one entry").at(path)),
    }
}

/// The node at `path`, which has passed `check`, as its Rust type.
pub fn decode<T: DeserializeOwned>(path: &Path, json: &Value) -> Result<T, Error> {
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
                let keys = path.node().and_then(|list| keys_of(list, json));
                path = path.entry(keys.unwrap_or_default());
            }
            _ => break,
        }
    }
    path
}

/// What YANG forbids and serde would take: nulls, arrays for containers, repeated keys, state.
pub fn check(path: &Path, json: &Value) -> Result<(), Error> {
    let Some(node) = path.node().filter(|node| node.is_data()) else {
        let siblings = path.parent().node().into_iter().flat_map(Node::data);
        let known: Vec<_> = siblings.map(Node::member).collect();
        let meant = settings::closest(path.name(), known.iter().map(AsRef::as_ref));
        let hint = meant.map(|name| format!("; did you mean `{name}`?"));
        let (name, hint) = (path.name(), hint.unwrap_or_default());
        return Err(Error::unknown(format!("unknown field `{name}`{hint}")).at(path));
    };
    if node.is_state {
        let message =
            "this is state, which only the CNC writes; read with ?content=config to leave it out";
        return Err(Error::invalid(message).at(path));
    }
    let fault = match json {
        Value::Object(members) => {
            return (members.iter()).try_for_each(|(name, it)| check_member(path, name, it));
        }
        Value::Null => "null is not a value; leave the member out",
        Value::Array(_) => "this is not a list",
        _ if !node.children.is_empty() => "this holds members, and is written as an object",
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
    if !path.is_many() || path.is_state() {
        return check(&path, json);
    }
    let no_array = || Error::invalid("a list is written as an array").at(&path);
    let entries = json.as_array().ok_or_else(no_array)?;
    let mut seen = BTreeSet::new();
    for entry in entries {
        let keys = keys(&path, entry)?;
        let entry_path = path.entry(keys.clone());
        if !seen.insert(keys) {
            return Err(Error::invalid("this entry appears twice").at(&entry_path));
        }
        check(&entry_path, entry)?;
    }
    Ok(())
}

/// The keys of an entry of the list at `path`.
fn keys(path: &Path, entry: &Value) -> Result<Vec<String>, Error> {
    let list = path.node();
    list.and_then(|list| keys_of(list, entry)).ok_or_else(|| {
        let keys = list.map_or(&[][..], Node::keys).iter().map(|key| key.name);
        match keys.collect::<Vec<_>>().join(", ").as_str() {
            "" => Error::invalid("each entry must be a string or a number"),
            keys => Error::missing(format!("each entry needs its key: {keys}")),
        }
        .at(path)
    })
}
