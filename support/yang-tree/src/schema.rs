//! Schema nodes, and the functions that build a schema as a constant.

use std::borrow::Cow;
use std::fmt;

/// The names of a YANG module.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Module {
    /// What JSON calls it.
    pub name: &'static str,
    /// The prefix that we write for it in XML.
    pub prefix: &'static str,
    /// What XML calls it.
    pub namespace: &'static str,
}

impl Module {
    /// A module with these names.
    pub const fn new(name: &'static str, prefix: &'static str, namespace: &'static str) -> Self {
        Self {
            name,
            prefix,
            namespace,
        }
    }
}

/// One node of a schema. The root is a container that holds the top-level nodes.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    /// Without its module.
    pub name: &'static str,
    /// Set where it is not the parent's.
    pub module: Option<&'static Module>,
    /// The statement that defines it.
    pub kind: Kind,
    /// It is `config false`, and its parent is not.
    pub is_state: bool,
    /// A complete configuration has it wherever it has its parent.
    pub is_mandatory: bool,
    /// Its entries are `ordered-by user`.
    pub is_ordered: bool,
    /// The choice that it is part of, and its case there.
    pub case: Option<(&'static str, &'static str)>,
    /// The value in use while a leaf is not set.
    pub default: Option<&'static str>,
    /// A list's keys come first.
    pub children: &'static [Node],
}

/// What a schema node is.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// A container that exists whenever its parent does.
    Container,
    /// A container that means something even when it is empty.
    Presence,
    /// A list with so many keys.
    List(usize),
    /// One value.
    Leaf(Type),
    /// Several values, each of which is its own key.
    LeafList(Type),
    /// An RPC or an action.
    Operation,
    /// A notification.
    Notification,
}

/// The values that a leaf can have.
#[derive(Clone, Copy, Debug)]
pub enum Type {
    /// `true` or `false`.
    Boolean,
    /// A whole number from the first to the second.
    Number(u64, u64),
    /// A text of at most so many characters.
    Text(usize),
    /// A text that passes a check.
    Pattern {
        /// The check.
        is_valid: fn(&str) -> bool,
        /// Completes the sentence "it must be …".
        description: &'static str,
    },
    /// One name of an enumeration.
    OneOf(&'static [&'static str]),
    /// One of these identities of this module.
    Identity(&'static Module, &'static [&'static str]),
    /// An identity of any module.
    AnyIdentity,
}

/// A container without presence.
pub const fn container(name: &'static str, children: &'static [Node]) -> Node {
    Node {
        name,
        module: None,
        kind: Kind::Container,
        is_state: false,
        is_mandatory: false,
        is_ordered: false,
        case: None,
        default: None,
        children,
    }
}

const fn node(name: &'static str, kind: Kind, children: &'static [Node]) -> Node {
    Node {
        kind,
        ..container(name, children)
    }
}

/// An empty container with presence.
pub const fn presence(name: &'static str) -> Node {
    node(name, Kind::Presence, &[])
}

/// A list whose first `keys` children are its keys.
pub const fn list(name: &'static str, keys: usize, children: &'static [Node]) -> Node {
    node(name, Kind::List(keys), children)
}

/// A leaf that may be left out.
pub const fn leaf(name: &'static str, of: Type) -> Node {
    node(name, Kind::Leaf(of), &[])
}

/// A leaf-list.
pub const fn leaf_list(name: &'static str, of: Type) -> Node {
    node(name, Kind::LeafList(of), &[])
}

/// Puts a node in another module than its parent's.
pub const fn within(module: &'static Module, mut node: Node) -> Node {
    node.module = Some(module);
    node
}

/// Makes a node mandatory.
pub const fn mandatory(mut node: Node) -> Node {
    node.is_mandatory = true;
    node
}

impl Node {
    /// Its name in JSON, which has its module only where that is not the parent's.
    pub fn member(&self) -> Cow<'static, str> {
        match self.module {
            Some(module) => format!("{}:{}", module.name, self.name).into(),
            None => self.name.into(),
        }
    }

    /// The position of the child that JSON calls `member`.
    pub fn position(&self, member: &str) -> Option<usize> {
        self.children.iter().position(|child| match child.module {
            Some(module) => member.split_once(':') == Some((module.name, child.name)),
            None => member == child.name,
        })
    }

    /// The child that JSON calls `member`.
    pub fn child(&self, member: &str) -> Option<&'static Self> {
        self.children.get(self.position(member)?)
    }

    /// The children that are neither operations nor notifications.
    pub fn data(&self) -> impl Iterator<Item = &'static Self> + use<> {
        self.children.iter().filter(|child| child.is_data())
    }

    /// Whether a datastore can hold it.
    pub fn is_data(&self) -> bool {
        !matches!(self.kind, Kind::Operation | Kind::Notification)
    }

    /// The keys of a list. Any other node has none.
    pub fn keys(&self) -> &'static [Self] {
        let Kind::List(count) = self.kind else {
            return &[];
        };
        self.children.get(..count).unwrap_or(self.children)
    }

    /// Whether the child of this name is a key.
    pub fn has_key(&self, name: &str) -> bool {
        self.keys().iter().any(|key| key.name == name)
    }

    /// Whether it is a list or a leaf-list.
    pub fn is_many(&self) -> bool {
        matches!(self.kind, Kind::List(_) | Kind::LeafList(_))
    }

    /// The type of a leaf or a leaf-list.
    pub fn value_type(&self) -> Option<Type> {
        let (Kind::Leaf(of) | Kind::LeafList(of)) = self.kind else {
            return None;
        };
        Some(of)
    }
}

/// Completes the sentence "it must be …".
impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Boolean => out.write_str("true or false"),
            Self::Number(min, max) if min == max => write!(out, "{min}"),
            Self::Number(min, max) => write!(out, "a number from {min} to {max}"),
            Self::Text(max) => write!(out, "at most {max} characters"),
            Self::Pattern { description, .. } => out.write_str(description),
            Self::OneOf(names) => out.write_str(&names.join(" or ")),
            Self::Identity(Module { namespace, .. }, names) => {
                write!(out, "the identity {} of {namespace}", names.join(" or "))
            }
            Self::AnyIdentity => out.write_str("an identity"),
        }
    }
}
