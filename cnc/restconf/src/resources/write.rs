//! From edits of the datastore to changes of the intent or the topology.
//!
//! The edits are made in the JSON of the least part that holds them. That part is checked as a whole,
//! and the difference is stored. So no rule depends on how deep a client happened to write.

use std::collections::BTreeSet;

use accounts::Action;
use cnc_core::controller::TopologyChange;
use cnc_core::intent::{self, Intent, NAME, Record};
use cnc_core::topology::Topology;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use uni_model::uni::CncConfig;
use yang_tree::json::JsonTree;

use super::caller::{Caller, refusal};
use super::read::scope;
use super::{counts, names};
use crate::data::body;
use crate::data::conditions::{Conditions, Version};
use crate::data::path::{Path, no_such_node};
use crate::data::schema::{CNC_CONFIG, ROOT, TOPOLOGY};
use crate::error::Error;

/// `target` is what the URL names, and `edit` changes nothing outside `within`.
pub fn edited<T>(
    caller: &Caller,
    target: &Path,
    conditions: &Conditions,
    within: &Path,
    edit: impl FnOnce(&mut JsonTree) -> Result<T, Error>,
) -> Result<T, Error> {
    let part = match conditions.is_empty() {
        true => within,
        false => target,
    };
    let holds = |top| part.0.first().is_none_or(|it| it.name == top);
    if !holds(CNC_CONFIG) && !holds(TOPOLOGY) {
        return Err(no_such_node(part));
    }
    let has_topology = holds(TOPOLOGY) && caller.rights.role.may(Action::EditTopology);
    let scope = scope(caller.rights, part);
    // A POST names its CUC only in its body.
    (scope.cuc).map_or(Ok(()), |it| caller.rights.check_cuc(it))?;
    let (answer, change) = caller.change(|state| {
        let (mut datastore, mut before) = (json!({}), CncConfig::default());
        if holds(CNC_CONFIG) {
            before = state.intent.config(&scope, |record| record.request.clone());
            datastore[CNC_CONFIG] = json!(before);
        }
        let from = has_topology.then_some(&state.inventory.topology);
        if let Some(topology) = from {
            datastore[TOPOLOGY] = json!(topology);
        }
        let mut datastore = JsonTree::from_json(&ROOT, datastore);
        if !conditions.is_empty() {
            let found = target.find(&mut datastore).zip(target.node());
            let version = found.map(|(value, node)| Version::of(node, value, state.modified));
            conditions.check(version).map_err(|it| it.at(target))?;
        }
        let answer = edit(&mut datastore)?;
        let datastore = datastore.json();
        if datastore.get(TOPOLOGY).is_some() {
            caller.rights.check(Action::EditTopology)?;
        }
        let after: CncConfig = top(datastore, CNC_CONFIG)?;
        check_rights(caller, &before, &after)?;
        check(caller, &state.intent, &before, &after)?;
        let edits = state.intent.edits(&before, &after);
        let to: Topology = top(datastore, TOPOLOGY)?;
        counts::check_intent(&state.intent, &edits)?;
        let is_exempt = |record: &_| is_named_by_its_station(caller, record);
        names::check(&state.intent, &edits, is_exempt)?;
        let Some(from) = from.filter(|from| **from != to) else {
            return Ok(((answer, None), edits));
        };
        check_topology(caller, from, &to)?;
        if !edits.is_empty() {
            let message = "one request changes either the topology or cnc-config, not both";
            return Err(Error::invalid(message));
        }
        let (from, to, is_dry) = (Box::new(from.clone()), Box::new(to), caller.is_dry());
        let change = TopologyChange::Edit { from, to, is_dry };
        Ok(((answer, Some(change)), edits))
    })?;
    if let Some(change) = change {
        let changed = (caller.api.controller).change_topology(change, caller.info.actor());
        changed.map_err(|declined| refusal(declined, target))?;
    }
    Ok(answer)
}

/// A CUC passes on the ids and names that its stations chose, and two stations may choose one name.
fn is_named_by_its_station(caller: &Caller, record: &Record) -> bool {
    let [first, last] = caller.api.settings.stream_ids;
    caller.rights.own.is_some() && !(first..=last).contains(&record.id())
}

fn top<T: DeserializeOwned + Default>(datastore: &Value, name: &str) -> Result<T, Error> {
    let decode = |json| body::decode(&Path::root(name), json);
    datastore.get(name).map_or(Ok(T::default()), decode)
}

/// The CNC logs in to whatever answers at a bridge's address with its host key.
fn check_topology(caller: &Caller, from: &Topology, to: &Topology) -> Result<(), Error> {
    if from.addresses() != to.addresses() {
        caller.rights.check(Action::TrustDevices)?;
    }
    counts::check_topology(from, to)
}

fn check_rights(caller: &Caller, before: &CncConfig, after: &CncConfig) -> Result<(), Error> {
    let domains = |config: &CncConfig| {
        let domains = config.domain.iter();
        BTreeSet::from_iter(domains.map(|it| (it.domain_id.clone(), it.cnc_enabled)))
    };
    if domains(before) != domains(after) {
        caller.rights.check(Action::EditDomains)?;
    }
    let mut cucs = after.domain.iter().flat_map(|domain| &domain.cuc);
    cucs.try_for_each(|cuc| caller.rights.check_cuc(&cuc.cuc_id))
}

fn check(
    caller: &Caller,
    intent: &Intent,
    before: &CncConfig,
    after: &CncConfig,
) -> Result<(), Error> {
    let (replaced, mut written) = (intent::stream_ids(before), BTreeSet::new());
    for domain in &after.domain {
        let domain_path = Path::root(CNC_CONFIG).keyed("domain", &domain.domain_id);
        check_id(&domain_path, &domain.domain_id)?;
        for cuc in &domain.cuc {
            let cuc_path = domain_path.keyed("cuc", &cuc.cuc_id);
            check_id(&cuc_path, &cuc.cuc_id)?;
            for stream in &cuc.stream {
                let (id, known) = (stream.stream_id, intent.streams.get(&stream.stream_id));
                let path = || cuc_path.keyed("stream", id);
                if !caller.api.settings.uni_augment
                    && stream.request != Default::default()
                    && known.is_none_or(|it| it.request.request != stream.request)
                {
                    let error = Error::unknown("this CNC's uni-augment is off");
                    return Err(error.below(&path(), "tactus-uni:request"));
                }
                if let Err(flaw) = intent::check(stream) {
                    let error = Error::flawed(flaw.is_missing, flaw.cause);
                    return Err(error.below(&path(), &flaw.node));
                }
                if !written.insert(id) || known.is_some() && !replaced.contains(&id) {
                    let message = "another CUC has a stream with this id; request_free_stream_id gives a free one";
                    return Err(Error::in_use(message).at(&path()));
                }
            }
        }
    }
    Ok(())
}

fn check_id(path: &Path, id: &str) -> Result<(), Error> {
    match id.len() {
        0 => Err(Error::invalid("an id cannot be empty").at(path)),
        1..=NAME => Ok(()),
        _ => Err(Error::invalid(format!("an id may have {NAME} octets")).at(path)),
    }
}
