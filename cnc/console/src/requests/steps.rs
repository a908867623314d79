//! What a draft does to each stream, as a YANG Patch for the CNC and as edits for a CUC.

use cnc_api::cuc::{Edit, WholeStream};
use itertools::Itertools;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use uni_model::uni::{self, InterfaceId, MODULE};
use uni_model::{StreamId, StreamSpec};

pub enum Step {
    Add(Box<Written>),
    Change(Box<Written>),
    Remove(StreamId),
}

/// A stream as it is to be.
pub struct Written {
    pub request: uni::Stream,
    /// Its keys, without what the UNI fills in.
    pub spec: StreamSpec,
}

impl Step {
    pub fn written(&self) -> Option<&Written> {
        match self {
            Self::Add(written) | Self::Change(written) => Some(written),
            Self::Remove(_) => None,
        }
    }

    fn id(&self) -> StreamId {
        match self {
            Self::Add(written) | Self::Change(written) => written.request.stream_id,
            Self::Remove(id) => *id,
        }
    }
}

/// For a domain. `create` fails if somebody has taken the id meanwhile.
pub fn patch(cuc: &str, steps: &[Step]) -> Value {
    let target = format!("/cuc={}", utf8_percent_encode(cuc, NON_ALPHANUMERIC));
    let entry = json!({ format!("{MODULE}:cuc"): [{ "cuc-id": cuc }] });
    let first = json!({ "edit-id": "cuc", "operation": "merge", "target": target, "value": entry });
    let edits = steps.iter().map(|step| {
        let operation = match step {
            Step::Add(_) => "create",
            Step::Change(_) => "replace",
            Step::Remove(_) => "delete",
        };
        let target = format!(
            "{target}/stream={}",
            step.id().to_string().replace(':', "%3A")
        );
        let mut edit = json!({ "edit-id": step.id(), "operation": operation, "target": target });
        if let Some(Written { request, .. }) = step.written() {
            edit["value"] = json!({ format!("{MODULE}:stream"): [request] });
        }
        edit
    });
    let edits = Value::from_iter([first].into_iter().chain(edits));
    json!({ "ietf-yang-patch:yang-patch": { "patch-id": "console", "edit": edits } })
}

pub fn for_cuc(steps: &[Step]) -> Vec<Edit> {
    let edit = |(index, step): (u32, &Step)| Edit {
        index,
        stream_id: (!matches!(step, Step::Add(_))).then(|| step.id()),
        stream: step.written().map(whole),
    };
    (0..).zip(steps).map(edit).collect()
}

fn whole(Written { request, spec }: &Written) -> WholeStream {
    let address = |interfaces: &[InterfaceId]| {
        (interfaces.first()).map_or_else(String::new, |it| it.mac_address.to_string())
    };
    // JSON's texts, numbers and lists are TOML's too.
    let mut lines = (spec.stated()).map(|key| format!("{} = {}", key.name, json!(key.get(spec))));
    WholeStream {
        talker: address(&request.talker.end_station_interfaces),
        listener: Vec::from_iter(
            request
                .listener
                .iter()
                .map(|it| address(&it.end_station_interfaces)),
        ),
        keys: lines.join("\n"),
    }
}
