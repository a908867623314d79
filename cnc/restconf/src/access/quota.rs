//! Each client's share of connections, event streams, requests and threads. A client is a name.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use accounts::{Bucket, Pace};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::locked;
use crate::Error;
use crate::limits::{CONNECTIONS, EVENT_STREAMS, LARGE_BODIES, LARGE_READS, Shared, TURNS};

const TRY_AGAIN: Duration = Duration::from_secs(1);

pub(super) struct Quotas {
    all: Arc<Pools>,
    /// It has no more names than the authorities and the settings have given out.
    clients: Mutex<HashMap<String, Arc<Pools>>>,
}

struct Pools {
    connections: Arc<Semaphore>,
    event_streams: Arc<Semaphore>,
    large_bodies: Arc<Semaphore>,
    large_reads: Arc<Semaphore>,
    turns: Arc<Semaphore>,
    writing: Mutex<()>,
    requests: Mutex<Bucket>,
    remarks: Mutex<Bucket>,
}

pub struct Quota {
    own: Arc<Pools>,
    all: Arc<Pools>,
    pace: Pace,
}

/// One of a client's, which is also one of everybody's. Dropping it gives it back.
pub struct Share {
    own: OwnedSemaphorePermit,
    _all: OwnedSemaphorePermit,
}

type Pool = fn(&Pools) -> &Arc<Semaphore>;

impl Pools {
    fn new(size: fn(Shared) -> usize) -> Arc<Self> {
        let pool = |limit| Arc::new(Semaphore::new(size(limit)));
        Arc::new(Self {
            connections: pool(CONNECTIONS),
            event_streams: pool(EVENT_STREAMS),
            large_bodies: pool(LARGE_BODIES),
            large_reads: pool(LARGE_READS),
            turns: pool(TURNS),
            writing: Mutex::default(),
            requests: Mutex::default(),
            remarks: Mutex::default(),
        })
    }
}

impl Default for Quotas {
    fn default() -> Self {
        Self {
            all: Pools::new(|it| it.all),
            clients: Mutex::default(),
        }
    }
}

impl Quotas {
    pub fn of(&self, client: &str, pace: Pace) -> Quota {
        let mut clients = locked(&self.clients);
        let own = clients.entry(client.to_owned());
        Quota {
            own: own.or_insert_with(|| Pools::new(|it| it.each)).clone(),
            all: self.all.clone(),
            pace,
        }
    }
}

impl Quota {
    pub fn request(&self) -> Result<(), Error> {
        let taken = locked(&self.own.requests).take(self.pace, Instant::now());
        let words = "this client has sent more than the settings' clients.requests-per-second";
        taken.map_err(|wait| Error::too_many(words).retry_after(wait))
    }

    pub(super) fn remark(&self) -> bool {
        locked(&self.own.remarks)
            .take(self.pace, Instant::now())
            .is_ok()
    }

    pub(super) fn connection(&self) -> Result<Share, Error> {
        self.take(|it| &it.connections, CONNECTIONS, "connections")
    }

    pub fn event_stream(&self) -> Result<Share, Error> {
        self.take(|it| &it.event_streams, EVENT_STREAMS, "event streams")
    }

    pub async fn large_body(&self) -> Result<Share, Error> {
        self.wait_for(|it| &it.large_bodies).await
    }

    pub async fn large_read(&self) -> Result<Share, Error> {
        self.wait_for(|it| &it.large_reads).await
    }

    /// Only one request of a client stands in the queue for the store. This blocks.
    pub fn writing(&self) -> MutexGuard<'_, ()> {
        locked(&self.own.writing)
    }

    pub async fn turn(&self) -> Result<Share, Error> {
        self.wait_for(|it| &it.turns).await
    }

    fn take(&self, pool: Pool, Shared { each, all }: Shared, things: &str) -> Result<Share, Error> {
        let take = |from| pool(from).clone().try_acquire_owned();
        let own = take(&self.own).map_err(|_| {
            Error::too_many(format!("a client may have {each} {things} open"))
                .retry_after(TRY_AGAIN)
        })?;
        let _all = take(&self.all).map_err(|_| {
            Error::busy(format!("all clients together may have {all} {things} open"))
                .retry_after(TRY_AGAIN)
        })?;
        Ok(Share { own, _all })
    }

    /// Its own comes first, so that a client's backlog does not stand in the others' queue.
    async fn wait_for(&self, pool: Pool) -> Result<Share, Error> {
        let wait = |from| pool(from).clone().acquire_owned();
        Ok(Share {
            own: wait(&self.own).await.map_err(Error::failed)?,
            _all: wait(&self.all).await.map_err(Error::failed)?,
        })
    }
}

impl Share {
    /// Gives back everybody's, and keeps the client's.
    pub fn own(self) -> OwnedSemaphorePermit {
        self.own
    }
}

#[cfg(test)]
mod tests {
    use futures::FutureExt;

    use super::*;
    use crate::access::Clients;
    use crate::limits::REMARKS;

    #[test]
    fn by_default_a_client_saves_up_50_000_requests_and_earns_5_000_a_second() {
        let (pace, mut bucket, start) =
            (Clients::default().pace(), Bucket::default(), Instant::now());
        let mut served_at = |now| (0..).take_while(|_| bucket.take(pace, now).is_ok()).count();
        assert_eq!(served_at(start), 50_000);
        assert_eq!(served_at(start + Duration::from_secs(1)), 5_000);
    }

    #[test]
    fn one_request_more_than_a_client_s_share_or_everybody_s_waits() {
        let turn: fn(&Quota) -> _ = |it| it.turn().now_or_never();
        for (take, each, all) in [
            (turn, 16, 128),
            (|it| it.large_body().now_or_never(), 2, 4),
            (|it| it.large_read().now_or_never(), 1, 2),
        ] {
            let quotas = Quotas::default();
            let take_for = |client: usize| take(&quotas.of(&client.to_string(), REMARKS));
            let mut held = Vec::from_iter((0..each).map(|_| take_for(0).unwrap()));
            assert!(take_for(0).is_none());
            held.extend((each..all).map(|it| take_for(it / each).unwrap()));
            assert!(take_for(all).is_none());
            held.pop();
            assert!(take_for(all).is_some());
        }
    }
}
