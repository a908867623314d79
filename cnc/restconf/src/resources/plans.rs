//! The RPCs of `tactus-plan`.

use cnc_api::change::{
    ConfirmSettingsInput, Objective, ReplanInput, RestoreInput, SwitchModeInput,
};
use cnc_core::admission::PendingRequest;
use cnc_core::controller::{ModeSwitch, Request};
use cnc_core::intent::NAME;
use itertools::Itertools;
use serde_json::Value;
use uni_model::uni::StreamRef;

use super::call::Call;
use super::caller::{Caller, refusal};
use super::streams::{check_enabled, dangling};
use crate::data::path::Path;
use crate::error::Error;

pub fn switch_mode(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (SwitchModeInput { mode }, path) = call.input()?;
    if mode.as_deref() == Some("") {
        return Err(Error::invalid("a name cannot be empty").below(&path, "mode"));
    }
    if (mode.as_ref()).is_some_and(|it| it.len() > NAME || it.contains(char::is_control)) {
        let message = format!("a name may have {NAME} octets, and no control character");
        return Err(Error::invalid(message).below(&path, "mode"));
    }
    let (own, is_dry) = (caller.rights.own.clone(), caller.is_dry());
    let switch = ModeSwitch { mode, own, is_dry };
    caller.ask(Request::SwitchMode(switch), &path)
}

pub fn confirm_settings(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (ConfirmSettingsInput { station }, path) = call.input()?;
    let confirmed = caller.api.controller.confirm(station, caller.info.actor());
    confirmed.map_err(|declined| refusal(declined, &path))?;
    Ok(Value::Null)
}

pub fn restore(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (RestoreInput { plan }, path) = call.input()?;
    let is_dry = caller.is_dry();
    caller.ask(Request::Restore { plan, is_dry }, &path)
}

pub fn replan(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (input, path) = call.input()?;
    caller.ask(request(caller, input, &path)?, &path)
}

fn request(caller: &Caller, input: ReplanInput, path: &Path) -> Result<Request, Error> {
    if let Some(token) = input.token {
        if input.objective.is_some() || !input.stream_list.is_empty() {
            let message = "a token applies its preview as it was, so it comes alone";
            return Err(Error::invalid(message).at(path));
        }
        return Ok(Request::Apply(token));
    }
    let intent = &caller.api.datastore.read().intent;
    let pending = |StreamRef { stream_id }: &StreamRef| {
        let path = path.keyed("stream-list", stream_id);
        let record = (intent.streams.get(stream_id)).ok_or_else(|| dangling(&path))?;
        check_enabled(intent, &record.owner.domain, &path)?;
        Ok::<_, Error>(PendingRequest::of(record, intent))
    };
    let pending_requests = input.stream_list.iter().map(pending).try_collect()?;
    let objective = match input.objective.unwrap_or(Objective::Admission) {
        Objective::Admission => planner::Objective::Admission,
        Objective::Latency => planner::Objective::Latency,
        Objective::Span => planner::Objective::Span,
        Objective::Windows => planner::Objective::Windows,
    };
    Ok(Request::Preview(pending_requests, objective))
}
