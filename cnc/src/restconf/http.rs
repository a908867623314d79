//! The HTTP around a request: media types, limits and headers.

use std::{sync::Arc, time::Duration};

use axum::body::{Body, Bytes, to_bytes};
use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header, request::Parts};
use axum::response::{IntoResponse, Response};
use serde_json::Value;
use uni_model::uni::MEDIA_TYPE;

use super::route::{Reply, Resource};
use super::{Api, Error, library};

const MAX_BODY: usize = 16 << 20;
const BODY_DEADLINE: Duration = Duration::from_secs(30);

pub async fn handle(State(api): State<Arc<Api>>, request: Request) -> Response {
    let (parts, body) = request.into_parts();
    let (method, url) = (parts.method.clone(), parts.uri.clone());
    // Read first: a connection with an unread body cannot carry the next request.
    let body = read_body(body).await;
    let resource = Resource::parse(url.path());
    let methods = resource.as_ref().ok().map(Resource::methods);
    let mut response = match async { answer(api, resource?, parts, body?).await }.await {
        Ok(response) => response,
        Err(error) => (error.status, json(&error.body())).into_response(),
    };
    tracing::debug!(%method, %url, status = response.status().as_u16(), "answered");
    let headers = response.headers_mut();
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-cache"));
    if let Some(methods) = methods {
        headers.insert(header::ALLOW, HeaderValue::from_static(methods));
    }
    response
}

async fn read_body(body: Body) -> Result<Bytes, Error> {
    let read = tokio::time::timeout(BODY_DEADLINE, to_bytes(body, MAX_BODY)).await;
    read.map_err(|_| Error::malformed(format!("the body did not arrive within {BODY_DEADLINE:?}")))?
        .map_err(|error| {
            Error::too_big(format!(
                "the body must be whole and at most {MAX_BODY} octets: {error}"
            ))
        })
}

async fn answer(
    api: Arc<Api>,
    resource: Resource,
    parts: Parts,
    body: Bytes,
) -> Result<Response, Error> {
    if !matches!(resource, Resource::HostMeta) {
        check_media_types(&parts.headers, &body)?;
    }
    let reply = tokio::task::spawn_blocking(move || {
        let query = parts.uri.query().unwrap_or_default();
        resource
            .answer(&api, &parts.method, query, &body)
            .map(respond)
    });
    reply.await.map_err(Error::failed)?
}

fn respond(reply: Reply) -> Response {
    match reply {
        Reply::HostMeta => (
            [(header::CONTENT_TYPE, "application/xrd+xml")],
            library::HOST_META,
        )
            .into_response(),
        Reply::Json(document) => json(&document).into_response(),
        Reply::Created(path) => {
            (StatusCode::CREATED, [(header::LOCATION, path.url())]).into_response()
        }
        Reply::Empty(status) => status.into_response(),
    }
}

/// Indented, since people read it in a terminal.
fn json(document: &Value) -> impl IntoResponse + use<> {
    (
        [(header::CONTENT_TYPE, MEDIA_TYPE)],
        format!("{document:#}\n"),
    )
}

fn check_media_types(headers: &HeaderMap, body: &[u8]) -> Result<(), Error> {
    let types = |name| -> Vec<String> {
        let values = headers
            .get_all(name)
            .iter()
            .filter_map(|value| value.to_str().ok());
        let ranges = values.flat_map(|value| value.split(','));
        let bare = ranges.filter_map(|range| range.split(';').next());
        bare.map(|name| name.trim().to_ascii_lowercase()).collect()
    };
    let is_json = |name: &String| name == MEDIA_TYPE || name == "application/json";
    let covers_json = |name: &String| is_json(name) || name == "*/*" || name == "application/*";

    let accepted = types(header::ACCEPT);
    if !accepted.is_empty() && !accepted.iter().any(covers_json) {
        return Err(Error::not_acceptable(format!(
            "answers come as {MEDIA_TYPE} only"
        )));
    }
    if !body.is_empty() && !types(header::CONTENT_TYPE).iter().any(is_json) {
        return Err(Error::unsupported_media(format!(
            "send the body with Content-Type: {MEDIA_TYPE}"
        )));
    }
    Ok(())
}
