//! The RPCs: their table, their input and output, and the two that give out ids.

use accounts::Action::{self, EditStreams, ReadStreams, Replan, SwitchMode};
use cnc_core::intent::Owner;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use uni_model::uni::{RequestDomainIdInput, RequestFreeStreamIdInput};

use super::caller::Caller;
use super::{plans, streams};
use crate::data::body;
use crate::data::body::Body;
use crate::data::path::Path;
use crate::error::Error;

pub type Rpc = fn(&Caller, &Call) -> Result<Value, Error>;

#[rustfmt::skip]
pub const RPCS: [(&str, Action, Rpc); 8] = [
    ("ieee802-dot1q-cnc-config:compute_streams", EditStreams, streams::compute_streams),
    ("ieee802-dot1q-cnc-config:compute_planned_and_modified_streams", EditStreams, streams::compute_planned_and_modified),
    ("ieee802-dot1q-cnc-config:compute_all_streams", EditStreams, streams::compute_all),
    ("ieee802-dot1q-cnc-config:request_domain_id", ReadStreams, request_domain_id),
    ("ieee802-dot1q-cnc-config:request_free_stream_id", EditStreams, request_free_stream_id),
    ("tactus-plan:replan", Replan, plans::replan),
    ("tactus-plan:restore", Replan, plans::restore),
    ("tactus-plan:switch-mode", SwitchMode, plans::switch_mode),
];

/// One invocation of an RPC or action.
pub struct Call<'a> {
    pub operation: Path,
    pub body: &'a Body<'a>,
}

impl Call<'_> {
    /// The input and its path. No body is an empty input.
    pub fn input<T: DeserializeOwned>(&self) -> Result<(T, Path), Error> {
        // RFC 8040 has error paths start at the input, whatever the operation.
        let path = self.operation.child("input").alone();
        let json = match self.body.bytes {
            [] => json!({}),
            _ => self.body.payload()?.value_for(&path)?,
        };
        body::check(&path, &json)?;
        Ok((body::decode(&path, &json)?, path))
    }
}

/// The output of each of the UNI's operations.
pub fn result(text: &str) -> Value {
    json!({ "result": text })
}

fn request_domain_id(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (input, path): (RequestDomainIdInput, _) = call.input()?;
    let cuc = required(input.cuc_id, &path, "cuc-id")?;
    caller.rights.check_cuc(&cuc)?;
    let state = caller.api.datastore.read();
    let domain = (state.intent.domains.iter()).find(|(_, domain)| domain.cucs.contains(&cuc));
    // A CUC asks this before it has an entry, to learn where to make one.
    Ok(result(
        domain.map_or(&caller.api.settings.domain, |(id, _)| id),
    ))
}

fn request_free_stream_id(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (input, path): (RequestFreeStreamIdInput, _) = call.input()?;
    let domain = required(input.domain_id, &path, "domain-id")?;
    let owner = Owner::new(&domain, &required(input.cuc_id, &path, "cuc-id")?);
    caller.rights.check_cuc(&owner.cuc)?;
    caller.change(|state| {
        if !state.intent.has(&owner) {
            let message = format!("there is no CUC \"{}\" in a domain \"{domain}\"", owner.cuc);
            return Err(Error::dangling(message).at(&path));
        }
        let free = state.intent.free_stream_id(caller.api.settings.stream_ids);
        let (id, issued) =
            free.ok_or_else(|| Error::full("every id in the settings' stream-ids is taken"))?;
        Ok((result(&id.to_string()), vec![issued]))
    })
}

fn required(leaf: Option<String>, input: &Path, name: &str) -> Result<String, Error> {
    leaf.ok_or_else(|| Error::missing(format!("{name} is needed")).below(input, name))
}
