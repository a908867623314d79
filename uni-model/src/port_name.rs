//! `node:port`.

use std::{fmt, str::FromStr, sync::Arc};

use crate::{ParseError, text::serde_as_text};

/// A port of a bridge or station, written `sw1:p3`. Cheap to clone.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PortName(Arc<str>);

impl PortName {
    /// The bridge or station.
    pub fn node(&self) -> &str {
        self.0.split_once(':').unwrap_or_default().0
    }

    /// The interface's name on that node. It may hold colons of its own.
    pub fn interface(&self) -> &str {
        self.0.split_once(':').unwrap_or_default().1
    }
}

impl FromStr for PortName {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let (node, port) = text.split_once(':').unwrap_or_default();
        match (node.trim(), port.trim()) {
            ("", _) | (_, "") => Err(ParseError::not(text, "a node and port such as \"sw1:p3\"")),
            (node, port) => Ok(Self(format!("{node}:{port}").into())),
        }
    }
}

impl fmt::Display for PortName {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        to.pad(&self.0)
    }
}

serde_as_text!(PortName);
