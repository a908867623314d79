//! Finding, replacing and filtering nodes in the JSON of a datastore.

use serde_json::{Map, Value, json};

use super::path::{Path, Step};
use super::schema::{self, Form};

/// Containers that mean something by being there. The others exist whenever their parent does.
const PRESENCE: [&str; 4] = ["time-aware", "after", "reservation", "refusal"];

/// Which nodes a GET returns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Config,
    Nonconfig,
    All,
}

/// The node at `path`, if it is there.
pub fn find<'a>(datastore: &'a Value, path: &Path) -> Option<&'a Value> {
    path.0.iter().try_fold(datastore, |node, step| {
        let member = node.get(&step.name)?;
        if step.keys.is_empty() {
            return Some(member);
        }
        member.as_array()?.iter().find(|entry| step.selects(entry))
    })
}

/// The members of the node at `path`. Containers without presence are made on the way.
pub fn members<'a>(datastore: &'a mut Value, path: &Path) -> Option<&'a mut Map<String, Value>> {
    path.0
        .iter()
        .try_fold(datastore.as_object_mut()?, |members, step| {
            let node = match step.form {
                Form::Single if PRESENCE.contains(&step.name.as_str()) => {
                    members.get_mut(&step.name)?
                }
                Form::Single => members.entry(&step.name).or_insert_with(|| json!({})),
                _ => members
                    .get_mut(&step.name)?
                    .as_array_mut()?
                    .iter_mut()
                    .find(|entry| step.selects(entry))?,
            };
            node.as_object_mut()
        })
}

/// Puts `node` where `step` points, or with `None` takes away what is there.
pub fn set(members: &mut Map<String, Value>, step: &Step, node: Option<Value>) {
    if step.keys.is_empty() {
        match node {
            Some(node) => members.insert(step.name.clone(), node),
            None => members.shift_remove(&step.name),
        };
    } else if let Value::Array(entries) = members.entry(&step.name).or_insert_with(|| json!([])) {
        let place = entries.iter().position(|entry| step.selects(entry));
        let range = place.map_or(entries.len()..entries.len(), |place| place..place + 1);
        entries.splice(range, node);
    }
}

/// Drops the descendants of the node at `path` that `content` does not ask for.
pub fn filter(path: &Path, node: &mut Value, content: Content) {
    if content != Content::All && !path.is_state() {
        retain(path.name(), path.form(), node, content);
    }
}

/// Returns whether the node still holds something that was asked for.
fn retain(name: &str, form: Form, node: &mut Value, content: Content) -> bool {
    let wants_config = content == Content::Config;
    let keys = if let Form::List(keys) = form {
        keys
    } else {
        &[]
    };
    match node {
        Value::Array(entries) => {
            entries.retain_mut(|entry| retain(name, form, entry, content));
            !entries.is_empty()
        }
        Value::Object(members) => {
            members.retain(|member, value| {
                if schema::is_state(name, member) {
                    return !wants_config;
                }
                keys.contains(&member.as_str())
                    || retain(member, schema::form(name, member), value, content)
            });
            wants_config || members.len() > keys.len()
        }
        _ => wants_config,
    }
}
