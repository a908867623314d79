//! The tables of RPCs and actions, and the two RPCs that give out ids.

use accounts::Action::{self, EditStreams, ReadStreams, Replan, SwitchMode};
use cnc_core::intent::Owner;
use serde_json::Value;
use uni_model::uni::{RequestDomainIdInput, RequestFreeStreamIdInput};

use super::call::{Call, result};
use super::caller::Caller;
use super::{iec60802, plans, streams};
use crate::data::path::Path;
use crate::error::Error;

pub type Rpc = fn(&Caller, &Call) -> Result<Value, Error>;

#[rustfmt::skip]
pub const RPCS: [(&str, Action, Rpc); 9] = [
    ("ieee802-dot1q-cnc-config:compute_streams", EditStreams, streams::compute_streams),
    ("ieee802-dot1q-cnc-config:compute_planned_and_modified_streams", EditStreams, streams::compute_planned_and_modified),
    ("ieee802-dot1q-cnc-config:compute_all_streams", EditStreams, streams::compute_all),
    ("ieee802-dot1q-cnc-config:request_domain_id", ReadStreams, request_domain_id),
    ("ieee802-dot1q-cnc-config:request_free_stream_id", EditStreams, request_free_stream_id),
    ("tactus-plan:confirm-settings", Replan, plans::confirm_settings),
    ("tactus-plan:replan", Replan, plans::replan),
    ("tactus-plan:restore", Replan, plans::restore),
    ("tactus-plan:switch-mode", SwitchMode, plans::switch_mode),
];

/// The actions, by their member names. Each edits streams.
pub const ACTIONS: [(&str, Rpc); 3] = [
    ("remove_streams", streams::remove_streams),
    ("iecieee60802-cnc-config:add_streams", iec60802::add_streams),
    (
        "iecieee60802-cnc-config:remove_listener",
        iec60802::remove_listener,
    ),
];

fn request_domain_id(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (input, path): (RequestDomainIdInput, _) = call.input()?;
    let cuc = required(input.cuc_id, &path, "cuc-id")?;
    caller.rights.check_cuc(&cuc)?;
    let state = caller.api.datastore.read();
    let domain = (state.intent.domains.iter()).find(|(_, domain)| domain.cucs.contains(&cuc));
    // A CUC asks this before it has an entry, to learn where to make one.
    let id = domain.map_or(&caller.api.settings.domain, |(id, _)| id);
    Ok(result(id))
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

pub fn required(leaf: Option<String>, input: &Path, name: &str) -> Result<String, Error> {
    leaf.ok_or_else(|| Error::missing(format!("{name} is needed")).below(input, name))
}
