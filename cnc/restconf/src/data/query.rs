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
                let taken = if allowed.is_empty() {
                    "none".into()
                } else {
                    allowed.join(", ")
                };
                return Err(Error::invalid(format!(
                    "this request takes no `{name}`; its parameters are: {taken}"
                )));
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
                    let malformed = || {
                        Error::invalid(format!(
                            "`fields` is written like a(b;c/d);e, not `{value}`"
                        ))
                    };
                    query.fields = Some(Fields::parse(&value).ok_or_else(malformed)?);
                }
                ("before", _) => {
                    query.before = Some(value.parse().map_err(|_| wrong("an entry's number"))?)
                }
                ("limit", _) => {
                    let limit = value
                        .parse()
                        .ok()
                        .filter(|it| (1..=LONGEST_PAGE).contains(it));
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
        self.fields
            .iter()
            .try_for_each(|fields| check_fields(fields, path))
    }

    /// Cuts the JSON of a node down to `fields` and `depth`.
    pub fn narrow(&self, node: Option<&Node>, value: &mut Value) {
        narrow(node, value, self.fields.as_ref(), self.depth);
    }
}

fn check_fields(fields: &Fields, path: &Path) -> Result<(), Error> {
    fields.children().try_for_each(|(name, below)| {
        let child = path.child(path.member_name(name));
        let unknown = || {
            Error::invalid(format!(
                "`fields` names `{name}`, and there is no such node here"
            ))
        };
        child.node().ok_or_else(|| unknown().at(path))?;
        check_fields(below, &child)
    })
}
