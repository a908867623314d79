//! The CNC's RPCs and actions, each with the types of its input and output. No I/O.

use cnc_api::change::{
    AppliedSettings, ConfirmSettingsInput, Report, RestoreInput, SwitchModeInput,
};
use reqwest::Method;
use serde::Serialize;
use uni_model::StreamId;
use uni_model::uni::{
    ComputeStreamsInput, Cuc, CucStreams, DomainRef, MODULE, Output, RemoveStreamsInput,
    RequestFreeStreamIdInput, StreamRef,
};

use crate::request::{self, Request};
use crate::resource::Resource;

/// Starts to plan these streams together. Their status holds the answer later.
pub fn compute_streams(domain: &str, cuc: &str, streams: &[StreamId]) -> Request<()> {
    let cuc = CucStreams {
        cuc_id: cuc.to_owned(),
        stream_list: references(streams),
    };
    let domain = vec![DomainRef {
        domain_id: domain.to_owned(),
        cuc: vec![cuc],
    }];
    rpc(MODULE, "compute_streams", ComputeStreamsInput { domain })
}

/// Starts to remove these streams of a CUC.
pub fn remove_streams(cuc: &Resource<Cuc>, streams: &[StreamId]) -> Request<()> {
    let stream_list = references(streams);
    let input = RemoveStreamsInput { stream_list };
    Request::new(Method::POST, format!("{}/remove_streams", cuc.path))
        .with_body(&format!("{MODULE}:input"), input)
}

/// Asks for a stream id that is not in use.
pub fn request_free_stream_id(domain: &str, cuc: &str) -> Request<StreamId> {
    let input = RequestFreeStreamIdInput {
        domain_id: Some(domain.to_owned()),
        cuc_id: Some(cuc.to_owned()),
    };
    let request = rpc(MODULE, "request_free_stream_id", input);
    request.with_reply(&format!("{MODULE}:output"), |body, name| {
        let Output { result } = request::node(body, name)?;
        serde_json::from_value(result.into())
    })
}

/// Goes back to the plan with this number. The reply comes once the bridges are read back.
pub fn restore(plan: u32) -> Request<Report> {
    plan_change("restore", RestoreInput { plan })
}

/// Switches to this mode, or to none. The reply comes once the bridges are read back.
pub fn switch_mode(mode: Option<String>) -> Request<Report> {
    plan_change("switch-mode", SwitchModeInput { mode })
}

/// Says that a person has applied these settings to bridged stations that the CNC does not manage.
pub fn confirm_settings(station: Vec<AppliedSettings>) -> Request<()> {
    rpc(
        "tactus-plan",
        "confirm-settings",
        ConfirmSettingsInput { station },
    )
}

fn plan_change(name: &str, input: impl Serialize) -> Request<Report> {
    rpc("tactus-plan", name, input).with_reply("tactus-plan:output", request::node)
}

fn rpc(module: &str, name: &str, input: impl Serialize) -> Request<()> {
    Request::new(Method::POST, format!("operations/{module}:{name}"))
        .with_body(&format!("{module}:input"), input)
}

fn references(streams: &[StreamId]) -> Vec<StreamRef> {
    Vec::from_iter(streams.iter().map(|&stream_id| StreamRef { stream_id }))
}
