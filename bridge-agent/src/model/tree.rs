//! A configuration: nodes in the schema's order, and list entries in the order of their keys.

use std::collections::BTreeMap;
use std::fmt;

use netconf::namespace::NETCONF;
use netconf::xml::Element;

use super::schema::{Node, ROOT};
use super::value::{Value, prefix};

/// A child's position in its parent's schema, and its keys if it is a list entry.
pub(super) type Slot = (usize, Vec<Value>);

#[derive(Clone, Debug)]
pub(crate) struct Tree {
    pub(super) schema: &'static Node,
    pub(super) value: Option<Value>,
    pub(super) children: BTreeMap<Slot, Tree>,
}

impl PartialEq for Tree {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value && self.children == other.children
    }
}

impl Tree {
    pub(super) fn root() -> Self {
        Self::new(&ROOT, &[])
    }

    /// A node that holds only its keys.
    pub(super) fn new(schema: &'static Node, keys: &[Value]) -> Self {
        let keys = schema.children.iter().zip(keys).enumerate();
        let children = keys.map(|(position, (schema, key))| {
            let mut leaf = Self::new(schema, &[]);
            leaf.value = Some(key.clone());
            ((position, Vec::new()), leaf)
        });
        Self {
            schema,
            value: None,
            children: children.collect(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.value.is_none() && self.children.is_empty()
    }

    pub(super) fn child(&self, name: &str) -> Option<&Tree> {
        self.children
            .values()
            .find(|child| child.schema.name == name)
    }

    pub(super) fn number(&self, name: &str) -> Option<u64> {
        match self.child(name)?.value {
            Some(Value::Number(number)) => Some(number),
            _ => None,
        }
    }

    pub(super) fn text(&self, name: &str) -> Option<&str> {
        match &self.child(name)?.value {
            Some(Value::Text(text)) => Some(text),
            _ => None,
        }
    }

    /// Adds whatever `other` has and this lacks.
    pub(super) fn fill_from(&mut self, other: &Tree) {
        for (slot, theirs) in &other.children {
            (self.children.entry(slot.clone()))
                .and_modify(|ours| ours.fill_from(theirs))
                .or_insert_with(|| theirs.clone());
        }
    }

    /// Only what differs from `other`, and the keys that lead there.
    pub fn without(&self, other: &Tree) -> Tree {
        let children = self.children.iter().filter_map(|(slot, ours)| {
            let kept = match other.children.get(slot) {
                Some(theirs) if ours == theirs && slot.0 >= self.schema.keys => return None,
                Some(theirs) => ours.without(theirs),
                None => ours.clone(),
            };
            Some((slot.clone(), kept))
        });
        Tree {
            schema: self.schema,
            value: self.value.clone(),
            children: children.collect(),
        }
    }

    /// The configuration as a `<data>` element.
    pub fn to_data(&self) -> Element {
        self.write(NETCONF)
    }

    fn write(&self, inherited: &str) -> Element {
        let namespace = self.schema.namespace.unwrap_or(inherited);
        let element = Element::new(namespace, self.schema.name);
        match &self.value {
            Some(value) => value.write(element),
            None => element.with_all(self.children.values().map(|child| child.write(namespace))),
        }
    }
}

/// The way to a node, which is written out only for an error.
#[derive(Clone, Copy)]
pub(super) struct Path<'a> {
    parent: Option<&'a Path<'a>>,
    pub schema: &'static Node,
    pub namespace: &'static str,
    keys: &'a [Value],
}

impl<'a> Path<'a> {
    pub fn root() -> Self {
        Self {
            parent: None,
            schema: &ROOT,
            namespace: NETCONF,
            keys: &[],
        }
    }

    pub fn join(&'a self, schema: &'static Node, keys: &'a [Value]) -> Self {
        Self {
            parent: Some(self),
            schema,
            namespace: schema.namespace.unwrap_or(self.namespace),
            keys,
        }
    }
}

impl fmt::Display for Path<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(parent) = self.parent else {
            return out.write_str("/");
        };
        if parent.parent.is_some() {
            parent.fmt(out)?;
        }
        let prefix = prefix(self.namespace);
        write!(out, "/{prefix}:{}", self.schema.name)?;
        for (key, value) in self.schema.children.iter().zip(self.keys) {
            let value = value.to_string();
            let quote = if value.contains('\'') { '"' } else { '\'' };
            write!(out, "[{prefix}:{}={quote}{value}{quote}]", key.name)?;
        }
        Ok(())
    }
}
