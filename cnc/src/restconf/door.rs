//! Who is let in: by a certificate at RESTCONF's own port, or by a login at the console's.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde_json::json;

use super::media::Format;
use super::{Api, Error, Rights, http};
use crate::console;

const SESSION: &str = "/console/session";
/// What somebody who has not logged in may send.
const MAX_LOGIN: usize = 4096;
const CONTENT_POLICY: &str =
    "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/// The client at the other end of one connection.
#[derive(Clone)]
pub struct Visitor {
    pub api: Arc<Api>,
    pub address: IpAddr,
    /// What its certificate entitles it to. At the console's port nobody shows one.
    pub certified: Option<Arc<Rights>>,
}

pub async fn handle(State(visitor): State<Visitor>, request: Request) -> Response {
    let answer = answer(visitor, request).await;
    let mut response = answer.unwrap_or_else(|error| http::refuse(&error, Format::Json));
    let challenge = (response.status() == StatusCode::UNAUTHORIZED)
        .then_some((header::WWW_AUTHENTICATE, "Bearer"));
    let always = [
        (header::CACHE_CONTROL, "no-cache"),
        (header::CONTENT_SECURITY_POLICY, CONTENT_POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    for (name, value) in always.into_iter().chain(challenge) {
        response
            .headers_mut()
            .insert(name, HeaderValue::from_static(value));
    }
    response
}

async fn answer(
    Visitor {
        api,
        address,
        certified,
    }: Visitor,
    request: Request,
) -> Result<Response, Error> {
    let (method, path) = (request.method(), request.uri().path());
    // A browser shows its certificate whichever page asks, so that proves no intent.
    let site = request.headers().get("sec-fetch-site");
    if !method.is_safe() && site.is_some_and(|it| it != "same-origin") {
        return Err(Error::denied(
            "a page of another site may change nothing here",
        ));
    }
    if let Some(rights) = certified {
        return Ok(http::handle((api, rights), request).await);
    }
    if let Some(file) = console::file(path).filter(|_| method.is_safe()) {
        return Ok(file);
    }
    if (method, path) == (&Method::POST, SESSION) {
        let body = http::read_body(request.into_body(), MAX_LOGIN).await?;
        let opened = tokio::task::spawn_blocking(move || api.sessions.open(&api, address, &body));
        let token = json!({ "token": opened.await.map_err(Error::failed)?? });
        return Ok((
            [(header::CONTENT_TYPE, "application/json")],
            token.to_string(),
        )
            .into_response());
    }
    let rights = api.sessions.rights(request.headers());
    let rights = rights.ok_or_else(|| Error::unauthorized("log in first"))?;
    if (method, path) == (&Method::DELETE, SESSION) {
        rights.ended.cancel();
        return Ok(StatusCode::NO_CONTENT.into_response());
    }
    Ok(http::handle((api, rights), request).await)
}
