//! A configuration: nodes in the schema's order, and list entries in the order of their keys.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use netconf::namespace::NETCONF;
use yang_tree::xml::Element;

use super::schema::Node;
use super::value::{Value, prefix};
use crate::filter::takes_all;

/// A child's position in its parent's schema, and its keys if it is a list entry.
pub(super) type Slot = (usize, Vec<Value>);

/// Copies share what they have in common, so an edit costs what it changes.
#[derive(Clone, Debug)]
pub(crate) struct Tree {
    pub(super) schema: &'static Node,
    pub(super) value: Option<Value>,
    pub(super) children: BTreeMap<Slot, Arc<Tree>>,
}

impl PartialEq for Tree {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value && self.children == other.children
    }
}

// With this, `Arc` compares pointers before it compares contents.
impl Eq for Tree {}

impl Tree {
    /// A node that holds only its keys.
    pub(super) fn new(schema: &'static Node, keys: &[Value]) -> Self {
        let keys = schema.children.iter().zip(keys).enumerate();
        let children = keys.map(|(position, (schema, key))| {
            let mut leaf = Self::new(schema, &[]);
            leaf.value = Some(key.clone());
            ((position, Vec::new()), Arc::new(leaf))
        });
        Self {
            schema,
            value: None,
            children: children.collect(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.value.is_none() && self.children.is_empty() && !self.schema.has_presence
    }

    pub(super) fn child(&self, name: &str) -> Option<&Tree> {
        self.children
            .values()
            .find(|child| child.schema.name == name)
            .map(Arc::as_ref)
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

    /// Adds whatever `other` has and this lacks. `base`, which this is an edit of, lacks nothing.
    pub(super) fn fill_from(&mut self, other: &Tree, base: Option<&Tree>) {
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
    pub fn without(&self, other: &Tree) -> Tree {
        let children = self.children.iter().filter_map(|(slot, ours)| {
            let kept = match other.children.get(slot) {
                Some(theirs) if ours == theirs && slot.0 >= self.schema.keys => return None,
                Some(theirs) => Arc::new(ours.without(theirs)),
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
        self.to_data_for(None)
    }

    /// The same, without most of what a subtree filter would drop.
    pub fn to_data_for(&self, filter: Option<&Element>) -> Element {
        let patterns = filter.as_ref().map(std::slice::from_ref);
        self.write(&Element::new(NETCONF, ""), patterns)
    }

    fn write(&self, parent: &Element, patterns: Option<&[&Element]>) -> Element {
        let element = match self.schema.namespace {
            Some(namespace) => Element::new(namespace, self.schema.name),
            None => parent.sibling(self.schema.name),
        };
        if let Some(value) = &self.value {
            return value.write(element);
        }
        let patterns = patterns.filter(|all| !all.iter().any(|it| takes_all(it)));
        let children = self.children.iter().filter_map(|((_, keys), child)| {
            let Some(patterns) = patterns.filter(|_| child.value.is_none()) else {
                return Some(child.write(&element, None));
            };
            let below = patterns.iter().flat_map(|it| it.children());
            let below: Vec<_> = below.filter(|it| child.may_match(keys, it)).collect();
            (!below.is_empty()).then(|| child.write(&element, Some(&below)))
        });
        let children: Vec<_> = children.collect();
        element.with_all(children)
    }

    fn may_match(&self, keys: &[Value], pattern: &Element) -> bool {
        let mut keys = self.schema.children.iter().zip(keys);
        pattern.name() == self.schema.name
            && keys.all(|(key, value)| {
                (pattern.leaf(key.name)).is_none_or(|text| text.is_empty() || value.may_be(text))
            })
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
    pub fn root(tree: &Tree) -> Self {
        Self {
            parent: None,
            schema: tree.schema,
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
