//! The event stream (RFC 8040, section 6), as server-sent events.

use std::convert::Infallible;
use std::future::ready;
use std::sync::Arc;
use std::time::Duration;

use axum::response::sse::{self, KeepAlive, Sse};
use axum::response::{IntoResponse, Response};
use cnc_core::events::Event;
use futures::{StreamExt, stream};
use serde_json::{Value, json};
use yang_tree::xml::Element;

use crate::api::Api;
use crate::auth::{Permit, Rights, Session};
use crate::data::schema::ROOT;
use crate::data::xml;
use crate::media::Format;

/// A comment after this long without an event shows both sides that the other is still there.
const KEEPALIVE: Duration = Duration::from_secs(15);
const NOTIFICATION: &str = "urn:ietf:params:xml:ns:netconf:notification:1.0";

/// It ends with the CNC or the session, or when the client has fallen so far behind that it would
/// miss events.
pub fn subscribe(api: &Api, session: Arc<Session>, permit: Permit, format: Format) -> Response {
    let (stop, rights) = (api.stop.clone(), session.rights.clone());
    let ended = async move {
        let _held_to_the_end = permit;
        stop.run_until_cancelled(session.ended()).await
    };
    let events = stream::unfold(api.controller.events.subscribe(), |mut events| async move {
        Some((events.recv().await.ok()?, events))
    });
    let messages = events.filter_map(move |event| ready(message(&event, &rights, format)));
    // The first comment tells a client that it is subscribed.
    let all = stream::iter([sse::Event::DEFAULT_KEEP_ALIVE]).chain(messages);
    Sse::new(all.take_until(ended).map(Ok::<_, Infallible>))
        .keep_alive(KeepAlive::new().interval(KEEPALIVE))
        .into_response()
}

fn message(event: &Event, rights: &Rights, format: Format) -> Option<sse::Event> {
    let Value::Object(members) = json!(event.notification(|cuc| rights.covers(cuc))?) else {
        return None;
    };
    let (name, content) = members.into_iter().next()?;
    let time = cnc_api::date_and_time(event.time);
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
    Some(sse::Event::default().data(text))
}
