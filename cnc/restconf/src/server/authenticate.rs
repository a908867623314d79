//! Authenticating a request: by a certificate at RESTCONF's own port, or by a login at the console's.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Instant;

use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header, request::Parts};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use serde_json::json;
use tracing::Instrument;

use super::{receive, respond};
use crate::api::Api;
use crate::audit;
use crate::auth::{ConnectionSlot, REQUEST_ID, RequestInfo, Session};
use crate::error::Error;
use crate::limits::URL;
use crate::media::Format;

const LOGIN_ROUTE: &str = "/console/session";
const ALWAYS: [(&str, &str); 5] = [
    ("cache-control", "no-cache"),
    (
        "content-security-policy",
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
];

/// The client at the other end of one connection.
#[derive(Clone)]
pub struct Connection {
    pub api: Arc<Api>,
    pub address: IpAddr,
    pub slot: Arc<ConnectionSlot>,
    /// None at the console's port, which asks for no certificate.
    pub certificate_session: Option<Arc<Session>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Login {
    user: String,
    password: String,
}

pub async fn handle(State(connection): State<Connection>, request: Request) -> Response {
    let ((parts, body), started) = (request.into_parts(), Instant::now());
    let format = Format::accepted(&parts.headers).unwrap_or(Format::Json);
    let mut info = RequestInfo::of(&parts, connection.address);
    info.session = (connection.certificate_session.clone())
        .or_else(|| connection.api.auth.by_token(bearer_token(&parts.headers)?));
    let client = info.session.as_ref().map(|session| &session.rights.name);
    let span = tracing::info_span!("request", request = %info.id, client);
    let answer = answer(&connection, &info, parts, body).instrument(span);
    let mut response = (answer.await).unwrap_or_else(|error| respond::refuse(&error, format));
    (connection.api.metrics).count_request(response.status().as_u16(), started.elapsed());

    let challenge =
        (response.status() == StatusCode::UNAUTHORIZED).then_some(("www-authenticate", "Bearer"));
    let is_surplus = info.session.is_some() && !connection.slot.is_claimed();
    let close = is_surplus.then_some(("connection", "close"));
    let headers = response.headers_mut();
    for (name, value) in ALWAYS.into_iter().chain(challenge).chain(close) {
        headers.insert(name, HeaderValue::from_static(value));
    }
    headers.extend((info.id.try_into().ok()).map(|id| (REQUEST_ID, id)));
    response
}

async fn answer(
    connection: &Connection,
    info: &RequestInfo,
    parts: Parts,
    body: Body,
) -> Result<Response, Error> {
    let (api, is_console) = (&connection.api, connection.certificate_session.is_none());
    let (method, path) = (&parts.method, parts.uri.path());
    if (parts.uri.path_and_query()).is_some_and(|it| it.as_str().len() > URL) {
        return Err(Error::too_long(format!("a URL may have {URL} octets")));
    }
    // A browser shows its certificate whichever page asks, so that proves no intent.
    if !method.is_safe() && is_from_another_site(&parts.headers) {
        let refusal = Error::denied("a page of another site may change nothing here");
        audit::record_forgery(api, info, &refusal).await;
        return Err(refusal);
    }
    let is_login_route = is_console && path == LOGIN_ROUTE;
    if is_console
        && method.is_safe()
        && let Some(file) = api.pages.file(path)
    {
        return Ok(file);
    } else if is_login_route && method == Method::POST {
        return log_in(api, info, body).await;
    }
    let session = (info.session.as_ref()).ok_or_else(|| Error::unauthorized("log in first"))?;
    session.check()?;
    let quota = api.auth.quota(&session.rights);
    connection.slot.claim(&quota)?;
    if is_login_route && method == Method::DELETE {
        session.end();
        return Ok(StatusCode::NO_CONTENT.into_response());
    }
    quota.request()?;
    let client = respond::Client {
        api: api.clone(),
        session: session.clone(),
        info: info.clone(),
        quota,
    };
    client.handle(parts, body).await
}

async fn log_in(api: &Arc<Api>, info: &RequestInfo, body: Body) -> Result<Response, Error> {
    // The parser's own message could repeat the password.
    let Login { user, password } = serde_json::from_slice(&receive::login(body).await?)
        .map_err(|_| Error::malformed("send JSON with the texts `user` and `password`"))?;
    let opened = api.auth.log_in(info.address, &user, password).await;
    // What is typed in the place of a name is often a password.
    let user = Some(user).filter(|it| api.auth.has_user(it));
    let outcome = opened.as_ref().map(|_| "logged in".into());
    let outcome = outcome.map_err(|_| "refused a login".into());
    audit::record_in_background(api, info, outcome, user).await;
    let token = opened?;
    let headers = [(header::CONTENT_TYPE, "application/json")];
    Ok((headers, json!({ "token": token }).to_string()).into_response())
}

fn bearer_token(headers: &HeaderMap) -> Option<&str> {
    let value = headers.get(header::AUTHORIZATION)?.to_str().ok()?;
    let (scheme, token) = value.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(token)
}

/// Older browsers send only `Origin`. Other programs send neither, and no page can make them ask.
fn is_from_another_site(headers: &HeaderMap) -> bool {
    let text = |name| headers.get(name).map(|it| it.to_str().unwrap_or_default());
    let is_own = |origin: &str| {
        let hosts = origin.strip_prefix("https://").zip(text("host"));
        hosts.is_some_and(|(named, own)| named.eq_ignore_ascii_case(own))
    };
    text("sec-fetch-site").is_some_and(|it| it != "same-origin")
        || text("origin").is_some_and(|it| !is_own(it))
}
