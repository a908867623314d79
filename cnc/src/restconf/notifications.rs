//! The event stream (RFC 8040, section 6), as server-sent events.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use futures::{StreamExt, stream};
use netconf::xml::Element;
use serde_json::{Value, json};
use tokio::time::timeout;

use super::caller::Rights;
use super::media::Format;
use super::schema::ROOT;
use super::{Api, xml};
use crate::events::Event;
use crate::view;

/// A comment after this long without an event shows both sides that the other is still there.
const KEEPALIVE: Duration = Duration::from_secs(15);
const COMMENT: &str = ":\n\n";
const NOTIFICATION: &str = "urn:ietf:params:xml:ns:netconf:notification:1.0";

/// It ends with the CNC or the login, or when the client has fallen so far behind that it would miss events.
pub fn subscribe(api: &Api, rights: Arc<Rights>, format: Format) -> Response {
    let ended = rights.ended.clone();
    let events = stream::unfold(api.events.subscribe(), move |mut events| {
        let rights = rights.clone();
        async move {
            loop {
                let text = match timeout(KEEPALIVE, events.recv()).await {
                    Ok(event) => message(&*event.ok()?, &rights, format),
                    Err(_) => Some(COMMENT.to_owned()),
                };
                if let Some(text) = text {
                    return Some((text, events));
                }
            }
        }
    });
    // The first comment tells a client that it is subscribed.
    let texts = stream::iter([COMMENT.to_owned()]).chain(events);
    let texts = texts
        .take_until(ended.cancelled_owned())
        .map(Ok::<_, Infallible>);
    (
        [(header::CONTENT_TYPE, "text/event-stream")],
        Body::from_stream(texts),
    )
        .into_response()
}

fn message(event: &Event, rights: &Rights, format: Format) -> Option<String> {
    let Value::Object(members) = json!(event.notification(|cuc| rights.covers(cuc))?) else {
        return None;
    };
    let ((name, content), time) = (members.into_iter().next()?, view::time(event.time));
    let text = match format {
        Format::Json => {
            json!({ "ietf-restconf:notification": { "eventTime": time, name: content } })
                .to_string()
        }
        Format::Xml => Element::new(NOTIFICATION, "notification")
            .with_leaf("eventTime", time)
            .with_all(xml::write(None, &name, ROOT.child(&name), &content))
            .to_string(),
    };
    Some(
        text.lines()
            .flat_map(|line| ["data: ", line, "\n"])
            .chain(["\n"])
            .collect(),
    )
}
