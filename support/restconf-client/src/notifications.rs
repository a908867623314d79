//! The CNC's notifications (RFC 8040, section 6), which come as server-sent events.

use std::num::NonZeroUsize;
use std::time::Duration;

use reqwest::Response;
use serde::Deserialize;
use sse_core::{SseDecoder, SseEvent};
use tokio::time::timeout;
use uni_model::uni::Notification;

use crate::client::Client;
use crate::error::Error;
use crate::resource::top_level;

/// An event stream that has been silent for this long may be dead.
const LONGEST_SILENCE: Duration = Duration::from_secs(45);
const LONGEST_EVENT: NonZeroUsize = NonZeroUsize::new(16 << 20).unwrap();

/// The `streams` container of `ietf-restconf-monitoring`.
#[derive(Default, Deserialize)]
#[serde(default)]
struct EventStreams {
    stream: Vec<EventStream>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct EventStream {
    name: String,
    access: Vec<Access>,
}

#[derive(Deserialize)]
struct Access {
    encoding: String,
    location: Option<String>,
}

#[derive(Deserialize)]
struct Event {
    #[serde(rename = "ietf-restconf:notification")]
    notification: Content,
}

#[derive(Deserialize)]
struct Content {
    #[serde(flatten)]
    known: Notification,
}

impl EventStreams {
    /// That of the default stream, else of the first.
    fn json_location(&self) -> Option<&str> {
        let default = self.stream.iter().find(|stream| stream.name == "NETCONF");
        let mut ways = default.or(self.stream.first())?.access.iter();
        ways.find(|way| way.encoding == "json")?.location.as_deref()
    }
}

impl Client {
    /// Opens the CNC's event stream.
    pub async fn subscribe(&self) -> Result<Subscription, Error> {
        let state = top_level::<()>("ietf-restconf-monitoring", "restconf-state");
        let streams: EventStreams = self.send(&state.child("streams").get()).await?;
        let lacking = || Error::BadReply("it has no event stream in JSON".into());
        let location = streams.json_location().ok_or_else(lacking)?;
        Ok(Subscription {
            response: self.open_event_stream(location).await?,
            decoder: EventDecoder::default(),
        })
    }
}

/// An open event stream.
pub struct Subscription {
    response: Response,
    decoder: EventDecoder,
}

impl Subscription {
    /// Waits for more of the stream, and gives the events that it completes, as [`EventDecoder::feed`] does.
    pub async fn receive(&mut self) -> Result<Vec<Option<Notification>>, Error> {
        match timeout(LONGEST_SILENCE, self.response.chunk()).await {
            Ok(Ok(Some(chunk))) => self.decoder.feed(&chunk),
            _ => Err(Error::Unreachable("its event stream has ended".into())),
        }
    }
}

/// From the octets of an event stream to its notifications.
pub struct EventDecoder(SseDecoder);

impl Default for EventDecoder {
    fn default() -> Self {
        Self(SseDecoder::with_limit(LONGEST_EVENT))
    }
}

impl EventDecoder {
    /// The events that this chunk completes. `None` stands for one that is no notification of the UNI.
    pub fn feed(&mut self, mut chunk: &[u8]) -> Result<Vec<Option<Notification>>, Error> {
        let mut events = Vec::new();
        while let Some(event) = self.0.next(&mut chunk) {
            let event = event.map_err(|_| Error::BadReply("an event is too long".into()))?;
            if let SseEvent::Message(message) = event {
                let event = serde_json::from_str::<Event>(&message.data).ok();
                events.push(event.map(|event| event.notification.known));
            }
        }
        Ok(events)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_event_may_be_as_long_as_the_limit_and_no_longer() {
        let start = [&b"data:"[..], &vec![b'x'; LONGEST_EVENT.get()]].concat();
        let mut decoder = EventDecoder::default();
        assert_eq!(decoder.feed(&start).unwrap(), []);
        assert_eq!(decoder.feed(b"\n\n").unwrap(), [None]);
        assert_eq!(decoder.feed(&start).unwrap(), []);
        let error = decoder.feed(b"x").unwrap_err().to_string();
        assert_eq!(error, "cannot work with the CNC: an event is too long");
    }
}
