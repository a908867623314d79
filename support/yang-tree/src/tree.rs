//! The data tree, and the operations that edit it.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry::{Occupied, Vacant};
use std::sync::Arc;

use crate::schema::{Kind, Node};
use crate::value::Value;

/// A data node with all that is below it. Copies share what they have in common, so an edit costs
/// what it changes.
///
/// `V` is a leaf's [`Value`] for data that is read from XML, and a piece of JSON for a
/// [`JsonTree`](crate::json::JsonTree).
#[derive(Clone, Debug)]
pub struct Tree<V = Value> {
    /// What it is an instance of.
    pub schema: &'static Node,
    /// What it holds besides its children.
    pub value: Option<V>,
    /// In the schema's order, and list entries in the order of their keys.
    pub children: BTreeMap<Slot, Arc<Self>>,
    /// Orders it among its siblings by when it was added or moved.
    pub(crate) rank: u64,
    /// The highest rank that it has given to a child.
    pub(crate) last_rank: u64,
}

/// What tells a node from its siblings.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot {
    /// Among the children of its parent's schema node.
    pub position: usize,
    /// The keys of a list's entry, or the value of a leaf-list's.
    pub keys: Vec<Value>,
}

/// An operation of `<edit-config>` (RFC 6241, section 7.2). RESTCONF and YANG Patch have the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Adds to the node, which is made if it is missing.
    Merge,
    /// Empties or makes the node.
    Replace,
    /// Makes a node that must not exist.
    Create,
    /// Takes away a node that must exist.
    Delete,
    /// Takes the node away if it exists.
    Remove,
    /// Only leads the way to nodes that have an operation of their own.
    None,
}

/// Why an operation cannot be applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conflict {
    /// The node exists already.
    Exists,
    /// The node does not exist.
    Missing,
}

impl<V: Eq> PartialEq for Tree<V> {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value && self.children == other.children
    }
}

// With this, `Arc` compares pointers before it compares contents.
impl<V: Eq> Eq for Tree<V> {}

impl<V: Clone> Tree<V> {
    /// A node that holds nothing.
    pub fn new(schema: &'static Node) -> Self {
        Self::ranked(schema, 0)
    }

    fn ranked(schema: &'static Node, rank: u64) -> Self {
        Self {
            schema,
            value: None,
            children: BTreeMap::new(),
            rank,
            last_rank: 0,
        }
    }

    /// Applies an operation to one child. Unless that takes it away, it returns the child, for the
    /// caller to merge the edit's content into. After a conflict nothing has changed.
    pub fn apply(
        &mut self,
        slot: Slot,
        operation: Operation,
    ) -> Result<Option<&mut Self>, Conflict> {
        let schema = (self.schema.children.get(slot.position)).ok_or(Conflict::Missing)?;
        let is_implied = !matches!(schema.kind, Kind::List(_) | Kind::Presence);
        let child = match (operation, self.children.entry(slot)) {
            (Operation::Create, Occupied(_)) => return Err(Conflict::Exists),
            (Operation::Delete, Vacant(_)) => return Err(Conflict::Missing),
            (Operation::None, Vacant(_)) if !is_implied => return Err(Conflict::Missing),
            (Operation::Remove, Vacant(_)) => return Ok(None),
            (Operation::Delete | Operation::Remove, Occupied(old)) => {
                old.remove();
                return Ok(None);
            }
            (Operation::Merge | Operation::None, Occupied(old)) => old.into_mut(),
            (Operation::Replace, Occupied(mut old)) => {
                old.insert(Arc::new(Self::ranked(schema, old.get().rank)));
                old.into_mut()
            }
            (
                Operation::Create | Operation::Merge | Operation::Replace | Operation::None,
                Vacant(place),
            ) => {
                self.last_rank += 1;
                place.insert(Arc::new(Self::ranked(schema, self.last_rank)))
            }
        };
        Ok(Some(Arc::make_mut(child)))
    }
}

impl Tree {
    /// Gives a list entry that has just been made the leaves for its keys.
    pub fn add_keys(&mut self, keys: &[Value]) {
        if self.children.is_empty() {
            for (position, key) in keys.iter().enumerate() {
                let keys = Vec::new();
                if let Ok(Some(leaf)) = self.apply(Slot { position, keys }, Operation::Create) {
                    leaf.value = Some(key.clone());
                }
            }
        }
    }

    /// Whether it means no more than its absence would.
    pub fn is_empty(&self) -> bool {
        self.value.is_none()
            && self.children.is_empty()
            && !matches!(self.schema.kind, Kind::Presence)
    }

    /// The first child of this name.
    pub fn child(&self, name: &str) -> Option<&Self> {
        let mut children = self.children.values().map(Arc::as_ref);
        children.find(|child| child.schema.name == name)
    }

