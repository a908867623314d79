//! `node:port`.

use std::{fmt, str::FromStr, sync::Arc};

use crate::{ParseError, text::serde_as_text};

/// A port of a bridge or station, written `sw1:p3`. Cheap to clone.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PortName(Arc<str>);

impl PortName {
    /// The bridge or station.
    pub fn node(&self) -> &str {
        self.0.split_once(':').map_or("", |(node, _)| node)
    }

    /// The interface's name on that node. It may hold colons of its own.
    pub fn interface(&self) -> &str {
        self.0
            .split_once(':')
            .map_or("", |(_, interface)| interface)
    }
}

impl FromStr for PortName {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text
            .split_once(':')
            .map(|(node, port)| (node.trim(), port.trim()))
        {
            Some((node, port)) if !node.is_empty() && !port.is_empty() => {
                Ok(Self(format!("{node}:{port}").into()))
            }
            _ => Err(ParseError(format!(
                "\"{text}\" is not a node and port such as \"sw1:p3\""
            ))),
        }
    }
}

impl fmt::Display for PortName {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        to.pad(&self.0)
    }
}

serde_as_text!(PortName);
