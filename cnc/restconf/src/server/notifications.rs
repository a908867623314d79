//! The event stream (RFC 8040, section 6), as server-sent events.

use std::convert::Infallible;
use std::time::Duration;

use axum::body::Body;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use cnc_core::events::Event;
use futures::{StreamExt, stream};
use serde_json::{Value, json};
use tokio::time::timeout;
use yang_tree::xml::Element;

use super::respond::Client;
use crate::auth::Rights;
use crate::data::schema::ROOT;
use crate::data::xml;
use crate::error::Error;
use crate::media::Format;

/// A comment after this long without an event shows both sides that the other is still there.
const KEEPALIVE: Duration = Duration::from_secs(15);
const COMMENT: &str = ":\n\n";
const NOTIFICATION: &str = "urn:ietf:params:xml:ns:netconf:notification:1.0";

/// It ends with the CNC or the client's rights, or when the client has fallen so far behind that it
/// would miss events.
pub fn subscribe(
    Client {
        api,
        session,
        quota,
        ..
    }: &Client,
    format: Format,
) -> Result<Response, Error> {
    let (share, stop, held) = (quota.event_stream()?, api.stop.clone(), session.clone());
    let ended = async move {
        let _held_to_the_end = share;
        stop.run_until_cancelled(held.ended()).await
    };
    let session = session.clone();
    let events = stream::unfold(api.events.subscribe(), move |mut events| {
        let session = session.clone();
        async move {
            loop {
                let text = match timeout(KEEPALIVE, events.recv()).await {
                    Ok(event) => message(&*event.ok()?, &session.rights, format),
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
    let body = Body::from_stream(texts.take_until(ended).map(Ok::<_, Infallible>));
    Ok(([(header::CONTENT_TYPE, "text/event-stream")], body).into_response())
}

fn message(event: &Event, rights: &Rights, format: Format) -> Option<String> {
    let Value::Object(members) = json!(event.notification(|cuc| rights.covers(cuc))?) else {
        return None;
    };
    let ((name, content), time) = (
        members.into_iter().next()?,
        cnc_api::date_and_time(event.time),
    );
    let text = match format {
        Format::Json => {
            json!({ "ietf-restconf:notification": { "eventTime": time, name: content } })
                .to_string()
        }
        Format::Xml => Element::new(NOTIFICATION, "notification")
            .with_leaf("eventTime", time)
            .with_all(xml::write(&name, ROOT.child(&name), &content))
            .to_string(),
    };
    Some(
        text.lines()
            .flat_map(|line| ["data: ", line, "\n"])
            .chain(["\n"])
            .collect(),
    )
}
