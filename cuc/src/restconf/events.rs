//! The CNC's notifications (RFC 8040, section 6), as a note of what must be read again.

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde_json::Value;
use tokio::sync::Notify;
use tokio::time::{sleep, timeout};
use uni_model::StreamId;
use uni_model::uni::{Completed, MODULE};

use super::{CncError, Restconf};

/// A stream that has been silent for this long may be dead, and is opened anew.
const LONGEST_SILENCE: Duration = Duration::from_secs(45);
const AFTER_FAILURE: Duration = Duration::from_secs(1);
/// A CNC that has no event stream may get one with an update.
const AFTER_REFUSAL: Duration = Duration::from_secs(60);
const LONGEST_EVENT: usize = 16 << 20;

/// What may have changed at the CNC since it was last read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Stale {
    #[default]
    All,
    Streams(BTreeSet<StreamId>),
}

#[derive(Default)]
pub(super) struct News {
    stale: Mutex<Stale>,
    is_live: Mutex<bool>,
    pub arrived: Notify,
}

impl News {
    pub fn note(&self, more: Stale) {
        match (&mut *lock(&self.stale), more) {
            (Stale::Streams(ids), Stale::Streams(more)) => ids.extend(more),
            (stale, _) => *stale = Stale::All,
        }
    }

    pub fn take(&self) -> Stale {
        std::mem::replace(&mut lock(&self.stale), Stale::Streams(BTreeSet::new()))
    }

    /// Whether the CNC tells of its changes just now.
    pub fn is_live(&self) -> bool {
        *lock(&self.is_live)
    }

    fn announce(&self, more: Stale) {
        self.note(more);
        self.arrived.notify_one();
    }

    /// Events may have been missed before either change.
    fn set_live(&self, is_live: bool) {
        if std::mem::replace(&mut *lock(&self.is_live), is_live) != is_live {
            self.announce(Stale::All);
        }
    }
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) async fn listen(http: Restconf, cuc: String, news: Arc<News>) -> Infallible {
    loop {
        let error = tokio::select! {
            Err(error) = follow(&http, &cuc, &news) => error,
            () = http.moves_on() => CncError::Unreachable("requests go to another CNC now".into()),
        };
        news.set_live(false);
        tracing::debug!("polling the CNC, as its events do not come: {error}");
        let is_passing = matches!(
            error,
            CncError::Unreachable(_)
                | CncError::Declined {
                    status: 429 | 503,
                    ..
                }
        );
        sleep(if is_passing {
            AFTER_FAILURE
        } else {
            AFTER_REFUSAL
        })
        .await;
    }
}

async fn follow(http: &Restconf, cuc: &str, news: &News) -> Result<Infallible, CncError> {
    let streams = http.send(
        "GET",
        "data/ietf-restconf-monitoring:restconf-state/streams",
        None,
    );
    let streams = serde_json::from_slice(&streams.await?).unwrap_or_default();
    let location = location(&streams).ok_or(CncError::Unsuitable(
        "it has no event stream in JSON".into(),
    ))?;
    let mut response = http.subscribe(location).await?;
    news.set_live(true);
    let mut parser = Parser::default();
    loop {
        let chunk = timeout(LONGEST_SILENCE, response.chunk()).await;
        let Ok(Ok(Some(chunk))) = chunk else {
            return Err(CncError::Unreachable("its event stream has ended".into()));
        };
        for event in parser
            .feed(&chunk)
            .ok_or(CncError::Unsuitable("an event is too long".into()))?
        {
            news.announce(stale_by(&event, cuc));
        }
    }
}

/// That of the default stream, else of the first.
fn location(streams: &Value) -> Option<&str> {
    let all = streams["ietf-restconf-monitoring:streams"]["stream"].as_array()?;
    let stream = all
        .iter()
        .find(|it| it["name"] == "NETCONF")
        .or(all.first())?;
    let json = (stream["access"].as_array()?.iter()).find(|it| it["encoding"] == "json")?;
    json["location"].as_str()
}

/// After a removal, or anything unknown, the event does not tell whose gates have changed.
pub(super) fn stale_by(event: &[u8], cuc: &str) -> Stale {
    let event: Value = serde_json::from_slice(event).unwrap_or_default();
    let content = |work| {
        event["ietf-restconf:notification"].get(format!("{MODULE}:{work}_streams_completed"))
    };
    let content = content("compute").or(content("configure")).cloned();
    let Some(Completed { domain }) = content.and_then(|it| serde_json::from_value(it).ok()) else {
        return Stale::All;
    };
    let (ours, others): (Vec<_>, Vec<_>) =
        (domain.into_iter().flat_map(|it| it.cuc)).partition(|it| it.cuc_id == cuc);
    match others.is_empty() {
        true => Stale::Streams(
            ours.into_iter()
                .flat_map(|it| it.stream)
                .map(|it| it.stream_id)
                .collect(),
        ),
        false => Stale::All,
    }
}

/// Server-sent events: lines of `data:`, up to an empty one.
#[derive(Default)]
pub(super) struct Parser {
    line: Vec<u8>,
    data: Vec<u8>,
}

impl Parser {
    pub fn feed(&mut self, chunk: &[u8]) -> Option<Vec<Vec<u8>>> {
        let mut events = Vec::new();
        for piece in chunk.split_inclusive(|it| *it == b'\n') {
            self.line.extend(piece);
            if self.line.ends_with(b"\n") {
                let line = std::mem::take(&mut self.line);
                self.data
                    .extend(line.strip_prefix(b"data:").unwrap_or_default());
                let ends = line.trim_ascii().is_empty() && !self.data.is_empty();
                events.extend(ends.then(|| std::mem::take(&mut self.data)));
            }
        }
        (self.line.len() + self.data.len() <= LONGEST_EVENT).then_some(events)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_event_names_its_streams_however_it_is_cut_into_lines_and_chunks() {
        let text = ": hello\r\n\r\ndata: {\"ietf-restconf:notification\": {\"eventTime\": \"now\",\r\n\
            data: \"ieee802-dot1q-cnc-config:configure_streams_completed\": {\"domain\": [{\"domain-id\": \"d\",\n\
            data: \"cuc\": [{\"cuc-id\": \"own\", \"stream\": [{\"stream-id\": \"02-00-00-00-00-01:00-01\"}]}]}]}}}\n\n";
        for size in [1, 7, text.len()] {
            let mut parser = Parser::default();
            let events: Vec<_> = (text
                .as_bytes()
                .chunks(size)
                .flat_map(|it| parser.feed(it).unwrap()))
            .collect();
            let named = Stale::Streams(["02-00-00-00-00-01:00-01".parse().unwrap()].into());
            assert_eq!((events.len(), stale_by(&events[0], "own")), (1, named));
            assert_eq!(stale_by(&events[0], "other"), Stale::All);
        }
    }
}
