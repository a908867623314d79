//! Reading the audit log, and recording in it the requests that change nothing.

use std::sync::Arc;

use axum::http::{StatusCode, request::Parts};
use cnc_api::DRY_RUN;
use cnc_api::audit::Page;
use serde_json::json;

use crate::api::Api;
use crate::auth::RequestInfo;
use crate::data::query::Query;
use crate::error::Error;

const USUAL_PAGE: u32 = 100;

pub fn page(api: &Api, query: &Query) -> Result<String, Error> {
    let before = query.before.unwrap_or(u64::MAX);
    let most = query.limit.unwrap_or(USUAL_PAGE);
    let entries = api.datastore.audit(before, most)?;
    Ok(format!("{:#}\n", json!(Page { entries })))
}

/// Records each attempt at a change that fails, and all that is denied. This blocks.
pub fn record_refusal(
    api: &Api,
    info: &RequestInfo,
    parts: &Parts,
    status: StatusCode,
    message: Option<&str>,
) {
    let is_dry_run = parts.uri.path().starts_with("/console/")
        || parts.uri.query().is_some_and(|it| it.contains(DRY_RUN));
    let is_change = !parts.method.is_safe() && !is_dry_run;
    let has_failed = status.is_client_error() || status.is_server_error();
    if has_failed && (is_change || status == StatusCode::FORBIDDEN) {
        let message = message.or(status.canonical_reason()).unwrap_or_default();
        let outcome = format!("{}: {message:.1000}", status.as_u16());
        record(api, info, Err(outcome), None);
    }
}

/// Another site's page has tried a change in a client's name.
pub async fn record_forgery(api: &Arc<Api>, info: &RequestInfo, refusal: &Error) {
    if info.session.is_some() {
        let outcome = format!("{}: {}", refusal.status.as_u16(), refusal.message);
        record_in_background(api, info, Err(outcome), None).await;
    }
}

/// `user` is the one whose login this is about, if that name is a user's.
pub async fn record_in_background(
    api: &Arc<Api>,
    info: &RequestInfo,
    outcome: Result<String, String>,
    user: Option<String>,
) {
    let (api, info) = (api.clone(), info.clone());
    let recorded = tokio::task::spawn_blocking(move || record(&api, &info, outcome, user));
    let _stopping = recorded.await;
}

/// Each client's entries are limited in rate, so that none can push the older ones out or keep the disk busy.
fn record(api: &Api, info: &RequestInfo, outcome: Result<String, String>, user: Option<String>) {
    let mut actor = info.actor();
    let client = match &outcome {
        Ok(_) => user.as_ref(),
        Err(_) => actor.client.as_ref(),
    };
    let is_within_rate = api.auth.may_audit(client.map_or("", String::as_str));
    actor.client = user.or(actor.client);
    match is_within_rate {
        true => api.datastore.remark(actor, outcome),
        false => tracing::warn!(remark = ?outcome, "too many of these for the audit log"),
    }
}
