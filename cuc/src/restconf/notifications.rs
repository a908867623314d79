//! From the CNC's notifications to which streams must be read again.

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use opcua::sync::Mutex;
use restconf_client::{Client, Error};
use tokio::sync::Notify;
use tokio::time::sleep;
use uni_model::StreamId;
use uni_model::uni::Notification;

const RETRY_AFTER_FAILURE: Duration = Duration::from_secs(1);
/// A CNC that has no event stream may get one with an update.
const RETRY_AFTER_REFUSAL: Duration = Duration::from_secs(60);

/// What may have changed at the CNC since it was last read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Stale {
    #[default]
    All,
    Streams(BTreeSet<StreamId>),
}

/// What the subscription and the CUC's own writes have made stale.
#[derive(Default)]
pub(crate) struct Invalidations {
    stale: Mutex<Stale>,
    is_subscribed: AtomicBool,
    /// Woken once the CNC has notified a change.
    pub notified: Notify,
}

impl Invalidations {
    pub fn add(&self, more: Stale) {
        match (&mut *self.stale.lock(), more) {
            (Stale::Streams(ids), Stale::Streams(more)) => ids.extend(more),
            (stale, _) => *stale = Stale::All,
        }
    }

    pub fn take(&self) -> Stale {
        std::mem::replace(&mut self.stale.lock(), Stale::Streams(BTreeSet::new()))
    }

    pub fn is_subscribed(&self) -> bool {
        self.is_subscribed.load(Ordering::SeqCst)
    }

    fn notify(&self, more: Stale) {
        self.add(more);
        self.notified.notify_one();
    }

    /// Events may have been missed before either change.
    fn set_subscribed(&self, is_subscribed: bool) {
        if self.is_subscribed.swap(is_subscribed, Ordering::SeqCst) != is_subscribed {
            self.notify(Stale::All);
        }
    }
}

/// Keeps a subscription open, for as long as the task runs.
pub(super) async fn listen(client: Client, cuc: String, stale: Arc<Invalidations>) -> Infallible {
    loop {
        let error = tokio::select! {
            Err(error) = follow(&client, &cuc, &stale) => error,
            () = client.next_failover() => Error::Unreachable("requests go to another CNC now".into()),
        };
        stale.set_subscribed(false);
        tracing::debug!("polling the CNC, as there is no subscription to its events: {error}");
        let pause = match error {
            Error::Unreachable(_)
            | Error::Refused {
                status: 429 | 503, ..
            } => RETRY_AFTER_FAILURE,
            Error::Refused { .. } | Error::BadReply(_) | Error::Name(_) => RETRY_AFTER_REFUSAL,
        };
        sleep(pause).await;
    }
}

async fn follow(client: &Client, cuc: &str, stale: &Invalidations) -> Result<Infallible, Error> {
    let mut subscription = client.subscribe().await?;
    stale.set_subscribed(true);
    loop {
        for event in subscription.receive().await? {
            stale.notify(stale_by(event.as_ref(), cuc));
        }
    }
}

/// After a removal, or anything unknown, the event does not tell whose gates have changed.
pub(super) fn stale_by(event: Option<&Notification>, cuc: &str) -> Stale {
    let completed = match event {
        Some(
            Notification::ComputeStreamsCompleted(completed)
            | Notification::ConfigureStreamsCompleted(completed),
        ) => completed,
        Some(Notification::RemoveStreamsCompleted(_)) | None => return Stale::All,
    };
    let cucs = completed.domain.iter().flat_map(|domain| &domain.cuc);
    if cucs.clone().any(|entry| entry.cuc_id != cuc) {
        return Stale::All;
    }
    let streams = cucs.flat_map(|entry| &entry.stream);
    Stale::Streams(streams.map(|stream| stream.stream_id).collect())
}

#[cfg(test)]
mod tests {
    use restconf_client::EventDecoder;

    use super::*;

    #[test]
    fn an_event_names_its_streams_however_it_is_cut_into_lines_and_chunks() {
        let text = ": hello\r\n\r\ndata: {\"ietf-restconf:notification\": {\"eventTime\": \"now\",\r\n\
            data: \"ieee802-dot1q-cnc-config:configure_streams_completed\": {\"domain\": [{\"domain-id\": \"d\",\n\
            data: \"cuc\": [{\"cuc-id\": \"own\", \"stream\": [{\"stream-id\": \"02-00-00-00-00-01:00-01\"}]}]}]}}}\n\n";
        for size in [1, 7, text.len()] {
            let mut decoder = EventDecoder::default();
            let events: Vec<_> = (text
                .as_bytes()
                .chunks(size)
                .flat_map(|chunk| decoder.feed(chunk).unwrap()))
            .collect();
            let named = Stale::Streams(["02-00-00-00-00-01:00-01".parse().unwrap()].into());
            assert_eq!(
                (events.len(), stale_by(events[0].as_ref(), "own")),
                (1, named)
            );
            assert_eq!(stale_by(events[0].as_ref(), "other"), Stale::All);
        }
    }
}
