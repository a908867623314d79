//! `<rpc-error>` (RFC 6241, section 4.3 and appendix A).

use std::fmt;

use yang_tree::xml::Element;

use crate::namespace::NETCONF;

/// One error in a server's reply.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RpcError {
    /// `error-type`: `transport`, `rpc`, `protocol` or `application`.
    pub layer: String,
    /// `error-tag`, such as `invalid-value` or `lock-denied`.
    pub tag: String,
    /// `error-path`: the node at fault.
    pub path: Option<String>,
    /// `error-message`: the server's own words.
    pub message: Option<String>,
    /// The names and texts under `error-info`.
    pub info: Vec<(String, String)>,
}

impl RpcError {
    fn new(layer: &str, tag: &str, message: String) -> Self {
        Self {
            layer: layer.to_owned(),
            tag: tag.to_owned(),
            path: None,
            message: Some(message),
            info: Vec::new(),
        }
    }

    pub(crate) fn rpc(tag: &str, message: impl Into<String>) -> Self {
        Self::new("rpc", tag, message.into())
    }

    /// An error in an operation or its parameters.
    pub fn protocol(tag: &str, message: impl Into<String>) -> Self {
        Self::new("protocol", tag, message.into())
    }

    /// An error in the data.
    pub fn application(tag: &str, message: impl Into<String>) -> Self {
        Self::new("application", tag, message.into())
    }

    /// Names the node at fault, by an XPath with the prefixes of [`crate::namespace::module`].
    #[must_use]
    pub fn at(mut self, path: impl ToString) -> Self {
        self.path = Some(path.to_string());
        self
    }

    /// Adds an item to `error-info`.
    #[must_use]
    pub fn with_info(mut self, name: &str, text: impl ToString) -> Self {
        self.info.push((name.to_owned(), text.to_string()));
        self
    }

    /// Names the element at fault in `error-info`.
    #[must_use]
    pub fn bad_element(self, name: &str) -> Self {
        self.with_info("bad-element", name)
    }

    /// Names the attribute at fault there, and its element.
    #[must_use]
    pub fn bad_attribute(self, name: &str, element: &str) -> Self {
        self.with_info("bad-attribute", name).bad_element(element)
    }

    pub(crate) fn read(error: &Element) -> Self {
        let text = |name| error.leaf(name).map(str::to_owned);
        let info = error.list("error-info").flat_map(Element::children);
        Self {
            layer: text("error-type").unwrap_or_default(),
            tag: text("error-tag").unwrap_or_default(),
            path: text("error-path"),
            message: text("error-message"),
            info: (info.map(|item| (item.name().to_owned(), item.text().to_owned()))).collect(),
        }
    }

    pub(crate) fn write(&self) -> Element {
        let node = |name| Element::new(NETCONF, name);
        let path = self.path.as_ref().map(|path| {
            let modules = crate::namespace::module::ALL.iter();
            modules.fold(node("error-path").with_text(path), |path, module| {
                path.with_prefix(module.prefix, module.namespace)
            })
        });
        let message = self.message.as_ref().map(|message| {
            let element = node("error-message").with_text(message);
            element.with_attribute("xml:lang", "en")
        });
        let items = (self.info.iter()).map(|(name, text)| node(name).with_text(text));
        node("rpc-error")
            .with_leaf("error-type", &self.layer)
            .with_leaf("error-tag", &self.tag)
            .with_leaf("error-severity", "error")
            .with_all(path)
            .with_all(message)
            .with_container("error-info", items)
    }
}

impl fmt::Display for RpcError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let message = self.message.as_deref().unwrap_or("no reason given");
        write!(out, "{message} ({}", self.tag)?;
        for (name, text) in &self.info {
            write!(out, ", {name} {text}")?;
        }
        out.write_str(")")?;
        (self.path.iter()).try_for_each(|path| write!(out, " at {path}"))
    }
}

impl std::error::Error for RpcError {}
