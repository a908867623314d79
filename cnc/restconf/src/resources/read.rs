//! GET of the datastore or of any node in it.

use accounts::Action;
use cnc_core::intent::Scope;
use serde_json::{Value, json};
use yang_tree::Node;
use yang_tree::json::{JsonTree, retain_content};

use super::caller::Caller;
use crate::auth::Rights;
use crate::data::conditions::Version;
use crate::data::path::{Path, no_such_node};
use crate::data::query::Query;
use crate::data::schema::{CNC_CONFIG, ROOT, TOPOLOGY};
use crate::data::{Document, library};
use crate::error::Error;
use crate::view;

const PLAN: &str = "tactus-plan:plan";
const MODES: &str = "tactus-plan:modes";

/// The node, with its version if it is configuration.
pub fn get(
    caller: &Caller,
    path: &Path,
    query: &Query,
) -> Result<(Document, Option<Version>), Error> {
    let scope = scope(caller.rights, path);
    let node = path.node().ok_or_else(|| no_such_node(path))?;
    query.check_fields(path)?;
    let modified = caller.api.datastore.read().modified;
    let is_wanted = |top: &str| match path.0.first() {
        Some(first) => first.name == top,
        None => caller.rights.role.may(needs(top)),
    };
    let tops = ROOT.data().map(Node::member).filter(|top| is_wanted(top));
    let tops = tops.map(|top| (top.to_string(), top_level(caller, &top, path, &scope)));
    let mut datastore = JsonTree::from_json(&ROOT, tops.collect());

    let found = path.find(&mut datastore).map(Value::take);
    // A leaf that is asked for by name has its default, if it is not set (RFC 8040, 3.5.4).
    let default = || {
        let value = node.value_type()?.to_json(node.default?);
        path.parent().enter(&mut datastore).map(|_| value)
    };
    let mut value = found.or_else(default).ok_or_else(|| no_such_node(path))?;
    let version = (path.is_writable()).then(|| Version::of(node, &value, modified));
    if !path.is_state() {
        retain_content(node, &mut value, query.content);
    }
    query.narrow(Some(node), &mut value);
    let value = match path.0.last() {
        Some(step) if !step.keys.is_empty() => json!([value]),
        _ => value,
    };
    Ok((Document::at(path, value), version))
}

/// Whether reading this node goes through more than one stream.
pub fn is_wide(rights: &Rights, path: &Path) -> bool {
    match path.0.first().map(|it| it.name.as_str()) {
        Some(CNC_CONFIG) => scope(rights, path).stream.is_none(),
        top => top.is_none_or(|it| it == PLAN),
    }
}

/// What it takes to read a top-level node.
pub fn needs(top: &str) -> Action {
    match top == CNC_CONFIG || top == MODES || top.starts_with("ietf-") {
        true => Action::ReadStreams,
        false => Action::ReadNetwork,
    }
}

/// One top-level node, with at least the part of it that `path` leads to.
fn top_level(caller: &Caller, name: &str, path: &Path, scope: &Scope) -> Value {
    let (datastore, southbound) = (&caller.api.datastore, &caller.api.southbound);
    let (outages, has_augment) = (southbound.outages(), caller.api.settings.uni_augment);
    let modules = || library::modules(&caller.origin, has_augment);
    match name {
        CNC_CONFIG => {
            let traffic = southbound.traffic();
            let state = datastore.read();
            let answered = |it: &_| view::answered(it, &state, &outages, &traffic);
            let mut config = state.intent.config(scope, answered);
            drop(state);
            let cucs = config.domain.iter_mut().flat_map(|it| &mut it.cuc);
            for stream in cucs.flat_map(|it| &mut it.stream).filter(|_| !has_augment) {
                (stream.request, stream.outcome) = Default::default();
            }
            json!(config)
        }
        TOPOLOGY => json!(datastore.read().inventory.topology),
        PLAN => {
            let (committed, number, confirmations) = {
                let state = datastore.read();
                (
                    state.committed.clone(),
                    state.plan_number(),
                    state.confirmations.clone(),
                )
            };
            let wanted = path.0.get(1).map(|it| it.name.as_str());
            let mut plan = view::plan(&committed, number, &outages, &confirmations, wanted);
            if wanted.is_none_or(|name| name == "store-fault") {
                plan.store_fault = datastore.store_fault();
            }
            json!(plan)
        }
        MODES => json!(view::modes(&datastore.read().committed)),
        "tactus-plan:history" => json!(view::history(datastore.read().history.iter())),
        "tactus-device:devices" => json!(view::devices(
            &southbound.health(),
            &outages,
            &datastore.read()
        )),
        "ietf-yang-library:yang-library" => modules().yang_library(),
        "ietf-yang-library:modules-state" => modules().modules_state(),
        _ => library::restconf_state(&caller.origin),
    }
}

/// The least part of `cnc-config` that holds the node.
pub fn scope<'a>(rights: &'a Rights, path: &'a Path) -> Scope<'a> {
    let key = |depth: usize, list: &str| {
        let step = path.0.get(depth).filter(|step| step.name == list)?;
        step.keys.first().map(String::as_str)
    };
    Scope {
        domain: key(1, "domain"),
        cuc: key(2, "cuc"),
        stream: key(3, "stream").and_then(|id| id.parse().ok()),
        own: rights.own.as_ref(),
    }
}
