//! Entity tags and conditional requests (RFC 8040, 3.4.1 and 3.5; RFC 9110, 13).

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::SystemTime;

use axum::http::{HeaderMap, HeaderName, header};
use itertools::Itertools;
use serde_json::Value;
use yang_tree::{Kind, Node};

use crate::error::Error;
use crate::media::Format;

/// How far a resource's configuration has come. Its state does not count.
#[derive(Clone, Copy)]
pub struct Version {
    digest: u64,
    pub modified: SystemTime,
}

impl Version {
    pub fn of(node: &Node, value: &Value, modified: SystemTime) -> Self {
        let mut hasher = DefaultHasher::new();
        digest(node, value, &mut hasher);
        let digest = hasher.finish();
        Self { digest, modified }
    }

    pub fn tag(&self, format: Format) -> String {
        format!("\"{:016x}-{}\"", self.digest, format.name())
    }

    fn is_among(&self, tags: &str) -> bool {
        let own = Format::ALL.map(|it| self.tag(it));
        let mut tags = tags.split(',').map(str::trim);
        tags.any(|tag| tag == "*" || own.iter().any(|it| it == tag))
    }

    /// HTTP's dates have whole seconds.
    fn is_after(&self, date: SystemTime) -> bool {
        (self.modified.duration_since(date)).is_ok_and(|it| it.as_secs() > 0)
    }
}

/// Returns whether there was any configuration. A container that holds only state leaves no trace.
fn digest(node: &Node, value: &Value, hasher: &mut DefaultHasher) -> bool {
    let found = match value {
        Value::Array(entries) => entries
            .iter()
            .fold(false, |any, entry| digest(node, entry, hasher) | any),
        Value::Object(members) => (node.data().filter(|it| !it.is_state))
            .filter_map(|child| Some((child, members.get(&*child.member())?)))
            .fold(
                matches!(node.kind, Kind::Presence),
                |any, (child, member)| digest(child, member, hasher) | any,
            ),
        leaf => {
            leaf.hash(hasher);
            true
        }
    };
    if found {
        node.member().hash(hasher);
    }
    found
}

#[derive(Default, PartialEq)]
pub struct Conditions {
    if_match: Option<String>,
    if_none_match: Option<String>,
    if_modified_since: Option<SystemTime>,
    if_unmodified_since: Option<SystemTime>,
}

impl Conditions {
    pub fn of(headers: &HeaderMap) -> Self {
        let text = |name: HeaderName| {
            let values = headers.get_all(&name).into_iter();
            let mut values = values.map(|it| String::from_utf8_lossy(it.as_bytes()));
            headers.contains_key(&name).then(|| values.join(","))
        };
        let date = |name| httpdate::parse_http_date(&text(name)?).ok();
        Self {
            if_match: text(header::IF_MATCH),
            if_none_match: text(header::IF_NONE_MATCH).map(|tags| tags.replace("W/", "")),
            if_modified_since: date(header::IF_MODIFIED_SINCE),
            if_unmodified_since: date(header::IF_UNMODIFIED_SINCE),
        }
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// For a write. `version` is none if the resource does not exist.
    pub fn check(&self, version: Option<Version>) -> Result<(), Error> {
        let matches = |tags: &String| version.is_some_and(|it| it.is_among(tags));
        let has_changed = match (&self.if_match, self.if_unmodified_since) {
            (Some(tags), _) => !matches(tags),
            (None, Some(date)) => version.is_some_and(|it| it.is_after(date)),
            (None, None) => false,
        };
        let message = if has_changed {
            "this has changed since it was read; read it again"
        } else if self.if_none_match.as_ref().is_some_and(matches) {
            "this exists, and If-None-Match forbids that"
        } else {
            return Ok(());
        };
        Err(Error::precondition(message))
    }

    /// For a read: whether the client has this version already.
    pub fn is_known(&self, version: Version) -> bool {
        match (&self.if_none_match, self.if_modified_since) {
            (Some(tags), _) => version.is_among(tags),
            (None, date) => date.is_some_and(|date| !version.is_after(date)),
        }
    }
}
