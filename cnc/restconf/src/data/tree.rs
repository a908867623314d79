//! Finding and editing nodes in the JSON of a datastore.

use serde_json::{Map, Value, json};

use super::path::{Path, Step};
use super::schema::Node;
use crate::error::Error;

/// Where an entry goes in a list that its user orders.
#[derive(Debug, Clone)]
pub enum Place {
    First,
    Last,
    Before(Path),
    After(Path),
}

impl Place {
    pub fn of(insert: Option<&str>, point: Option<Path>) -> Result<Option<Self>, Error> {
        Ok(Some(match (insert, point) {
            (None, None) => return Ok(None),
            (Some("first"), None) => Self::First,
            (Some("last"), None) => Self::Last,
            (Some("before"), Some(point)) => Self::Before(point),
            (Some("after"), Some(point)) => Self::After(point),
            _ => {
                return Err(Error::invalid(
                    "an entry goes first, last, or before or after a point",
                ));
            }
        }))
    }
}

/// The node at `path`, if it is there.
pub fn find<'a>(datastore: &'a mut Value, path: &Path) -> Option<&'a mut Value> {
    (path.0.iter()).try_fold(datastore, |node, step| child(node.as_object_mut()?, step))
}

/// The member or the entry that `step` points at, if it is there.
pub fn child<'a>(members: &'a mut Map<String, Value>, step: &Step) -> Option<&'a mut Value> {
    let member = members.get_mut(&step.name)?;
    if step.keys.is_empty() {
        return Some(member);
    }
    (member.as_array_mut()?.iter_mut()).find(|entry| step.selects(entry))
}

/// The members of the node at `path`. Containers without presence are made on the way.
pub fn members<'a>(datastore: &'a mut Value, path: &Path) -> Option<&'a mut Map<String, Value>> {
    path.0
        .iter()
        .try_fold(datastore.as_object_mut()?, |members, step| {
            let node = match step.node? {
                node if node.is_many() => {
                    let mut entries = members.get_mut(&step.name)?.as_array_mut()?.iter_mut();
                    entries.find(|entry| step.selects(entry))?
                }
                node if node.has_presence => members.get_mut(&step.name)?,
                _ => members.entry(&step.name).or_insert_with(|| json!({})),
            };
            node.as_object_mut()
        })
}

/// Puts `value` where `step` points, and nothing is yet.
pub fn add(members: &mut Map<String, Value>, step: &Step, value: Value) {
    if step.keys.is_empty() {
        members.insert(step.name.clone(), value);
    } else if let Value::Array(entries) = members.entry(&step.name).or_insert_with(|| json!([])) {
        entries.push(value);
    }
}

/// Takes away what `step` points at.
pub fn remove(members: &mut Map<String, Value>, step: &Step) {
    if step.keys.is_empty() {
        members.shift_remove(&step.name);
    } else if let Some(Value::Array(entries)) = members.get_mut(&step.name)
        && let Some(place) = entries.iter().position(|entry| step.selects(entry))
    {
        entries.remove(place);
    }
}

/// Setting a node of one case ends the others of its choice (RFC 7950, section 7.9).
pub fn choose(parent: &Node, members: &mut Map<String, Value>, name: &str) {
    if let Some((choice, case)) = parent.child(name).and_then(|it| it.case) {
        let is_rival = |other: &Node| other.case.is_some_and(|it| it.0 == choice && it.1 != case);
        members.retain(|member, _| !parent.child(member).is_some_and(is_rival));
    }
}

/// Adds `new` to `old`: members by name, and entries by their keys.
pub fn merge(node: Option<&Node>, old: &mut Value, new: Value) {
    match (node, old, new) {
        (Some(node), Value::Object(members), Value::Object(more)) => {
            more.keys().for_each(|name| choose(node, members, name));
            for (name, value) in more {
                merge(
                    node.child(&name),
                    members.entry(name).or_insert(Value::Null),
                    value,
                );
            }
        }
        (Some(node), Value::Array(entries), Value::Array(more)) => {
            let places: std::collections::HashMap<_, _> =
                entries.iter().map(|it| node.keys_of(it)).zip(0..).collect();
            for entry in more {
                match places
                    .get(&node.keys_of(&entry))
                    .and_then(|place: &usize| entries.get_mut(*place))
                {
                    Some(old) => merge(Some(node), old, entry),
                    None => entries.push(entry),
                }
            }
        }
        (_, old, new) => *old = new,
    }
}

/// Moves the entry at `path`, which is there.
pub fn reorder(members: &mut Map<String, Value>, path: &Path, place: &Place) -> Result<(), Error> {
    let unordered =
        || Error::invalid("only the entries of a list that its user orders have a place").at(path);
    let step = (path.0.last()).filter(|it| it.node.is_some_and(|node| node.is_ordered));
    let step = step.ok_or_else(unordered)?;
    let entries =
        (members.get_mut(&step.name).and_then(Value::as_array_mut)).ok_or_else(unordered)?;
    let moved: Vec<_> = entries.extract_if(.., |it| step.selects(it)).collect();
    let position_of = |point: &Path| {
        let other = (point.0.last()).filter(|_| point.entry(Vec::new()) == path.entry(Vec::new()));
        let found = other.and_then(|other| entries.iter().position(|it| other.selects(it)));
        found.ok_or_else(|| Error::invalid("the point is no other entry of this list").at(path))
    };
    let position = match place {
        Place::First => 0,
        Place::Last => entries.len(),
        Place::Before(point) => position_of(point)?,
        Place::After(point) => position_of(point)? + 1,
    };
    entries.splice(position..position, moved);
    Ok(())
}
