//! The HTTP around a request: limits, encodings and headers.

use std::cell::RefCell;
use std::{sync::Arc, time::Duration};

use axum::body::{Bytes, to_bytes};

use axum::http::{HeaderValue, Method, StatusCode, header, request::Parts, uri::Authority};
use axum::response::{IntoResponse, Response};
use serde_json::Value;
use tokio::sync::Semaphore;

use super::body::Body;
use super::caller::Rights;
use super::conditions::{Conditions, Version};
use super::media::{ACCEPT_PATCH, Format, Media};
use super::route::{Document, Reply, Request, Resource};
use super::{Api, Caller, Error, notifications, xml};
use crate::console;

const MAX_BODY: usize = 16 << 20;
const BODY_DEADLINE: Duration = Duration::from_secs(30);
/// A request may wait for the controller, which must find some of tokio's 512 blocking threads free.
static TURNS: Semaphore = Semaphore::const_new(128);

/// The CNC, and the rights of the client at the other end of one connection.
pub type Connection = (Arc<Api>, Arc<Rights>);

pub async fn handle(connection: Connection, request: axum::extract::Request) -> Response {
    let (parts, body) = request.into_parts();
    let (method, url) = (parts.method.clone(), parts.uri.clone());
    // Read first: a connection with an unread body cannot carry the next request.
    let body = read_body(body, MAX_BODY).await;
    let turn = TURNS.acquire().await;
    let answered = tokio::task::spawn_blocking(move || {
        let _held_to_the_end = turn;
        if let Some(route) = parts.uri.path().strip_prefix("/console/") {
            let client = (&*connection.0, &*connection.1);
            let answer = body.and_then(|body| console::answer(client, route, &parts, &body));
            return (
                answer.unwrap_or_else(|error| refuse(&error, Format::Json)),
                None,
            );
        }
        let resource = Resource::parse(parts.uri.path());
        let methods = resource.as_ref().ok().map(Resource::methods);
        let answer = resource.and_then(|resource| answer(&connection, resource, &parts, &body?));
        let format = Format::accepted(&parts.headers).unwrap_or(Format::Json);
        (
            answer.unwrap_or_else(|error| refuse(&error, format)),
            methods,
        )
    });
    let (mut response, methods) =
        (answered.await).unwrap_or_else(|it| (refuse(&Error::failed(it), Format::Json), None));
    tracing::debug!(%method, %url, status = response.status().as_u16(), "answered");
    let is_about_media =
        method == Method::OPTIONS || response.status() == StatusCode::UNSUPPORTED_MEDIA_TYPE;
    let headers = response.headers_mut();

    if let Some(methods) = methods {
        headers.insert(header::ALLOW, HeaderValue::from_static(methods));
        if is_about_media && methods.contains("PATCH") {
            headers.insert("accept-patch", HeaderValue::from_static(ACCEPT_PATCH));
        }
    }
    response
}

pub async fn read_body(body: axum::body::Body, most: usize) -> Result<Bytes, Error> {
    let read = tokio::time::timeout(BODY_DEADLINE, to_bytes(body, most)).await;
    read.map_err(|_| Error::malformed(format!("the body did not arrive within {BODY_DEADLINE:?}")))?
        .map_err(|error| {
            Error::too_big(format!(
                "the body must be whole and at most {most} octets: {error}"
            ))
        })
}

fn answer(
    (api, rights): &Connection,
    resource: Resource,
    parts: &Parts,
    bytes: &[u8],
) -> Result<Response, Error> {
    let format = match resource {
        Resource::File(..) | Resource::Events(_) => Format::Json,
        _ => Format::accepted(&parts.headers)?,
    };
    let nothing = bytes.is_empty().then_some(Media {
        format,
        is_yang_patch: false,
    });
    let media = nothing.or(Media::sent(&parts.headers)).ok_or_else(|| {
        let [json, xml] = [Format::Json, Format::Xml].map(Format::media_type);
        Error::unsupported_media(format!("send the body with Content-Type: {json} or {xml}"))
    })?;
    let query = resource.query(&parts.method, parts.uri.query().unwrap_or_default())?;
    let host =
        (parts.headers.get(header::HOST)).and_then(|it| Authority::try_from(it.as_bytes()).ok());
    let caller = Caller {
        api,
        rights,
        origin: format!(
            "https://{}",
            host.map_or_else(|| api.settings.listen.to_string(), |it| it.to_string())
        ),
        withheld: query.is_dry.then(RefCell::default),
    };
    let request = Request {
        method: &parts.method,
        conditions: Conditions::of(&parts.headers),
        body: Body { bytes, media },
    };
    Ok(match resource.answer(&caller, &request, query)? {
        Reply::File(media_type, text) => {
            ([(header::CONTENT_TYPE, media_type)], text).into_response()
        }
        Reply::Data(status, document, version) => (
            status,
            version.map(|it| validators(it, format)),
            encode(document, format)?,
        )
            .into_response(),
        Reply::Unchanged(version) => {
            (StatusCode::NOT_MODIFIED, validators(version, format)).into_response()
        }
        Reply::Created(path) => {
            (StatusCode::CREATED, [(header::LOCATION, path.url())]).into_response()
        }
        Reply::Empty(status) => status.into_response(),
        Reply::Events(format) => notifications::subscribe(api, rights.clone(), format),
    })
}

fn validators(version: Version, format: Format) -> [(header::HeaderName, String); 2] {
    let modified = version.modified.max(std::time::SystemTime::UNIX_EPOCH);
    [
        (header::ETAG, version.tag(format)),
        (header::LAST_MODIFIED, httpdate::fmt_http_date(modified)),
    ]
}

pub fn refuse(error: &Error, format: Format) -> Response {
    let errors = Document::new("ietf-restconf:errors", None, error.list());
    (error.status, encode(errors, format).unwrap_or_default()).into_response()
}

/// Indented, since people read it in a terminal.
fn encode(Document { name, node, value }: Document, format: Format) -> Result<Response, Error> {
    let text = match format {
        Format::Json => format!("{:#}\n", Value::from_iter([(name, value)])),
        Format::Xml => match &xml::write(None, &name, node, &value)[..] {
            [root] => format!("{root:#}\n"),
            _ => {
                return Err(Error::invalid(
                    "XML has one root, so ask for one entry, for the list's parent, or for JSON",
                ));
            }
        },
    };
    Ok(([(header::CONTENT_TYPE, format.media_type())], text).into_response())
}
