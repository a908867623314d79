//! The way to a node, for naming it in an error.

use std::fmt::{self, Display};

use crate::schema::{Module, Node};
use crate::value::Value;

/// It is built on the stack of a walk, and is written as an XPath only when it is needed.
#[derive(Clone, Copy)]
pub struct Path<'a> {
    parent: Option<&'a Path<'a>>,
    /// The node that it leads to.
    pub schema: &'static Node,
    module: Option<&'static Module>,
    keys: &'a [Value],
}

impl<'a> Path<'a> {
    /// The path of a schema's root.
    pub fn root(schema: &'static Node) -> Self {
        Self {
            parent: None,
            schema,
            module: schema.module,
            keys: &[],
        }
    }

    /// The path of a child, or with `keys` of one of its entries.
    pub fn join(&'a self, schema: &'static Node, keys: &'a [Value]) -> Self {
        Self {
            parent: Some(self),
            schema,
            module: schema.module.or(self.module),
            keys,
        }
    }

    /// The namespace of the node.
    pub fn namespace(&self) -> &'static str {
        self.module.map_or("", |module| module.namespace)
    }
}

impl Display for Path<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(parent) = self.parent else {
            return out.write_str("/");
        };
        if parent.parent.is_some() {
            parent.fmt(out)?;
        }
        let prefix = self.module.map_or("", |module| module.prefix);
        write!(out, "/{prefix}:{}", self.schema.name)?;
        for (key, value) in self.schema.keys().iter().zip(self.keys) {
            Predicate(&format!("{prefix}:{}", key.name), &value.to_string()).fmt(out)?;
        }
        Ok(())
    }
}

/// A key and its value in a path, as in `[name='p1']`.
pub struct Predicate<'a>(pub &'a str, pub &'a str);

impl Display for Predicate<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(key, value) = self;
        let quote = if value.contains('\'') { '"' } else { '\'' };
        write!(out, "[{key}={quote}{value}{quote}]")
    }
}
