//! Reading the audit log, and entering in it the requests that change nothing.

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
    let (before, most) = (
        query.before.unwrap_or(u64::MAX),
        query.limit.unwrap_or(USUAL_PAGE),
    );
    let entries = api.datastore.audit(before, most)?;
    Ok(format!("{:#}\n", json!(Page { entries })))
}

/// Each attempt at a change that fails, and all that is denied. This blocks.
pub fn note_refusal(
    api: &Api,
    info: &RequestInfo,
    parts: &Parts,
    status: StatusCode,
    words: Option<&str>,
) {
    let is_trial = parts.uri.path().starts_with("/console/")
        || parts.uri.query().is_some_and(|it| it.contains(DRY_RUN));
    let is_change = !parts.method.is_safe() && !is_trial;
    let has_failed = status.is_client_error() || status.is_server_error();
    if has_failed && (is_change || status == StatusCode::FORBIDDEN) {
        let words = words.or(status.canonical_reason()).unwrap_or_default();
        note(
            api,
            info,
            Err(format!("{}: {words:.1000}", status.as_u16())),
            None,
        );
    }
}

/// `user` is None for a name that is not a user's.
pub async fn note_login(api: &Arc<Api>, info: &RequestInfo, user: Option<String>, is_let_in: bool) {
    let remark = match is_let_in {
        true => Ok("logged in".to_owned()),
        false => Err("refused a login".to_owned()),
    };
    note_aside(api, info, remark, user).await;
}

/// Another site's page has tried a change in a client's name.
pub async fn note_forgery(api: &Arc<Api>, info: &RequestInfo, refusal: &Error) {
    if info.session.is_some() {
        let remark = format!("{}: {}", refusal.status.as_u16(), refusal.message);
        note_aside(api, info, Err(remark), None).await;
    }
}

async fn note_aside(
    api: &Arc<Api>,
    info: &RequestInfo,
    remark: Result<String, String>,
    user: Option<String>,
) {
    let (api, info) = (api.clone(), info.clone());
    let noted = tokio::task::spawn_blocking(move || note(&api, &info, remark, user));
    let _stopping = noted.await;
}

/// At a limited rate for each client, so that none can flush the log's past or keep the disk busy.
fn note(api: &Api, info: &RequestInfo, remark: Result<String, String>, user: Option<String>) {
    let mut actor = info.actor();
    let payer = match &remark {
        Ok(_) => user.as_ref(),
        Err(_) => actor.client.as_ref(),
    };
    let is_in_pace = api.auth.may_audit(payer.map_or("", String::as_str));
    actor.client = user.or(actor.client);
    match is_in_pace {
        true => api.datastore.remark(actor, remark),
        false => tracing::warn!(?remark, "too many of these for the audit log"),
    }
}
