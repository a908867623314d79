//! The RPCs of `tactus-diagnostics`. None of them changes anything.

use cnc_api::diagnostics::{ReviewInput, RoomInput, WhyLateInput};
use cnc_core::diagnosis::Unanswered;
use report::Subject;
use serde_json::{Value, json};
use uni_model::Nanos;

use super::call::Call;
use super::caller::Caller;
use crate::data::path::Path;
use crate::error::Error;

/// A simulation may be so many times as long as the one that a report has by default.
const LONGEST_SIMULATION: u64 = 5;

pub fn why_late(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (WhyLateInput { stream_id }, path) = call.input()?;
    let timing = caller.api.diagnosis.why_late(stream_id);
    Ok(json!(timing.map_err(|it| refusal(
        it,
        &path,
        "stream-id"
    ))?))
}

pub fn room_for(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (input, path): (RoomInput, _) = call.input()?;
    let room = caller.api.diagnosis.room_for(&input);
    Ok(json!(room.map_err(|it| refusal(it, &path, "like"))?))
}

pub fn report(caller: &Caller, call: &Call) -> Result<Value, Error> {
    let (ReviewInput { duration, draw }, path) = call.input()?;
    let diagnosis = &caller.api.diagnosis;
    let _turn = diagnosis.turn().map_err(|it| refusal(it, &path, ""))?;
    let named = diagnosis
        .named_plan()
        .map_err(|it| refusal(it, &path, ""))?;
    let longest = Nanos::new(report::usual_duration(&named.plan).get() * LONGEST_SIMULATION);
    let duration = duration.map(|it| Nanos::new(it.0.try_into().unwrap_or(0)));
    if duration.is_some_and(|it| it == Nanos::ZERO || it > longest) {
        let message =
            format!("the CNC simulates this plan for more than 0 s, and for {longest} at most");
        return Err(Error::invalid(message).below(&path, "duration"));
    }
    let subject = Subject {
        title: &format!("{}, plan {}", caller.api.settings.domain, named.number),
        mode: named.mode.as_deref(),
        plan: &named.plan,
        wanted: &draw,
        remarks: &named.remarks,
    };
    (subject.check()).map_err(|cause| Error::invalid(cause).below(&path, "draw"))?;
    let mut review = subject.review(duration).map_err(Error::failed)?;
    review.refused = named.refused;
    Ok(json!(review))
}

/// `stream` is the leaf of the input that names one.
fn refusal(cause: Unanswered, input: &Path, stream: &str) -> Error {
    match cause {
        Unanswered::NoStream(_) => Error::dangling(cause).below(input, stream),
        Unanswered::Invalid(_) => Error::invalid(cause).at(input),
        Unanswered::Busy => Error::too_many(cause),
        Unanswered::Failed(_) => Error::failed(cause),
    }
}
