//! The operations that compute and remove streams. They only store the request; the controller acts on it.

use cnc_core::datastore::State;
use cnc_core::events::Work;
use cnc_core::intent::{Edit, Holding, Intent, Owner, Record};
use serde_json::Value;
use uni_model::FailureCode;
use uni_model::uni::{
    ComputeCucsInput, ComputeStreamsInput, DomainRef, RemoveStreamsInput, StreamRef,
};

use super::call::{Call, result};
use super::caller::Caller;
use super::read::scope;
use crate::data::path::{Path, no_such_node};
use crate::error::Error;

pub fn compute_streams(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (input, path): (ComputeStreamsInput, _) = call.input()?;
    start_computing(caller, |intent| {
        let cucs = enabled_cucs(caller, intent, &path, &input.domain, |cuc| &cuc.cuc_id)?;
        let mut records = Vec::new();
        for (cuc, owner, path) in cucs {
            records.extend(listed(intent, &owner, &path, &cuc.stream_list)?);
        }
        Ok(records)
    })
}

pub fn compute_planned_and_modified(caller: &Caller, call: &Call) -> Result<Value, Error> {
    compute_cucs(caller, call, |record| record.holding != Holding::Current)
}

pub fn compute_all(caller: &Caller, call: &Call) -> Result<Value, Error> {
    compute_cucs(caller, call, |_| true)
}

/// Only `compute_streams`, which names a stream, renews a lease that has ended.
fn compute_cucs(caller: &Caller, call: &Call, wanted: fn(&Record) -> bool) -> Result<Value, Error> {
    let (input, path): (ComputeCucsInput, _) = call.input()?;
    start_computing(caller, |intent| {
        let cucs = enabled_cucs(caller, intent, &path, &input.domain, |cuc| &cuc.cuc_id)?;
        let is_named = |record: &Record| cucs.iter().any(|(_, owner, _)| *owner == record.owner);
        let named = intent.streams.values().filter(|it| is_named(it));
        Ok(named.filter(|it| wanted(it) && !it.has_expired()).collect())
    })
}

fn start_computing(
    caller: &Caller,
    select: impl FnOnce(&Intent) -> Result<Vec<&Record>, Error>,
) -> Result<Value, Error> {
    let mut running = Vec::new();
    let answer = caller.change(|State { intent, .. }| {
        let records = select(intent)?;
        let done = (records.iter()).filter(|it| it.holding == Holding::Current && !caller.is_dry());
        running.extend(done.map(|it| (it.owner.clone(), it.id(), FailureCode::NONE)));
        let owed = records.iter().filter_map(|record| record.to_compute());
        let edits = owed.map(Edit::stream).collect();
        Ok((started("computation", records.len()), edits))
    })?;
    // They stay as they are, and a CUC that waits for the end of the work must hear that.
    for work in [Work::Compute, Work::Configure] {
        caller.api.controller.events.announce(work, running.clone());
    }
    Ok(answer)
}

/// Each CUC that the input names, with its owner and its path in the input.
fn enabled_cucs<'a, Cuc>(
    caller: &Caller,
    intent: &Intent,
    input: &Path,
    domains: &'a [DomainRef<Cuc>],
    id: fn(&Cuc) -> &String,
) -> Result<Vec<(&'a Cuc, Owner, Path)>, Error> {
    let mut found = Vec::new();
    for DomainRef { domain_id, cuc } in domains {
        let path = input.keyed("domain", domain_id);
        check_enabled(intent, domain_id, &path)?;
        for cuc in cuc {
            let (owner, path) = (Owner::new(domain_id, id(cuc)), path.keyed("cuc", id(cuc)));
            (caller.rights.check_cuc(&owner.cuc)).map_err(|error| error.at(&path))?;
            if !intent.has(&owner) {
                return Err(dangling(&path));
            }
            found.push((cuc, owner, path));
        }
    }
    if found.is_empty() {
        let message = "name a domain, and in it the CUCs whose streams to compute";
        return Err(Error::missing(message).at(input));
    }
    Ok(found)
}

pub fn check_enabled(intent: &Intent, domain: &str, path: &Path) -> Result<(), Error> {
    let known = intent.domains.get(domain).ok_or_else(|| dangling(path))?;
    if known.enabled != Some(true) {
        let message = format!("the cnc-enabled of domain \"{domain}\" is not true");
        return Err(Error::precondition(message).at(path));
    }
    Ok(())
}

fn listed<'a>(
    intent: &'a Intent,
    owner: &Owner,
    path: &Path,
    list: &[StreamRef],
) -> Result<Vec<&'a Record>, Error> {
    let find = |StreamRef { stream_id }: &StreamRef| {
        let record = intent.streams.get(stream_id);
        let record = record.filter(|it| it.owner == *owner);
        record.ok_or_else(|| dangling(&path.keyed("stream-list", stream_id)))
    };
    list.iter().map(find).collect()
}

pub fn dangling(path: &Path) -> Error {
    let noun = path.name().trim_end_matches("-list");
    Error::dangling(format!("there is no such {noun}")).at(path)
}

fn started(work: &str, streams: usize) -> Value {
    let noun = if streams == 1 { "stream" } else { "streams" };
    result(&format!("{work} started for {streams} {noun}"))
}

pub fn remove_streams(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let cuc = call.operation.parent();
    let scope = scope(caller.rights, &cuc);
    let owner = scope.owner().ok_or_else(|| no_such_node(&cuc))?;
    let (input, path): (RemoveStreamsInput, _) = call.input()?;
    caller.change(|State { intent, .. }| {
        if !intent.has(&owner) {
            return Err(no_such_node(&cuc));
        }
        let records = listed(intent, &owner, &path, &input.stream_list)?;
        let edits = records.iter().map(|record| Edit::RemoveStream(record.id()));
        Ok((started("removal", records.len()), edits.collect()))
    })
}
