//! The RPCs that take a plant file or a workbook.

use accounts::Action;
use cnc_api::plant::{Difference, PlantInput, PlantReport};
use cnc_core::comparison::Wanted;
use cnc_core::controller::{Declined, Request};
use cnc_core::datastore::{Batch, State};
use cnc_core::intent::Draft;
use plant::Upload;
use serde_json::{Value, json};

use super::call::Call;
use super::caller::{Caller, draw_ids, refusal};
use super::streams::check_enabled;
use super::{counts, write};
use crate::data::path::Path;
use crate::error::Error;
use crate::view;

pub fn compare(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (difference, _) = compared(caller, call, |_, _| Ok(()))?;
    Ok(without_empty(json!({ "difference": difference })))
}

pub fn preview(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (mut difference, draft) = compared(caller, call, |state, draft| {
        caller.rights.check(Action::EditStreams)?;
        if let Some(topology) = &draft.topology {
            caller.rights.check(Action::EditTopology)?;
            write::check_topology(caller, &state.inventory.topology, topology)?;
        }
        draw_ids(
            &state.intent,
            caller.api.settings.stream_ids,
            &mut draft.edits,
        )?;
        counts::check_intent(&state.intent, &draft.edits)
    })?;
    let mut report = Default::default();
    if difference.conflict.is_empty() {
        match (caller.api.controller).ask(Request::DryRun(draft), caller.info.actor()) {
            Ok(preview) => report = view::report(&preview, &caller.api.datastore.read().intent),
            Err(Declined::Flawed(flaw)) => {
                (difference.conflict).push(format!("The CNC cannot take the {flaw}."));
            }
            Err(declined) => return Err(refusal(declined, &Path::default())),
        }
    }
    Ok(without_empty(json!(PlantReport { difference, report })))
}

/// `finish` sees the state that the draft was made from.
fn compared(
    caller: &Caller,
    call: &Call,
    finish: impl FnOnce(&State, &mut Draft) -> Result<(), Error>,
) -> Result<(Difference, Draft), Error> {
    let (input, path): (PlantInput, _) = call.input_with_files()?;
    let api = caller.api;
    if !api.settings.uni_augment {
        return Err(Error::precondition(
            "streams have no names while this CNC's uni-augment is off",
        ));
    }
    // Reading a workbook can take a while, and much memory.
    let _one_at_a_time = caller.quota.writing();
    let profiles = input.profile.into_iter().map(|it| (it.path, it.content.0));
    let upload = Upload {
        name: input.name,
        content: input.content.0,
        profiles: profiles.collect(),
    };
    let plant = upload
        .read()
        .map_err(|it| Error::invalid(it).below(&path, "content"))?;
    let wanted = Wanted {
        name: &upload.name,
        plant: &plant,
        topology: (api.topology_of)(&plant),
        domain: input.domain.as_ref().unwrap_or(&api.settings.domain),
    };
    let bridges = api.southbound.health();
    // As a change of nothing: a long read would have a writer wait, and all readers behind it.
    api.datastore.change(|state| {
        check_enabled(&state.intent, wanted.domain, &path.child("domain"))?;
        let (difference, mut draft) = wanted.compare(state, &bridges);
        finish(state, &mut draft)?;
        Ok(((difference, draft), Batch::default()))
    })
}

/// RFC 7951 has no empty lists.
fn without_empty(mut value: Value) -> Value {
    if let Value::Object(members) = &mut value {
        members.retain(|_, member| member.as_array().is_none_or(|list| !list.is_empty()));
        members
            .values_mut()
            .for_each(|member| *member = without_empty(member.take()));
    }
    value
}
