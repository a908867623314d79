//! The HTTP around a request: its place in the queue, its encodings and headers.

use std::cell::RefCell;
use std::sync::Arc;

use axum::body::{Bytes, HttpBody, to_bytes};
use axum::http::{HeaderValue, Method, StatusCode, header, request::Parts, uri::Authority};
use axum::response::{IntoResponse, Response};
use serde_json::Value;
use tokio::sync::OwnedSemaphorePermit;

use super::{notifications, receive};
use crate::api::Api;
use crate::audit;
use crate::auth::{Permit, Quota, RequestInfo, Session};
use crate::data::body::Body;
use crate::data::conditions::{Conditions, Version};
use crate::data::{Document, xml};
use crate::error::Error;
use crate::limits::{FEW_ENTRIES, SMALL};
use crate::media::{ACCEPT_PATCH, Format, Media};
use crate::resources::caller::Caller;
use crate::resources::read;
use crate::resources::route::{Reply, Request, Resource};

/// The sender of one request, who has been authenticated.
pub struct Client {
    pub api: Arc<Api>,
    pub session: Arc<Session>,
    pub info: RequestInfo,
    pub quota: Quota,
}

/// A large reply keeps its client's permits until it has been sent. So a client that reads slowly holds
/// little memory, and delays only itself.
struct PendingReply {
    bytes: Bytes,
    _permits: (OwnedSemaphorePermit, Option<OwnedSemaphorePermit>),
}

impl AsRef<[u8]> for PendingReply {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Client {
    /// After an error, the request has not been looked at.
    pub async fn handle(self, parts: Parts, body: axum::body::Body) -> Result<Response, Error> {
        // Read first: a connection with an unread body cannot carry the next request.
        let (body, body_permit) = receive::body(body, &self.quota).await?;
        let read = match self.is_large_read(&parts) {
            true => Some(self.quota.large_read().await?),
            false => None,
        };
        let permit = self.quota.concurrent_request().await?;
        // It may have waited for long.
        self.session.check()?;
        self.api.datastore.ownership.check()?;
        let span = tracing::Span::current();
        let answered = tokio::task::spawn_blocking(move || {
            let _held_to_the_end = (body_permit, span.enter());
            let response = self.respond(&parts, &body);
            (response, (permit.own(), read.map(Permit::own)))
        });
        let (response, _permits) = answered.await.map_err(Error::failed)?;
        if response.body().size_hint().lower() <= SMALL as u64 {
            return Ok(response);
        }
        let (head, body) = response.into_parts();
        let bytes = to_bytes(body, usize::MAX).await.map_err(Error::failed)?;
        let body = Bytes::from_owner(PendingReply { bytes, _permits });
        Ok(Response::from_parts(head, body.into()))
    }

    /// Whether its answer is built from very many streams, however little of that it asks for.
    fn is_large_read(&self, parts: &Parts) -> bool {
        let path = parts.uri.path();
        let is_wide = || match Resource::parse(path) {
            Ok(Resource::Data(node)) => read::is_wide(&self.session.rights, &node),
            _ => path == "/console/overview",
        };
        parts.method.is_safe()
            && is_wide()
            && self.api.datastore.read().intent.entries() > FEW_ENTRIES
    }

    fn respond(&self, parts: &Parts, body: &[u8]) -> Response {
        let (method, path) = (&parts.method, parts.uri.path());
        let (api, rights, mut methods) = (&self.api, &self.session.rights, None);
        let answer = match path.strip_prefix("/console/") {
            Some(route) => api.pages.answer(api, rights, route, parts, body),
            None => Resource::parse(path).and_then(|resource| {
                methods = Some(resource.methods());
                answer(self, resource, parts, body)
            }),
        };
        let format = Format::accepted(&parts.headers).unwrap_or(Format::Json);
        let (mut response, message) = match answer {
            Ok(response) => (response, None),
            Err(error) => (refuse(&error, format), Some(error.message)),
        };
        let status = response.status();
        audit::record_refusal(&self.api, &self.info, parts, status, message.as_deref());
        tracing::debug!(%method, path, status = status.as_u16(), "answered");
        if let Some(methods) = methods {
            let headers = response.headers_mut();
            headers.insert(header::ALLOW, HeaderValue::from_static(methods));
            let is_about_media =
                method == Method::OPTIONS || status == StatusCode::UNSUPPORTED_MEDIA_TYPE;
            if is_about_media && methods.contains("PATCH") {
                headers.insert("accept-patch", HeaderValue::from_static(ACCEPT_PATCH));
            }
        }
        response
    }
}

fn answer(
    client: &Client,
    resource: Resource,
    parts: &Parts,
    bytes: &[u8],
) -> Result<Response, Error> {
    let (api, rights) = (&*client.api, &client.session.rights);
    resource.check(&parts.method, rights)?;
    let format = match resource {
        Resource::File(..) | Resource::Events(_) | Resource::Audit => Format::Json,
        Resource::Fixed(_) | Resource::Data(_) | Resource::Operation(..) => {
            Format::accepted(&parts.headers)?
        }
    };
    let nothing = bytes.is_empty().then_some(Media {
        format,
        is_yang_patch: false,
    });
    let media = nothing.or(Media::sent(&parts.headers)).ok_or_else(|| {
        let [json, xml] = Format::ALL.map(Format::media_type);
        Error::unsupported_media(format!("send the body with Content-Type: {json} or {xml}"))
    })?;
    let query = resource.query(&parts.method, parts.uri.query().unwrap_or_default())?;
    let host =
        (parts.headers.get(header::HOST)).and_then(|it| Authority::try_from(it.as_bytes()).ok());
    let host = host.map_or_else(|| api.settings.listen.to_string(), |it| it.to_string());
    let caller = Caller {
        api,
        rights,
        quota: &client.quota,
        info: &client.info,
        origin: format!("https://{host}"),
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
        Reply::Data(status, document, version) => {
            let headers = version.map(|it| validators(it, format));
            (status, headers, encode(document, format)?).into_response()
        }
        Reply::Unchanged(version) => {
            (StatusCode::NOT_MODIFIED, validators(version, format)).into_response()
        }
        Reply::Created(path) => {
            (StatusCode::CREATED, [(header::LOCATION, path.url())]).into_response()
        }
        Reply::Empty(status) => status.into_response(),
        Reply::Events(format) => {
            let permit = client.quota.event_stream()?;
            notifications::subscribe(api, client.session.clone(), permit, format)
        }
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
    let seconds = error.wait.map(|it| it.as_millis().div_ceil(1000).max(1));
    let retry = seconds.map(|it| [(header::RETRY_AFTER, it.to_string())]);
    let body = encode(errors, format).unwrap_or_default();
    (error.status, retry, body).into_response()
}

/// Indented, since people read it in a terminal.
fn encode(Document { name, node, value }: Document, format: Format) -> Result<Response, Error> {
    let text = match format {
        Format::Json => format!("{:#}\n", Value::from_iter([(name, value)])),
        Format::Xml => match &xml::write(&name, node, &value)[..] {
            [root] => format!("{root:#}\n"),
            _ => {
                let message =
                    "XML has one root, so ask for one entry, for the list's parent, or for JSON";
                return Err(Error::invalid(message));
            }
        },
    };
    Ok(([(header::CONTENT_TYPE, format.media_type())], text).into_response())
}
