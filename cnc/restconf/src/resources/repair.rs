//! The RPCs that drain a bridge or a link, and that ask what its failure would do.

use cnc_api::repair::{DrainInput, WhatIfInput};
use cnc_core::controller::Request;
use serde_json::{Value, json};
use uni_model::PortName;

use super::call::Call;
use super::caller::{Caller, refusal};
use crate::error::Error;

pub fn drain(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (DrainInput { place }, path) = call.input()?;
    caller.ask(Request::Drain(canonical(place)), &path)
}

pub fn undrain(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (DrainInput { place }, path) = call.input()?;
    caller.ask(Request::Undrain(canonical(place)), &path)
}

pub fn what_if(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (WhatIfInput { of }, path) = call.input()?;
    let answer = (caller.api.controller).what_if(of.map(canonical), caller.info.actor());
    Ok(json!(answer.map_err(|declined| refusal(declined, &path))?))
}

fn canonical(place: String) -> String {
    place
        .parse()
        .map_or(place, |port: PortName| port.to_string())
}
