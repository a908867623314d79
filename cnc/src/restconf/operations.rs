//! The RPCs: their table, their input and output, and the two that give out ids.

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use uni_model::uni::{RequestDomainIdInput, RequestFreeStreamIdInput};

use super::path::Path;
use super::{Api, Error, body, replan, streams};
use crate::intent::Owner;

pub type Rpc = fn(&Api, &Call) -> Result<Value, Error>;

pub const RPCS: [(&str, Rpc); 6] = [
    (
        "ieee802-dot1q-cnc-config:compute_streams",
        streams::compute_streams,
    ),
    (
        "ieee802-dot1q-cnc-config:compute_planned_and_modified_streams",
        streams::compute_planned_and_modified,
    ),
    (
        "ieee802-dot1q-cnc-config:compute_all_streams",
        streams::compute_all,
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

    pub fn result(&self, result: &str) -> Value {
        self.output(&json!({ "result": result }))
    }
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
