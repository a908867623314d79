//! The address of a data node: read from a URL, and written as a URL or an instance identifier.

use std::fmt;
use std::iter::zip;

use itertools::Itertools;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::Value;
use yang_tree::json::{JsonTree, key_text};
use yang_tree::{Kind, Node, Predicate};

use super::schema::ROOT;
use crate::error::Error;

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

/// The way from the root of the datastore to a node.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Path(pub Vec<Step>);

/// One node on the way.
#[derive(Debug, Clone)]
pub struct Step {
    /// Its name as a JSON member: with its module only where that differs from its parent's.
    pub name: String,
    /// None if the modules have no such node.
    pub node: Option<&'static Node>,
    /// Which entry is meant. None, for a list, means the whole list.
    pub keys: Vec<String>,
}

impl PartialEq for Step {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.keys == other.keys
    }
}

impl Eq for Step {}

impl Step {
    fn is_whole_list(&self) -> bool {
        self.node.is_some_and(Node::is_many) && self.keys.is_empty()
    }

    fn key_names(&self) -> Vec<&'static str> {
        match self.node {
            Some(node) if matches!(node.kind, Kind::LeafList(_)) => vec!["."],
            Some(node) => node.keys().iter().map(|key| key.name).collect(),
            None => Vec::new(),
        }
    }
}

impl Path {
    /// Reads what follows `/restconf/data/` in a URL.
    pub fn parse(encoded: &str) -> Result<Self, Error> {
        Self::default().join(encoded)
    }

    /// Goes on from here, as a URL would.
    pub fn join(self, encoded: &str) -> Result<Self, Error> {
        let mut path = self;
        for segment in encoded.split_terminator('/') {
            if path.node().is_none() {
                return Err(no_such_node(&path));
            } else if path.0.last().is_some_and(Step::is_whole_list) {
                return Err(Error::invalid("a list in a path needs its keys, after `=`").at(&path));
            }
            let (name, keys) = segment.split_once('=').unzip();
            path = path.child(path.member_name(&decode(name.unwrap_or(segment))?));
            if let Some(keys) = keys {
                path = path.with_url_keys(keys)?;
            }
        }
        Ok(path)
    }

    fn with_url_keys(self, encoded: &str) -> Result<Self, Error> {
        let names = self.0.last().map(Step::key_names).unwrap_or_default();
        let given: Vec<String> = encoded.split(',').map(decode).collect::<Result<_, _>>()?;
        if self.node().is_none() {
            return Err(no_such_node(&self));
        } else if names.is_empty() {
            return Err(Error::invalid("only a list takes keys, and this is none").at(&self));
        } else if given.len() != names.len() {
            let message = format!("this list's keys are: {}", names.join(", "));
            return Err(Error::invalid(message).at(&self));
        }
        let keys = zip(names, given).map(|(name, text)| key_text(name, &text));
        Ok(self.entry(keys.collect()))
    }

    /// A path of one node.
    pub fn root(name: &str) -> Self {
        Self::default().child(name)
    }

    /// The path of this node's member.
    pub fn child(&self, name: &str) -> Self {
        let step = Step {
            name: name.to_owned(),
            node: self.node().and_then(|it| it.child(name)),
            keys: Vec::new(),
        };
        Self(self.0.iter().cloned().chain([step]).collect())
    }

    /// The path of this list's entry.
    pub fn entry(&self, keys: Vec<String>) -> Self {
        let mut path = self.clone();
        if let Some(last) = path.0.last_mut() {
            last.keys = keys;
        }
        path
    }

    /// The path of the entry with this key in a list of this node.
    pub fn keyed(&self, list: &str, key: impl fmt::Display) -> Self {
        self.child(list).entry(vec![key.to_string()])
    }

    pub fn parent(&self) -> Self {
        Self(self.0[..self.0.len().saturating_sub(1)].to_vec())
    }

    /// The node's member name, which is empty for the datastore.
    pub fn name(&self) -> &str {
        self.0.last().map_or("", |step| &step.name)
    }

