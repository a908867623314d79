//! GET of the datastore or of any node in it.

use serde_json::{Map, Value, json};

use super::path::Path;
use super::schema::{self, CNC_CONFIG};
use super::tree::{self, Content};
use super::{Api, Error, library};
use crate::intent::Scope;
use crate::view;

const TOP_LEVEL: [&str; 5] = [
    CNC_CONFIG,
    "tactus-plan:plan",
    "ietf-yang-library:yang-library",
    "ietf-yang-library:modules-state",
    "ietf-restconf-monitoring:restconf-state",
];

/// The body that answers a GET.
pub fn get(api: &Api, path: &Path, content: Content) -> Result<Value, Error> {
    let wanted = |name: &&str| path.0.first().is_none_or(|top| top.name == *name);
    let tops = TOP_LEVEL
        .into_iter()
        .filter(wanted)
        .map(|name| (name.to_owned(), top_level(api, name, path)));
    let mut datastore = Value::Object(tops.collect::<Map<_, _>>());

    let found = tree::find(&datastore, path).cloned();
    let mut node = found
        .or_else(|| default(&mut datastore, path))
        .ok_or_else(|| no_such_node(path))?;
    tree::filter(path, &mut node, content);
    Ok(match path.0.last() {
        None => json!({ "ietf-restconf:data": node }),
        Some(step) if step.keys.is_empty() => json!({ path.qualified_name(): node }),
        Some(_) => json!({ path.qualified_name(): [node] }),
    })
}

/// One top-level node, with at least the part of it that `path` leads to.
fn top_level(api: &Api, name: &str, path: &Path) -> Value {
    match name {
        CNC_CONFIG => {
            let config = view::cnc_config(&api.ledger.read(), &scope(path));
            json!(config)
        }
        "tactus-plan:plan" => {
            let committed = api.ledger.read().committed.clone();
            view::plan(&committed, &api.fleet.health())
        }
        "ietf-yang-library:yang-library" => library::yang_library(),
        "ietf-yang-library:modules-state" => library::modules_state(),
        _ => library::restconf_state(),
    }
}

/// A leaf that is asked for by name has its default, if it is not set (RFC 8040, 3.5.4).
fn default(datastore: &mut Value, path: &Path) -> Option<Value> {
    let parent = path.parent();
    let value = schema::default(parent.name(), path.name())?;
    tree::members(datastore, &parent).map(|_| value)
}

/// The least part of `cnc-config` that holds the node.
pub fn scope(path: &Path) -> Scope<'_> {
    let key = |depth: usize, list: &str| {
        let step = path.0.get(depth).filter(|step| step.name == list)?;
        step.keys.first().map(String::as_str)
    };
    Scope {
        domain: key(1, "domain"),
        cuc: key(2, "cuc"),
        stream: key(3, "stream").and_then(|id| id.parse().ok()),
    }
}

pub fn no_such_node(path: &Path) -> Error {
    let message = match path.0.as_slice() {
        [top, ..] if !TOP_LEVEL.contains(&top.name.as_str()) => {
            format!(
                "there is no such node; the top-level ones are {}",
                TOP_LEVEL.join(", ")
            )
        }
        [.., last] if !last.keys.is_empty() => {
            format!("there is no {} \"{}\"", last.name, last.keys.join(","))
        }
        _ => format!("there is no such {}", path.name()),
    };
    Error::not_found(message).at(path)
}
