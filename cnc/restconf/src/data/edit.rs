//! POST, PUT, PATCH and DELETE, as edits of the JSON of a datastore.

use serde_json::Value;

use super::body::Body;
use super::path::{Path, no_such_node};
use super::tree::Place;
use super::{body, tree};
use crate::error::Error;

pub enum Operation {
    Create(Value),
    Replace(Value),
    /// With whether the node must be there already.
    Merge(Value, bool),
    Delete,
    /// Like `Delete`, and no error if there is nothing.
    Remove,
    Move,
}

pub struct Edit {
    pub path: Path,
    pub operation: Operation,
    pub place: Option<Place>,
}

impl Edit {
    /// Creates a child of `parent`.
    pub fn post(parent: &Path, body: &Body, place: Option<Place>) -> Result<Self, Error> {
        let (name, value) = body
            .payload()?
            .member(parent)
            .map_err(|error| error.or_at(parent))?;
        let child = parent.child(parent.member_name(&name));
        if !name.contains(':') {
            let message = format!(
                "the body's member must name its module: `{}`",
                child.qualified_name()
            );
            return Err(Error::unknown(message).at(parent));
        }
        let (path, value) = body::instance(&child, value)?;
        let operation = Operation::Create(value);
        Ok(Self {
            path,
            operation,
            place,
        })
    }

    /// Returns whether the node was there before. After an error the datastore is half edited.
    pub fn apply(self, datastore: &mut Value) -> Result<bool, Error> {
        let (path, parent) = (&self.path, self.path.parent());
        if let Operation::Create(value) | Operation::Replace(value) | Operation::Merge(value, _) =
            &self.operation
        {
            body::check(path, value)?;
        }
        let Some(step) = path.0.last() else {
            match self.operation {
                Operation::Replace(value) => *datastore = value,
                Operation::Merge(value, _) => tree::merge(path.node(), datastore, value),
                _ => {
                    return Err(Error::invalid(
                        "the datastore can only be replaced or merged into",
                    ));
                }
            }
            return Ok(true);
        };
        if parent
            .node()
            .is_some_and(|it| it.keys.contains(&path.name()))
        {
            return Err(Error::invalid("a key cannot change; create a new entry instead").at(path));
        }
        let is_implied = path
            .node()
            .is_some_and(|it| !it.children.is_empty() && !it.is_many() && !it.has_presence);
        let members = match (tree::members(datastore, &parent), &self.operation) {
            (None, Operation::Remove) => return Ok(false),
            (members, _) => members.ok_or_else(|| no_such_node(&parent))?,
        };
        let old = tree::child(members, step);
        let existed = old.is_some();
        let is_set = !matches!(self.operation, Operation::Delete | Operation::Remove);
        // In place: a copy would cost each edit of a patch as much as all that lies below its target.
        match (self.operation, old) {
            (Operation::Create(_), Some(_)) => {
                return Err(Error::exists("this exists already; PUT replaces it").at(path));
            }
            (Operation::Delete | Operation::Move, None) => return Err(no_such_node(path)),
            (Operation::Merge(_, true), None) if !is_implied => return Err(no_such_node(path)),
            (Operation::Merge(value, _), Some(old)) => tree::merge(path.node(), old, value),
            (Operation::Replace(value), Some(old)) => *old = value,
            (
                Operation::Create(value) | Operation::Replace(value) | Operation::Merge(value, _),
                None,
            ) => tree::add(members, step, value),
            (Operation::Delete | Operation::Remove, Some(_)) => tree::remove(members, step),
            (Operation::Move, Some(_)) | (Operation::Remove, None) => {}
        }
        if let Some(node) = parent.node().filter(|_| is_set) {
            tree::choose(node, members, &step.name);
        }
        (self.place.as_ref()).map_or(Ok(()), |place| tree::reorder(members, path, place))?;
        Ok(existed)
    }
}
