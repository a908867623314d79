//! The XML of NETCONF and RESTCONF: a tree of namespaced elements, with no mixed content.

mod read;
#[cfg(test)]
mod tests;
mod write;

use std::fmt::Display;
use std::sync::Arc;

use compact_str::{CompactString, ToCompactString, format_compact};
pub use read::ParseError;

/// An element whose prefixes have all been resolved to namespaces.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Element {
    namespace: Arc<str>,
    name: CompactString,
    attributes: Vec<Attribute>,
    text: CompactString,
    text_namespace: Option<Arc<str>>,
    children: Vec<Element>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Attribute {
    namespace: Arc<str>,
    prefix: String,
    name: String,
    value: String,
}

impl Element {
    /// An empty element. An empty `namespace` is no namespace.
    pub fn new(namespace: &str, name: &str) -> Self {
        Self::within(namespace.into(), name)
    }

    fn within(namespace: Arc<str>, name: &str) -> Self {
        Self {
            namespace,
            name: name.into(),
            attributes: Vec::new(),
            text: CompactString::default(),
            text_namespace: None,
            children: Vec::new(),
        }
    }

    /// Sets the text.
    #[must_use]
    pub fn with_text(mut self, text: impl Display) -> Self {
        self.text = text.to_compact_string();
        self
    }

    /// Sets the text to a YANG identity, to be written as `prefix:name`.
    #[must_use]
    pub fn with_identity(mut self, prefix: &str, namespace: &str, name: &str) -> Self {
        self.text = format_compact!("{prefix}:{name}");
        self.text_namespace = Some(namespace.into());
        self
    }

    /// Adds a child.
    #[must_use]
    pub fn with(mut self, child: Element) -> Self {
        self.children.push(child);
        self
    }

    /// Adds children.
    #[must_use]
    pub fn with_all(mut self, children: impl IntoIterator<Item = Element>) -> Self {
        self.children.extend(children);
        self
    }

    /// An empty element in this one's namespace.
    pub fn sibling(&self, name: &str) -> Self {
        Self::within(self.namespace.clone(), name)
    }

    /// Adds a child in this element's namespace that holds `text`.
    #[must_use]
    pub fn with_leaf(self, name: &str, text: impl Display) -> Self {
        let leaf = self.sibling(name).with_text(text);
        self.with(leaf)
    }

    /// Adds such a child for each of `texts`: a leaf-list, or a leaf that may be absent.
    #[must_use]
    pub fn with_leaves(self, name: &str, texts: impl IntoIterator<Item: Display>) -> Self {
        (texts.into_iter()).fold(self, |parent, text| parent.with_leaf(name, text))
    }

    /// Adds a container in this element's namespace, unless it would have no children.
    #[must_use]
    pub fn with_container(self, name: &str, children: impl IntoIterator<Item = Element>) -> Self {
        let container = self.sibling(name).with_all(children);
        self.with_all((!container.children.is_empty()).then_some(container))
    }

    /// Declares a prefix that the text uses.
    #[must_use]
    pub fn with_prefix(self, prefix: &str, namespace: &str) -> Self {
        self.with_attribute_in("", &format!("xmlns:{prefix}"), namespace)
    }

    /// Adds an attribute in no namespace.
    #[must_use]
    pub fn with_attribute(self, name: &str, value: impl ToString) -> Self {
        self.with_attribute_in("", name, value)
    }

    /// Adds an attribute in a namespace. `name` has the prefix to write it with, as in `nc:operation`.
    #[must_use]
    pub fn with_attribute_in(mut self, namespace: &str, name: &str, value: impl ToString) -> Self {
        let (prefix, name) = name.split_once(':').unwrap_or(("", name));
        self.attributes.push(Attribute {
            namespace: namespace.into(),
            prefix: prefix.to_owned(),
            name: name.to_owned(),
            value: value.to_string(),
        });
        self
    }

    /// Removes all attributes.
    pub fn clear_attributes(&mut self) {
        self.attributes.clear();
    }

    /// Replaces the attributes with those of `other`.
    #[must_use]
    pub fn with_attributes_of(mut self, other: &Element) -> Self {
        self.attributes.clone_from(&other.attributes);
        self
    }

    /// The namespace, which is empty if there is none.
    pub fn namespace(&self) -> &str {
        &self.namespace
    }

    /// The name without any prefix.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the element has this namespace and name.
    pub fn is(&self, namespace: &str, name: &str) -> bool {
        self.name == name && *self.namespace == *namespace
    }

    /// The text without the white space around it.
    pub fn text(&self) -> &str {
        self.text.trim_ascii()
    }

    /// The text as a YANG identity: its namespace and name. `None` if its prefix is undeclared.
    pub fn identity(&self) -> Option<(&str, &str)> {
        let declared = self.text_namespace.as_deref();
        match self.text().split_once(':') {
            Some((_, name)) => Some((declared?, name)),
            None => Some((declared.unwrap_or(&self.namespace), self.text())),
        }
    }

    /// Each attribute's namespace, name and value. Namespace declarations are not among them.
    pub fn attributes(&self) -> impl Iterator<Item = (&str, &str, &str)> {
        (self.attributes.iter()).map(|each| (&*each.namespace, &*each.name, &*each.value))
    }

    /// The value of one attribute. Attributes without a prefix have the empty namespace.
    pub fn attribute(&self, namespace: &str, name: &str) -> Option<&str> {
        self.attributes()
            .find(|each| (each.0, each.1) == (namespace, name))
            .map(|each| each.2)
    }

    /// All children, in document order.
    pub fn children(&self) -> &[Element] {
        &self.children
    }

    /// All children, to change.
    pub fn children_mut(&mut self) -> &mut Vec<Element> {
        &mut self.children
    }

    /// The first child with this namespace and name.
    pub fn find(&self, namespace: &str, name: &str) -> Option<&Element> {
        self.children.iter().find(|child| child.is(namespace, name))
    }

    /// The first child with this name in this element's own namespace.
    pub fn child(&self, name: &str) -> Option<&Element> {
        self.find(&self.namespace, name)
    }

    /// Every child with this name in this element's own namespace.
    pub fn list<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        (self.children.iter()).filter(move |child| child.is(&self.namespace, name))
    }

    /// The [list](Element::list) of this name in the [child](Element::child) called `container`.
    pub fn list_in<'a>(
        &'a self,
        container: &str,
        name: &'a str,
    ) -> impl Iterator<Item = &'a Element> + use<'a> {
        (self.child(container).into_iter()).flat_map(|container| container.list(name))
    }

    /// The text of [`Element::child`].
    pub fn leaf(&self, name: &str) -> Option<&str> {
        self.child(name).map(Element::text)
    }
}
