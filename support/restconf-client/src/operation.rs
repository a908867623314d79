//! The CNC's RPCs and actions, each with the types of its input and output. No I/O.

use cnc_api::change::{
    AppliedSettings, ApplyInput, ConfirmSettingsInput, ConfirmTalkersInput, Objective, ReplanInput,
    Report, RestoreInput, SwitchModeInput, SwitchedTalker,
};
use cnc_api::cuc::{self, AnswerEditsInput, TakeEditsInput, TakeEditsOutput};
use cnc_api::diagnostics::{ReviewInput, ReviewOutput, Room, RoomInput, Timing, WhyLateInput};
use cnc_api::plant::{PlantInput, PlantReport};
use cnc_api::repair::{DrainInput, WhatIf, WhatIfInput};
use reqwest::Method;
use serde::Serialize;
use serde::de::DeserializeOwned;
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

/// Says how a CUC's added streams stand, and fetches the edits that engineers have made for it.
pub fn take_edits(report: &TakeEditsInput) -> Request<TakeEditsOutput> {
    rpc(cuc::MODULE, "take-edits", report).with_reply("tactus-cuc:output", request::node)
}

/// Says what has become of such edits.
pub fn answer_edits(answer: &AnswerEditsInput) -> Request<()> {
    rpc(cuc::MODULE, "answer-edits", answer)
}

/// Goes back to the plan with this number. The reply comes once the bridges are read back.
pub fn restore(plan: u32) -> Request<Report> {
    plan_change("restore", RestoreInput { plan })
}

/// Does exactly what the preview with this token has shown. The reply comes once the bridges are read back.
pub fn apply(token: String) -> Request<Report> {
    plan_change("apply", ApplyInput { token })
}

/// Previews a plan in which running streams may move, to make room for these or to serve the objective.
pub fn replan(objective: Objective, streams: &[StreamId]) -> Request<Report> {
    let input = ReplanInput {
        token: None,
        objective: Some(objective),
        stream_list: references(streams),
    };
    plan_change("replan", input)
}

/// Previews moving the streams off a node, or off the link at a `node:port`, and keeping new ones off.
pub fn drain(place: String) -> Request<Report> {
    plan_change("drain", DrainInput { place })
}

/// Previews undoing that.
pub fn undrain(place: String) -> Request<Report> {
    plan_change("undrain", DrainInput { place })
}

/// What the failure of this node or link would do, or that of each.
pub fn what_if(of: Option<String>) -> Request<WhatIf> {
    rpc("tactus-plan", "what-if", WhatIfInput { of })
        .with_reply("tactus-plan:output", request::node)
}

/// Compares a plant with the network.
pub fn compare_plant(plant: &PlantInput) -> Request<PlantReport> {
    rpc("tactus-plan", "compare-plant", plant).with_reply("tactus-plan:output", request::node)
}

/// Previews the one change that makes the network match a plant.
pub fn preview_plant(plant: &PlantInput) -> Request<PlantReport> {
    rpc("tactus-plan", "preview-plant", plant).with_reply("tactus-plan:output", request::node)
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

/// Says that the talkers of these streams have switched to their new settings.
pub fn confirm_talkers(stream: Vec<SwitchedTalker>) -> Request<()> {
    rpc(
        "tactus-plan",
        "confirm-talkers",
        ConfirmTalkersInput { stream },
    )
}

/// Where a stream's time goes.
pub fn why_late(stream_id: StreamId) -> Request<Timing> {
    question("why-late", WhyLateInput { stream_id })
}

/// How many more of a stream would fit.
pub fn room_for(input: RoomInput) -> Request<Room> {
    question("room-for", input)
}

/// A page on the committed plan, for a design review.
pub fn report(input: ReviewInput) -> Request<ReviewOutput> {
    question("report", input)
}

fn question<Answer: DeserializeOwned>(name: &str, input: impl Serialize) -> Request<Answer> {
    rpc("tactus-diagnostics", name, input).with_reply("tactus-diagnostics:output", request::node)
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
