//! The `tactus-plan:replan` RPC.

use serde::Deserialize;
use serde_json::{Value, json};
use uni_model::uni::StreamRef;

use super::operations::Call;
use super::path::Path;
use super::streams::{check_enabled, dangling};
use super::{Api, Error};
use crate::admission::Wish;
use crate::controller::{Replan, ReplanError};
use crate::view;

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
struct Input {
    token: Option<String>,
    objective: Option<Objective>,
    #[serde(default)]
    stream_list: Vec<StreamRef>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Objective {
    Admission,
    Latency,
    Span,
    Windows,
}

pub fn replan(api: &Api, call: &Call) -> Result<Value, Error> {
    let (input, path): (Input, _) = call.input()?;
    let applied = input.token.is_some();
    let report = api.controller.replan(request(api, input, &path)?);
    let report = report.map_err(|error| match error {
        ReplanError::Stale => Error::precondition(error).below(&path, "token"),
        ReplanError::Running(id) => Error::in_use(error).at(&path.keyed("stream-list", id)),
        ReplanError::Failed(_) => Error::failed(error),
    })?;
    let mut output = view::moves(&report, &api.ledger.read().intent);
    output["applied"] = json!(applied);
    if !applied {
        output["token"] = json!(report.token);
    }
    Ok(call.output(&output))
}

fn request(api: &Api, input: Input, path: &Path) -> Result<Replan, Error> {
    if let Some(token) = input.token {
        if input.objective.is_some() || !input.stream_list.is_empty() {
            return Err(
                Error::invalid("a token applies its preview as it was, so it comes alone").at(path),
            );
        }
        return Ok(Replan::Apply(token));
    }
    let intent = &api.ledger.read().intent;
    let wish = |StreamRef { stream_id }: &StreamRef| {
        let path = path.keyed("stream-list", stream_id);
        let record = intent
            .streams
            .get(stream_id)
            .ok_or_else(|| dangling(&path))?;
        check_enabled(intent, &record.owner.domain, &path)?;
        Ok(Wish::of(record, intent))
    };
    let wishes = input
        .stream_list
        .iter()
        .map(wish)
        .collect::<Result<_, Error>>()?;
    let objective = match input.objective.unwrap_or(Objective::Admission) {
        Objective::Admission => planner::Objective::Admission,
        Objective::Latency => planner::Objective::Latency,
        Objective::Span => planner::Objective::Span,
        Objective::Windows => planner::Objective::Windows,
    };
    Ok(Replan::Preview(wishes, objective))
}
