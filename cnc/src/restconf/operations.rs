//! The RPCs and the `remove_streams` action of the UNI.

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use uni_model::uni::{
    ComputeCucsInput, ComputeStreamsInput, DomainRef, RemoveStreamsInput, RequestDomainIdInput,
    RequestFreeStreamIdInput, StreamRef, StreamStatus,
};

use super::path::Path;
use super::read::{no_such_node, scope};
use super::{Api, Error, body, replan};
use crate::intent::{Edit, Intent, Owner, Record};

pub type Rpc = fn(&Api, &Call) -> Result<Value, Error>;

pub const RPCS: [(&str, Rpc); 6] = [
    ("ieee802-dot1q-cnc-config:compute_streams", compute_streams),
    (
        "ieee802-dot1q-cnc-config:compute_planned_and_modified_streams",
        compute_planned_and_modified,
    ),
    (
        "ieee802-dot1q-cnc-config:compute_all_streams",
        |api, call| compute_cucs(api, call, |_| true),
    ),
    (
        "ieee802-dot1q-cnc-config:request_domain_id",
        request_domain_id,
    ),
    (
        "ieee802-dot1q-cnc-config:request_free_stream_id",
        request_free_stream_id,
    ),
    ("tactus-plan:replan", replan::replan),
];

/// One invocation of an RPC or action.
pub struct Call<'a> {
    pub operation: Path,
    pub body: &'a [u8],
}

impl Call<'_> {
    /// The input and its path. No body is an empty input.
    pub fn input<T: DeserializeOwned>(&self) -> Result<(T, Path), Error> {
        // RFC 8040 has error paths start at the input, whatever the operation.
        let path = Path::root(&self.operation.child("input").qualified_name());
        let json = if self.body.is_empty() {
            json!({})
        } else {
            body::member_for(&path, self.body)?
        };
        Ok((body::decode(&path, &json)?, path))
    }

    pub fn output(&self, output: &Value) -> Value {
        json!({ self.operation.child("output").qualified_name(): output })
    }

    fn result(&self, result: &str) -> Value {
        self.output(&json!({ "result": result }))
    }
}

fn compute_streams(api: &Api, call: &Call) -> Result<Value, Error> {
    let (input, path): (ComputeStreamsInput, _) = call.input()?;
    start_computing(api, call, |intent| {
        let mut records = Vec::new();
        for (cuc, owner, path) in enabled_cucs(intent, &path, &input.domain, |cuc| &cuc.cuc_id)? {
            records.extend(listed(intent, &owner, &path, &cuc.stream_list)?);
        }
        Ok(records)
    })
}

fn compute_planned_and_modified(api: &Api, call: &Call) -> Result<Value, Error> {
    compute_cucs(api, call, |record| {
        record.status() != StreamStatus::Configured
    })
}

fn compute_cucs(api: &Api, call: &Call, wanted: fn(&Record) -> bool) -> Result<Value, Error> {
    let (input, path): (ComputeCucsInput, _) = call.input()?;
    start_computing(api, call, |intent| {
        let cucs = enabled_cucs(intent, &path, &input.domain, |cuc| &cuc.cuc_id)?;
        let is_named = |record: &Record| cucs.iter().any(|(_, owner, _)| *owner == record.owner);
        Ok(intent
            .streams
            .values()
            .filter(|record| is_named(record) && wanted(record))
            .collect())
    })
}

fn start_computing(
    api: &Api,
    call: &Call,
    select: impl FnOnce(&Intent) -> Result<Vec<&Record>, Error>,
) -> Result<Value, Error> {
    api.change(|intent| {
        let records = select(intent)?;
        let edits = records
            .iter()
            .filter_map(|record| record.to_compute())
            .map(Edit::stream);
        Ok((
            call.result(&started("computation", records.len())),
            edits.collect(),
        ))
    })
}

/// Each CUC that the input names, with its owner and its path in the input.
fn enabled_cucs<'a, Cuc>(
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
            if !intent.has(&owner) {
                return Err(dangling(&path));
            }
            found.push((cuc, owner, path));
        }
    }
    if found.is_empty() {
        return Err(
            Error::missing("name a domain, and in it the CUCs whose streams to compute").at(input),
        );
    }
    Ok(found)
}

pub fn check_enabled(intent: &Intent, domain: &str, path: &Path) -> Result<(), Error> {
    match intent
        .domains
        .get(domain)
        .ok_or_else(|| dangling(path))?
        .enabled
    {
        Some(true) => Ok(()),
        _ => Err(Error::precondition(format!(
            "the cnc-enabled of domain \"{domain}\" is not true"
        ))
        .at(path)),
    }
}

fn listed<'a>(
    intent: &'a Intent,
    owner: &Owner,
    path: &Path,
    list: &[StreamRef],
) -> Result<Vec<&'a Record>, Error> {
    let find = |StreamRef { stream_id }: &StreamRef| {
        let record = intent
            .streams
            .get(stream_id)
            .filter(|record| record.owner == *owner);
        record.ok_or_else(|| dangling(&path.keyed("stream-list", stream_id)))
    };
    list.iter().map(find).collect()
}

pub fn dangling(path: &Path) -> Error {
    let noun = path.name().trim_end_matches("-list");
    Error::dangling(format!("there is no such {noun}")).at(path)
}

fn started(work: &str, streams: usize) -> String {
    format!(
        "{work} started for {streams} {}",
        if streams == 1 { "stream" } else { "streams" }
    )
}

pub fn remove_streams(api: &Api, call: &Call) -> Result<Value, Error> {
    let cuc = call.operation.parent();
    let owner = scope(&cuc).owner().ok_or_else(|| no_such_node(&cuc))?;
    let (input, path): (RemoveStreamsInput, _) = call.input()?;
    api.change(|intent| {
        if !intent.has(&owner) {
            return Err(no_such_node(&cuc));
        }
        let records = listed(intent, &owner, &path, &input.stream_list)?;
        let edits = records.iter().map(|record| Edit::RemoveStream(record.id()));
        Ok((
            call.result(&started("removal", records.len())),
            edits.collect(),
        ))
    })
}

fn request_domain_id(api: &Api, call: &Call) -> Result<Value, Error> {
    let (input, path): (RequestDomainIdInput, _) = call.input()?;
    let cuc = required(input.cuc_id, &path, "cuc-id")?;
    let state = api.ledger.read();
    let domain = state
        .intent
        .domains
        .iter()
        .find(|(_, domain)| domain.cucs.contains(&cuc));
    // A CUC asks this before it has an entry, to learn where to make one.
    Ok(call.result(domain.map_or(&api.home_domain, |(id, _)| id)))
}

fn request_free_stream_id(api: &Api, call: &Call) -> Result<Value, Error> {
    let (input, path): (RequestFreeStreamIdInput, _) = call.input()?;
    let domain = required(input.domain_id, &path, "domain-id")?;
    let owner = Owner::new(&domain, &required(input.cuc_id, &path, "cuc-id")?);
    let id = api.change(|intent| {
        if !intent.has(&owner) {
            return Err(Error::dangling(format!(
                "there is no CUC \"{}\" in a domain \"{domain}\"",
                owner.cuc
            ))
            .at(&path));
        }
        let (id, issued) = intent.free_stream_id();
        Ok((id, vec![issued]))
    })?;
    Ok(call.result(&id.to_string()))
}

fn required(leaf: Option<String>, input: &Path, name: &str) -> Result<String, Error> {
    leaf.ok_or_else(|| Error::missing(format!("{name} is needed")).below(input, name))
}