    pub fn node(&self) -> Option<&'static Node> {
        self.0.last().map_or(Some(&ROOT), |step| step.node)
    }

    pub fn is_many(&self) -> bool {
        self.node().is_some_and(Node::is_many)
    }

    /// The same node as the top of a message, which is where error paths in an input start.
    pub fn alone(&self) -> Self {
        let step = |last: &Step| Step {
            name: self.qualified_name(),
            ..last.clone()
        };
        Self(Vec::from_iter(self.0.last().map(step)))
    }

    /// The node's name with its module, as the top of a message has it.
    pub fn qualified_name(&self) -> String {
        match self.module() {
            Some(module) if !self.name().contains(':') => format!("{module}:{}", self.name()),
            None if self.0.is_empty() => "ietf-restconf:data".into(),
            _ => self.name().to_owned(),
        }
    }

    /// A child's name without the module, if that is this node's own.
    pub fn member_name<'a>(&self, name: &'a str) -> &'a str {
        match name.split_once(':') {
            Some((module, local)) if Some(module) == self.module() => local,
            _ => name,
        }
    }

    fn module(&self) -> Option<&str> {
        let mut upwards = self.0.iter().rev();
        upwards.find_map(|step| Some(step.name.split_once(':')?.0))
    }

    /// Whether the node is state, or lies inside some.
    pub fn is_state(&self) -> bool {
        (self.0.iter()).any(|step| step.node.is_some_and(|it| it.is_state))
    }

    /// Whether it is the datastore, or can be one node of its configuration.
    pub fn is_writable(&self) -> bool {
        let is_in_data = (self.0.first()).is_none_or(|top| top.node.is_some_and(Node::is_data));
        is_in_data && !self.is_state() && !self.0.last().is_some_and(Step::is_whole_list)
    }

    /// The node in `datastore`, as a parent of others. Containers without presence are made on the way.
    pub fn enter<'a>(&self, datastore: &'a mut JsonTree) -> Option<&'a mut JsonTree> {
        (self.0.iter()).try_fold(datastore, |tree, step| tree.enter(&step.name, &step.keys))
    }

    /// The JSON of the node in `datastore`, if it is there.
    pub fn find<'a>(&self, datastore: &'a mut JsonTree) -> Option<&'a mut Value> {
        match self.0.last() {
            Some(step) => self.parent().enter(datastore)?.get(&step.name, &step.keys),
            None => Some(datastore.json()),
        }
    }

    pub fn url(&self) -> String {
        let segment = |Step { name, keys, .. }: &Step| {
            let separator = if keys.is_empty() { "" } else { "=" };
            let keys = keys.iter().map(|key| utf8_percent_encode(key, RESERVED));
            format!("/{name}{separator}{}", keys.format(","))
        };
        format!("/restconf/data{}", self.0.iter().map(segment).join(""))
    }
}

pub fn no_such_node(path: &Path) -> Error {
    let message = match path.0.as_slice() {
        [top, ..] if top.node.is_none() => {
            let names = ROOT.data().map(Node::member).join(", ");
            format!("there is no such node; the top-level ones are {names}")
        }
        [.., last] if !last.keys.is_empty() => {
            format!("there is no {} \"{}\"", last.name, last.keys.join(","))
        }
        _ => format!("there is no such {}", path.name()),
    };
    Error::not_found(message).at(path)
}

pub fn decode(text: &str) -> Result<String, Error> {
    let refusal = |_| Error::invalid(format!("`{text}` in the URL is not UTF-8"));
    let decoded = percent_decode_str(text).decode_utf8();
    decoded.map(Into::into).map_err(refusal)
}

/// As an instance identifier of RFC 7951.
impl fmt::Display for Path {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        for step in &self.0 {
            write!(to, "/{}", step.name)?;
            for (name, key) in step.key_names().iter().zip(&step.keys) {
                Predicate(name, key).fmt(to)?;
            }
        }
        Ok(())
    }
}
