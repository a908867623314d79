//! Query parameters (RFC 8040, section 4.8).

use std::collections::BTreeSet;

use cnc_api::audit::LONGEST_PAGE;

use serde_json::Value;
use yang_tree::Node;
use yang_tree::json::{Content, Fields, narrow};

use super::edit::Place;
use super::path::{Path, decode};
use crate::error::Error;

#[derive(Default)]
pub struct Query {
    pub content: Content,
    pub depth: Option<u16>,
    pub fields: Option<Fields>,
    pub place: Option<Place>,
    pub is_dry: bool,
    /// Of the audit log.
    pub before: Option<u64>,
    pub limit: Option<u32>,
}

impl Query {
    /// Refuses a parameter that is not among those `allowed` in this request.
    pub fn parse(text: &str, allowed: &[&str]) -> Result<Self, Error> {
        let (mut query, mut seen) = (Self::default(), BTreeSet::new());
        let (mut insert, mut point) = (None, None);
        for parameter in text.split('&').filter(|it| !it.is_empty()) {
            let (name, value) = parameter.split_once('=').unwrap_or((parameter, ""));
            let value = decode(value)?;
            let wrong =
                |wanted: &str| Error::invalid(format!("`{name}` must be {wanted}, not `{value}`"));
            if !allowed.contains(&name) {
                let taken = match allowed {
                    [] => "none".into(),
                    some => some.join(", "),
                };
                let message =
                    format!("this request takes no `{name}`; its parameters are: {taken}");
                return Err(Error::invalid(message));
            } else if !seen.insert(name) {
                return Err(Error::invalid(format!("`{name}` is given twice")));
            }
            match (name, value.as_str()) {
                ("content", "all") | ("depth", "unbounded") => {}
                ("content", "config") => query.content = Content::Config,
                ("content", "nonconfig") => query.content = Content::Nonconfig,
                ("content", _) => return Err(wrong("config, nonconfig or all")),
                ("depth", _) => {
                    let depth = value.parse().ok().filter(|it| *it > 0);
                    query.depth = Some(depth.ok_or_else(|| wrong("1 to 65535, or unbounded"))?);
                }
                ("fields", _) => {
                    let message = format!("`fields` is written like a(b;c/d);e, not `{value}`");
                    let fields = Fields::parse(&value).ok_or_else(|| Error::invalid(message));
                    query.fields = Some(fields?);
                }
                ("before", _) => {
                    query.before = Some(value.parse().map_err(|_| wrong("an entry's number"))?)
                }
                ("limit", _) => {
                    let limit = value.parse().ok();
                    let limit = limit.filter(|it| (1..=LONGEST_PAGE).contains(it));
                    query.limit =
                        Some(limit.ok_or_else(|| wrong(&format!("1 to {LONGEST_PAGE}")))?);
                }
                ("insert", _) => insert = Some(value),
                ("point", _) => point = Some(Path::parse(value.trim_start_matches('/'))?),
                (_, "" | "true") => query.is_dry = true,
                _ => return Err(wrong("true, or have no value")),
            }
        }
        query.place = Place::of(insert.as_deref(), point)?;
        Ok(query)
    }

    /// Refuses `fields` that name what the node at `path` does not have.
    pub fn check_fields(&self, path: &Path) -> Result<(), Error> {
        self.fields.iter().try_for_each(|it| check_fields(it, path))
    }

    /// Cuts the JSON of a node down to `fields` and `depth`.
    pub fn narrow(&self, node: Option<&Node>, value: &mut Value) {
        narrow(node, value, self.fields.as_ref(), self.depth);
    }
}

fn check_fields(fields: &Fields, path: &Path) -> Result<(), Error> {
    fields.children().try_for_each(|(name, below)| {
        let child = path.child(path.member_name(name));
        if child.node().is_none() {
            let message = format!("`fields` names `{name}`, and there is no such node here");
            return Err(Error::invalid(message).at(path));
        }
        check_fields(below, &child)
    })
}
