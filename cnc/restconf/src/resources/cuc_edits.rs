//! The RPCs of `tactus-cuc`.

use cnc_api::cuc::{
    AnswerEditsInput, Batch, Edit, EditStreamsInput, EditStreamsOutput, EditedStream,
    TakeEditsInput, TakeEditsOutput,
};
use cnc_core::intent::Owner;
use itertools::Itertools;
use serde_json::{Value, json};

use super::call::Call;
use super::caller::Caller;
use crate::data::path::Path;
use crate::error::Error;
use crate::limits::PATCH_EDITS;
use crate::relay::Unanswered;

/// How many streams an entry of the audit log names. The CUC's own log has them all.
const STREAMS_NAMED: usize = 20;

pub fn edit_streams(caller: &Caller, call: &Call) -> Result<Value, Error> {
    if caller.rights.own.is_some() {
        let name = &caller.rights.name;
        return Err(Error::denied(format!(
            "the client \"{name}\" has the role cuc, and it takes engineer or administrator to edit streams at a CUC"
        )));
    }
    let (mut input, path): (EditStreamsInput, _) = call.input()?;
    let owner = known_cuc(caller, &input.domain_id, &input.cuc_id, &path)?;
    check(&input.edit, &path)?;
    let present = caller.api.datastore.read().plan_number();
    if let Some(plan) = input.plan.filter(|plan| *plan != present) {
        let message = format!("the plan has changed from {plan} to {present}; preview again");
        return Err(Error::precondition(message).below(&path, "plan"));
    }
    input.edit.sort_by_key(|edit| edit.index);
    let batch = Batch {
        id: accounts::request_id(),
        user: caller.rights.name.clone(),
        request: caller.info.id.clone(),
        dry_run: caller.is_dry(),
        edit: input.edit.clone(),
    };
    let (cuc, api) = (&owner.cuc, caller.api);
    let stream = (api.relay.pass(&owner, batch, &api.stop))
        .map_err(|why| unanswered(cuc, &why))?
        .map_err(|objection| Error::in_use(format!("the CUC {cuc} objects: {objection}")))?;
    if !caller.is_dry() {
        let remark = format!(
            "CUC {cuc:?} has taken edits: {}",
            summary(&input.edit, &stream)
        );
        api.datastore.remark(caller.info.actor(), Ok(remark));
    }
    Ok(json!(EditStreamsOutput { stream }))
}

pub fn take_edits(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (report, path): (TakeEditsInput, _) = call.input()?;
    known_cuc(caller, &report.domain_id, &report.cuc_id, &path)?;
    let state = caller.api.datastore.read();
    let batch = (caller.api.relay).take(report, |owner| state.intent.has(owner));
    Ok(json!(TakeEditsOutput { batch }))
}

pub fn answer_edits(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (input, path): (AnswerEditsInput, _) = call.input()?;
    let owner = known_cuc(caller, &input.domain_id, &input.cuc_id, &path)?;
    let answer = input.objection.map_or(Ok(input.stream), Err);
    match caller.api.relay.answer(&owner, &input.batch, answer) {
        true => Ok(Value::Null),
        false => Err(Error::dangling("nobody waits for this answer").below(&path, "batch")),
    }
}

fn known_cuc(caller: &Caller, domain: &str, cuc: &str, input: &Path) -> Result<Owner, Error> {
    let at_id = |error: Error| error.below(input, "cuc-id");
    caller.rights.check_cuc(cuc).map_err(at_id)?;
    let owner = Owner::new(domain, cuc);
    if !caller.api.datastore.read().intent.has(&owner) {
        let message = format!("there is no CUC \"{cuc}\" in a domain \"{domain}\"");
        return Err(at_id(Error::dangling(message)));
    }
    Ok(owner)
}

fn check(edits: &[Edit], input: &Path) -> Result<(), Error> {
    if !(1..=PATCH_EDITS).contains(&edits.len()) {
        let message = format!("give from 1 to {PATCH_EDITS} edits");
        return Err(Error::invalid(message).below(input, "edit"));
    }
    let is_empty = |edit: &&Edit| edit.stream_id.is_none() && edit.stream.is_none();
    edits.iter().find(is_empty).map_or(Ok(()), |edit| {
        let error = Error::missing("an edit needs a stream-id, a stream, or both");
        Err(error.at(&input.keyed("edit", edit.index)))
    })
}

fn unanswered(cuc: &str, why: &Unanswered) -> Error {
    match why {
        Unanswered::Unwilling => Error::precondition(format!(
            "the CUC {cuc} has not asked for edits; it must run, and have edits-from-cnc = true in its settings"
        )),
        Unanswered::NotTaken => Error::failed(format!(
            "nothing was changed: the CUC {cuc} does not answer"
        )),
        Unanswered::Taken => Error::unavailable(format!(
            "the CUC {cuc} has taken the edits and has not answered; read whether they were made"
        )),
    }
}

fn summary(edits: &[Edit], streams: &[EditedStream]) -> String {
    let words = |stream: &EditedStream| {
        let edit = (edits.iter()).rfind(|edit| edit.stream_id == Some(stream.stream_id));
        let done = match edit.map(|edit| &edit.stream) {
            None => "added",
            Some(Some(_)) => "changed",
            Some(None) => "removed",
        };
        format!("stream {:.255?} ({}) {done}", stream.name, stream.stream_id)
    };
    let more = streams.len().saturating_sub(STREAMS_NAMED);
    let more = (more > 0).then(|| format!("and {more} more"));
    (streams.iter().take(STREAMS_NAMED).map(words).chain(more)).join(", ")
}