    /// Every node that these names lead to.
    pub fn all(&self, names: &[&str]) -> Vec<&Self> {
        names.iter().fold(vec![self], |nodes, name| {
            let children = nodes.into_iter().flat_map(|node| node.children.values());
            let named = children.filter(|child| child.schema.name == *name);
            named.map(Arc::as_ref).collect()
        })
    }

    /// The value of a child that is a number.
    pub fn number(&self, name: &str) -> Option<u64> {
        self.child(name)?.value.as_ref()?.number()
    }

    /// The value of a child that is a text.
    pub fn text(&self, name: &str) -> Option<&str> {
        match self.child(name)?.value.as_ref()? {
            Value::Text(text) => Some(text),
            Value::Number(_) | Value::Identity(..) => None,
        }
    }

    /// Adds whatever `other` has and this lacks. `base`, which this is an edit of, lacks nothing.
    pub fn fill_from(&mut self, other: &Tree, base: Option<&Tree>) {
        for (slot, theirs) in &other.children {
            let before = base.and_then(|it| it.children.get(slot));
            match self.children.get_mut(slot) {
                Some(ours) if before.is_some_and(|it| Arc::ptr_eq(it, ours)) => {}
                Some(ours) => Arc::make_mut(ours).fill_from(theirs, before.map(Arc::as_ref)),
                None => _ = self.children.insert(slot.clone(), theirs.clone()),
            }
        }
    }

    /// Only what differs from `other`, and the keys that lead there.
    pub fn without(&self, other: &Self) -> Self {
        let children = self.children.iter().filter_map(|(slot, ours)| {
            let is_key = slot.position < self.schema.keys().len();
            let kept = match other.children.get(slot) {
                Some(theirs) if ours == theirs && !is_key => return None,
                Some(theirs) => Arc::new(ours.without(theirs)),
                None => ours.clone(),
            };
            Some((slot.clone(), kept))
        });
        Self {
            value: self.value.clone(),
            children: children.collect(),
            ..*self
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schema::{Type, container, leaf, list};

    const ENTRY: &[Node] = &[leaf("id", Type::Number(0, 9)), leaf("note", Type::Text(9))];
    const ROOT: &Node = &container("", &[list("entry", 1, ENTRY)]);

    fn entry(id: u64) -> Slot {
        Slot {
            position: 0,
            keys: vec![Value::Number(id)],
        }
    }

    fn with_entries(ids: &[u64]) -> Tree {
        let mut tree = Tree::new(ROOT);
        for id in ids {
            let made = tree.apply(entry(*id), Operation::Create).unwrap().unwrap();
            made.add_keys(&entry(*id).keys);
        }
        tree
    }

    #[test]
    fn each_operation_does_what_netconf_says_to_an_entry_that_exists_and_to_one_that_does_not() {
        // How many children the entry has afterwards, if it is there.
        let after = |operation, id| {
            let mut tree = with_entries(&[1]);
            let outcome = tree.apply(entry(id), operation).map(|it| it.is_some());
            let left = tree.children.get(&entry(id)).map(|it| it.children.len());
            assert!(outcome.is_ok() || tree == with_entries(&[1]));
            outcome.map(|_| left)
        };
        for (operation, existing, missing) in [
            (Operation::Merge, Ok(Some(1)), Ok(Some(0))),
            (Operation::Replace, Ok(Some(0)), Ok(Some(0))),
            (Operation::Create, Err(Conflict::Exists), Ok(Some(0))),
            (Operation::Delete, Ok(None), Err(Conflict::Missing)),
            (Operation::Remove, Ok(None), Ok(None)),
            (Operation::None, Ok(Some(1)), Err(Conflict::Missing)),
        ] {
            assert_eq!(
                [1, 2].map(|id| after(operation, id)),
                [existing, missing],
                "{operation:?}"
            );
        }
    }

    #[test]
    fn an_edit_leaves_a_copy_as_it_was_and_shares_the_rest_with_it() {
        let before = with_entries(&[1, 2]);
        let mut after = before.clone();
        let second = after.apply(entry(2), Operation::Merge).unwrap().unwrap();
        let note = Slot {
            position: 1,
            keys: Vec::new(),
        };
        second.apply(note, Operation::Merge).unwrap().unwrap().value =
            Some(Value::Text("new".into()));
        assert_eq!(before, with_entries(&[2, 1]));
        assert!(Arc::ptr_eq(
            &before.children[&entry(1)],
            &after.children[&entry(1)]
        ));
        let difference = after.without(&before);
        let changed = difference.all(&["entry"]);
        let changed = changed.iter().map(|it| (it.number("id"), it.text("note")));
        assert_eq!(Vec::from_iter(changed), [(Some(2), Some("new"))]);
    }
}
