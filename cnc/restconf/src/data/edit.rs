//! POST, PUT, PATCH, DELETE and the edits of a YANG Patch, as operations on a datastore.

use axum::http::Method;
use serde_json::Value;
use yang_tree::json::{JsonTree, Side};
use yang_tree::{Conflict, Kind, Operation, Slot};

use super::body::{self, Body};
use super::path::{Path, no_such_node};
use crate::error::Error;

pub struct Edit {
    pub path: Path,
    /// `Operation::None` only moves an entry.
    pub operation: Operation,
    pub value: Option<Value>,
    /// Whether the node must be there already, though the operation could make it.
    pub must_exist: bool,
    pub place: Option<Place>,
}

/// Where an entry goes in a list that its user orders.
#[derive(Debug, Clone)]
pub struct Place {
    side: Side,
    point: Option<Path>,
}

impl Place {
    pub const LAST: Self = Self {
        side: Side::After,
        point: None,
    };

    pub fn of(insert: Option<&str>, point: Option<Path>) -> Result<Option<Self>, Error> {
        let side = match (insert, &point) {
            (None, None) => return Ok(None),
            (Some("first"), None) | (Some("before"), Some(_)) => Side::Before,
            (Some("last"), None) | (Some("after"), Some(_)) => Side::After,
            _ => {
                let message = "an entry goes first, last, or before or after a point";
                return Err(Error::invalid(message));
            }
        };
        Ok(Some(Self { side, point }))
    }

    /// Moves the entry at `path`, which is in `slot` of `parent`.
    fn apply(&self, parent: &mut JsonTree, slot: &Slot, path: &Path) -> Result<(), Error> {
        if !path.node().is_some_and(|node| node.is_ordered) {
            let message = "only the entries of a list that its user orders have a place";
            return Err(Error::invalid(message).at(path));
        }
        let stray = || Error::invalid("the point is no other entry of this list").at(path);
        let point = self.point.as_ref().map(|point| {
            let is_sibling = point.entry(Vec::new()) == path.entry(Vec::new());
            let step = point.0.last().filter(|_| is_sibling).ok_or_else(stray)?;
            parent.slot(&step.name, &step.keys).ok_or_else(stray)
        });
        let point = point.transpose()?;
        let is_moved = parent.move_entry(slot, self.side, point.as_ref());
        is_moved.then_some(()).ok_or_else(stray)
    }
}

impl Edit {
    /// The edit that a POST, PUT, PATCH or DELETE of `target` asks for.
    pub fn of_request(
        method: &Method,
        target: &Path,
        body: &Body,
        place: Option<Place>,
    ) -> Result<Self, Error> {
        let given = || body.payload()?.value_for(target).map(Some);
        let (path, operation, value) = match *method {
            Method::POST => {
                let (path, value) = new_child(target, body)?;
                (path, Operation::Create, Some(value))
            }
            Method::PUT => (target.clone(), Operation::Replace, given()?),
            Method::PATCH => (target.clone(), Operation::Merge, given()?),
            _ => (target.clone(), Operation::Delete, None),
        };
        // A container without presence is there whenever its parent is.
        let is_implied = matches!(path.node().map(|it| &it.kind), Some(Kind::Container));
        let must_exist = operation == Operation::Merge && !is_implied;
        Ok(Self {
            path,
            operation,
            value,
            must_exist,
            place,
        })
    }

    /// Returns whether the node was there before. After an error the datastore is half edited.
    pub fn apply(self, datastore: &mut JsonTree) -> Result<bool, Error> {
        let (path, parent_path) = (&self.path, self.path.parent());
        if let Some(value) = &self.value {
            body::check(path, value)?;
        }
        let Some(step) = path.0.last() else {
            match (self.operation, self.value) {
                (Operation::Replace, Some(value)) => {
                    *datastore = JsonTree::from_json(datastore.schema, value)
                }
                (Operation::Merge, Some(value)) => datastore.merge(value),
                _ => {
                    let message = "the datastore can only be replaced or merged into";
                    return Err(Error::invalid(message));
                }
            }
            return Ok(true);
        };
        if parent_path.node().is_some_and(|it| it.has_key(&step.name)) {
            return Err(Error::invalid("a key cannot change; create a new entry instead").at(path));
        }
        let missing = |path| match self.operation == Operation::Remove {
            true => Ok(false),
            false => Err(no_such_node(path)),
        };
        let Some(parent) = parent_path.enter(datastore) else {
            return missing(&parent_path);
        };
        let Some(slot) = parent.slot(&step.name, &step.keys) else {
            return missing(path);
        };
        let existed = parent.children.contains_key(&slot);
        if self.must_exist && !existed {
            return missing(path);
        }
        let refusal = |conflict| match conflict {
            Conflict::Exists => Error::exists("this exists already; PUT replaces it").at(path),
            Conflict::Missing => no_such_node(path),
        };
        let applied = parent.apply(slot.clone(), self.operation);
        if let Some((node, value)) = applied.map_err(refusal)?.zip(self.value) {
            node.merge(value);
            parent.choose(&step.name);
        }
        if let Some(place) = &self.place {
            place.apply(parent, &slot, path)?;
        }
        Ok(existed)
    }
}

/// The path and the value of the child of `parent` that a POST creates.
fn new_child(parent: &Path, body: &Body) -> Result<(Path, Value), Error> {
    let (name, value) = (body.payload()?.member(parent)).map_err(|error| error.or_at(parent))?;
    let child = parent.child(parent.member_name(&name));
    if !name.contains(':') {
        let wanted = child.qualified_name();
        let message = format!("the body's member must name its module: `{wanted}`");
        return Err(Error::unknown(message).at(parent));
    }
    body::instance(&child, value)
}
