//! POST, PUT and DELETE at any depth of `cnc-config`.
//!
//! Each edits the JSON of the least part that holds its target, has that part checked as a whole,
//! and stores the difference. So no rule depends on how deep a client happened to write.

use serde_json::{Value, json};
use uni_model::uni::CncConfig;

use super::path::Path;
use super::read::{no_such_node, scope};
use super::schema::{CNC_CONFIG, Form};
use super::{Api, Error, body, tree};
use crate::intent::{self, Intent};

enum Edit {
    Create(Value),
    Replace(Value),
    Delete,
}

/// Creates a child of `parent`, and returns its path.
pub fn post(api: &Api, parent: &Path, body: &[u8]) -> Result<Path, Error> {
    let (name, value) = body::member(body).map_err(|error| error.at(parent))?;
    let child = parent.child(parent.member_name(&name));
    if !name.contains(':') {
        let wanted = child.qualified_name();
        return Err(Error::unknown(format!(
            "the body's member must name its module: `{wanted}`"
        ))
        .at(parent));
    }
    let (path, node) = instance(&child, value)?;
    apply(api, &path, Edit::Create(node))?;
    Ok(path)
}

/// Creates or replaces the node, and returns whether it is new.
pub fn put(api: &Api, path: &Path, body: &[u8]) -> Result<bool, Error> {
    let (named, node) = instance(path, body::member_for(path, body)?)?;
    if named != *path {
        return Err(Error::invalid(format!(
            "the keys in the body differ from those in the URL: it holds {named}"
        ))
        .at(path));
    }
    apply(api, path, Edit::Replace(node)).map(|existed| !existed)
}

pub fn delete(api: &Api, path: &Path) -> Result<(), Error> {
    apply(api, path, Edit::Delete).map(drop)
}

/// The one instance that a body holds, and its path.
fn instance(path: &Path, value: Value) -> Result<(Path, Value), Error> {
    if path.form() == Form::Single {
        return Ok((path.clone(), value));
    }
    match value.as_array().map(Vec::as_slice) {
        Some([entry]) => Ok((path.entry(body::keys(path, entry)?), entry.clone())),
        _ => Err(Error::invalid("the body must hold an array of exactly one entry").at(path)),
    }
}

/// Returns whether the node was there before.
fn apply(api: &Api, path: &Path, edit: Edit) -> Result<bool, Error> {
    if path.0.first().is_none_or(|top| top.name != CNC_CONFIG) {
        return Err(no_such_node(path));
    }
    api.change(|intent| {
        let before = intent.config(&scope(path), |record| record.request.clone());
        let mut datastore = json!({ CNC_CONFIG: before });
        let existed = edit_json(&mut datastore, path, edit)?;
        let json = datastore
            .get(CNC_CONFIG)
            .cloned()
            .unwrap_or_else(|| json!({}));
        let after: CncConfig = body::decode(&Path::root(CNC_CONFIG), &json)?;
        check(intent, &before, &after)?;
        Ok((existed, intent.edits(&before, &after)))
    })
}

fn edit_json(datastore: &mut Value, path: &Path, edit: Edit) -> Result<bool, Error> {
    let parent = path.parent();
    let step = path.0.last().ok_or_else(|| no_such_node(path))?;
    if matches!(parent.form(), Form::List(keys) if keys.contains(&path.name())) {
        return Err(Error::invalid("a key cannot change; create a new entry instead").at(path));
    }
    let existed = tree::find(datastore, path).is_some();
    let members = tree::members(datastore, &parent).ok_or_else(|| no_such_node(&parent))?;
    let node = match edit {
        Edit::Create(_) if existed => {
            return Err(Error::exists("this exists already; PUT replaces it").at(path));
        }
        Edit::Delete if !existed => return Err(no_such_node(path)),
        Edit::Create(node) | Edit::Replace(node) => Some(node),
        Edit::Delete => None,
    };
    tree::set(members, step, node);
    Ok(existed)
}

fn check(intent: &Intent, before: &CncConfig, after: &CncConfig) -> Result<(), Error> {
    let replaced = intent::stream_ids(before);
    let mut written = std::collections::BTreeMap::new();
    for domain in &after.domain {
        let domain_path = Path::root(CNC_CONFIG).keyed("domain", &domain.domain_id);
        check_id(&domain_path, &domain.domain_id)?;
        for cuc in &domain.cuc {
            let cuc_path = domain_path.keyed("cuc", &cuc.cuc_id);
            check_id(&cuc_path, &cuc.cuc_id)?;
            for stream in &cuc.stream {
                let id = stream.stream_id;
                let path = cuc_path.keyed("stream", id);
                intent::check(stream).map_err(|flaw| {
                    let error = if flaw.is_missing {
                        Error::missing(flaw.cause)
                    } else {
                        Error::invalid(flaw.cause)
                    };
                    error.below(&path, &flaw.node)
                })?;
                let kept = intent.streams.get(&id).filter(|_| !replaced.contains(&id));
                let owner = written
                    .insert(id, &cuc.cuc_id)
                    .or(kept.map(|record| &record.owner.cuc));
                if let Some(owner) = owner {
                    return Err(Error::in_use(format!("CUC \"{owner}\" has a stream with this id; request_free_stream_id gives a free one")).at(&path));
                }
            }
        }
    }
    Ok(())
}

fn check_id(path: &Path, id: &str) -> Result<(), Error> {
    if id.is_empty() {
        return Err(Error::invalid("an id cannot be empty").at(path));
    }
    Ok(())
}
