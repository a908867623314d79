//! Cutting data down to RESTCONF's `content`, `fields` and `depth` (RFC 8040, section 4.8).

use std::collections::BTreeMap;

use serde_json::Value;

use crate::schema::Node;

const DEEPEST_FIELDS: usize = 32;

/// Which nodes a client asks for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Content {
    /// Only configuration.
    Config,
    /// Only state, and the keys that lead to it.
    Nonconfig,
    /// Both.
    #[default]
    All,
}

/// Drops the descendants that are not `wanted`. Returns whether any is left.
pub fn retain_content(node: &Node, value: &mut Value, wanted: Content) -> bool {
    let wants_config = wanted == Content::Config;
    match value {
        _ if wanted == Content::All => true,
        Value::Array(entries) => {
            entries.retain_mut(|entry| retain_content(node, entry, wanted));
            !entries.is_empty()
        }
        Value::Object(members) => {
            members.retain(|name, member| match node.child(name) {
                Some(child) if child.is_state => !wants_config,
                Some(child) => node.has_key(name) || retain_content(child, member, wanted),
                None => false,
            });
            wants_config || members.len() > node.keys().len()
        }
        _ => wants_config,
    }
}

/// The children that are selected, each with its own. With none, all are.
#[derive(Debug, Default)]
pub struct Fields(BTreeMap<String, Fields>);

impl Fields {
    /// Reads an expression such as `a(b;c/d);e`.
    pub fn parse(text: &str) -> Option<Self> {
        let (mut paths, mut rest) = (Vec::new(), text);
        paths_in(&mut rest, &[], &mut paths).filter(|()| rest.is_empty())?;
        // Shorter paths go last, and take all that is below them.
        paths.sort_by_key(|path| std::cmp::Reverse(path.len()));
        let mut fields = Self::default();
        for path in paths {
            let end = (path.into_iter()).fold(&mut fields, |fields, name| {
                fields.0.entry(name.to_owned()).or_default()
            });
            end.0.clear();
        }
        Some(fields)
    }

    /// Each name as it was given, with what is selected below it.
    pub fn children(&self) -> impl Iterator<Item = (&String, &Self)> {
        self.0.iter()
    }

    fn of(&self, member: &str) -> Option<&Self> {
        let is_it =
            |name: &str| name == member || name.split_once(':').is_some_and(|it| it.1 == member);
        (self.0.iter()).find_map(|(name, below)| is_it(name).then_some(below))
    }
}

/// Reads `a(b;c/d);e` from the front of `rest`, as whole paths after `prefix`.
fn paths_in<'a>(
    rest: &mut &'a str,
    prefix: &[&'a str],
    paths: &mut Vec<Vec<&'a str>>,
) -> Option<()> {
    loop {
        let (head, tail) = rest.split_at(rest.find(['(', ')', ';']).unwrap_or(rest.len()));
        let path: Vec<_> = prefix.iter().copied().chain(head.split('/')).collect();
        if path.contains(&"") || path.len() > DEEPEST_FIELDS {
            return None;
        }
        *rest = tail;
        if let Some(inside) = rest.strip_prefix('(') {
            *rest = inside;
            paths_in(rest, &path, paths)?;
            *rest = rest.strip_prefix(')')?;
        } else {
            paths.push(path);
        }
        match rest.strip_prefix(';') {
            Some(next) => *rest = next,
            None => return Some(()),
        }
    }
}

/// `depth` counts from 1 at each selected node. An entry of a list always keeps its keys.
pub fn narrow(node: Option<&Node>, value: &mut Value, fields: Option<&Fields>, depth: Option<u16>) {
    let fields = fields.filter(|it| !it.0.is_empty());
    match value {
        _ if fields.is_none() && depth.is_none() => {}
        Value::Array(entries) => entries
            .iter_mut()
            .for_each(|entry| narrow(node, entry, fields, depth)),
        Value::Object(members) => members.retain(|name, member| {
            let child = node.and_then(|it| it.child(name));
            match fields.map(|it| it.of(name)) {
                _ if node.is_some_and(|it| it.has_key(name)) => {}
                Some(None) => return false,
                Some(below) => narrow(child, member, below, depth),
                None if depth == Some(1) => return false,
                None => narrow(child, member, None, depth.map(|it| it - 1)),
            }
            true
        }),
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn fields_nest_and_a_shorter_path_takes_all_below_it() {
        let selected = |text, depth| {
            let mut value =
                json!({ "a": [{ "b": 1, "c": { "d": 2, "e": { "f": 3 } } }], "g": 4, "h": 5 });
            narrow(None, &mut value, Some(&Fields::parse(text).unwrap()), depth);
            value.to_string()
        };
        assert_eq!(
            selected("a(b;c/d);g", None),
            r#"{"a":[{"b":1,"c":{"d":2}}],"g":4}"#
        );
        assert_eq!(
            selected("a/c/d;a/c", Some(2)),
            r#"{"a":[{"c":{"d":2,"e":{}}}]}"#
        );
        for bad in [
            "",
            "a;",
            "a(",
            "a()",
            "a)",
            "a(b)c",
            "a//b",
            &"a(".repeat(10_000),
        ] {
            assert!(Fields::parse(bad).is_none(), "{bad}");
        }
    }
}
