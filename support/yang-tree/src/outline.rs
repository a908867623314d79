//! A schema in the form of an outline, so that a server needs none of IEEE's modules at run time.
//!
//! An outline has a line for each node, indented by two spaces for each level. The line has the
//! node's name in JSON, and then what sets it apart from a plain container:
//!
//! ```text
//! example:routes
//!   route list=name ordered
//!     name leaf=string
//!     metric leaf=uint8 default=1
//!     is-up leaf=boolean state
//! ```

use std::iter::Peekable;

use crate::schema::{Kind, Module, Node, Type, container};

/// The root that holds the top-level nodes of all `outlines`. Its memory is never freed, so call this once.
#[expect(
    clippy::panic,
    reason = "outlines are part of the program, and any test reads them"
)]
pub fn parse(outlines: &[&'static str], modules: &'static [Module]) -> Node {
    let mut lines = outlines.iter().flat_map(|text| text.lines()).peekable();
    match children(&mut lines, 0, modules) {
        Ok(children) => container("", children),
        Err(line) => panic!("an outline has the line `{line}`, which is not understood"),
    }
}

/// An error is the line at fault.
fn children(
    lines: &mut Peekable<impl Iterator<Item = &'static str>>,
    depth: usize,
    modules: &'static [Module],
) -> Result<&'static [Node], &'static str> {
    let mut nodes = Vec::new();
    while let Some(line) = lines.next_if(|line| line.len() - line.trim_start().len() == 2 * depth) {
        let children = children(lines, depth + 1, modules)?;
        nodes.push(node(line, children, modules).ok_or(line)?);
    }
    Ok(nodes.leak())
}

fn node(line: &'static str, children: &'static [Node], modules: &'static [Module]) -> Option<Node> {
    let mut words = line.split_whitespace();
    let mut node = container(words.next()?, children);
    if let Some((module, name)) = node.name.split_once(':') {
        node.module = Some(modules.iter().find(|it| it.name == module)?);
        node.name = name;
    }
    for word in words {
        match word.split_once('=').unwrap_or((word, "")) {
            ("list", keys) => {
                node.kind = Kind::List(keys.split_terminator(',').count());
                let first = node.keys().iter().map(|key| key.name);
                first.eq(keys.split_terminator(',')).then_some(())?;
            }
            ("leaf", name) => node.kind = Kind::Leaf(built_in(name)?),
            ("leaf-list", name) => node.kind = Kind::LeafList(built_in(name)?),
            ("operation", _) => node.kind = Kind::Operation,
            ("notification", _) => node.kind = Kind::Notification,
            ("presence", _) => node.kind = Kind::Presence,
            ("state", _) => node.is_state = true,
            ("ordered", _) => node.is_ordered = true,
            ("case", case) => node.case = case.split_once('/'),
            ("default", value) => node.default = Some(value),
            _ => return None,
        }
    }
    Some(node)
}

/// An outline has no ranges, patterns or names of enumerations. Those are left to the reader of the data.
fn built_in(name: &str) -> Option<Type> {
    Some(match name {
        "boolean" => Type::Boolean,
        "uint8" => Type::Number(0, u8::MAX.into()),
        "uint16" => Type::Number(0, u16::MAX.into()),
        "uint32" => Type::Number(0, u32::MAX.into()),
        "uint64" => Type::Number(0, u64::MAX),
        "identityref" => Type::AnyIdentity,
        "string" | "enum" | "union" | "int64" | "dec64" | "binary" | "bits" => {
            Type::Text(usize::MAX)
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_would_be_misread_is_refused() {
        for (text, line) in [
            ("other:a", "other:a"),
            ("a\n  b leaf=int8", "  b leaf=int8"),
            ("a stat", "a stat"),
            ("a list=c\n  b leaf=string\n  c leaf=string", "a list=c"),
        ] {
            let read = children(&mut text.lines().peekable(), 0, &[]);
            assert_eq!(read.err(), Some(line));
        }
    }
}
