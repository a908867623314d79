//! Each client's quota of connections, event streams, requests and threads. A client is a name.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use accounts::{RateLimit, TokenBucket};
use parking_lot::{Mutex, MutexGuard};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::error::Error;
use crate::limits::{
    CONCURRENT_REQUESTS, CONNECTIONS, EVENT_STREAMS, LARGE_BODIES, LARGE_READS, Limit,
};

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
    concurrent_requests: Arc<Semaphore>,
    writing: Mutex<()>,
    request_rate: Mutex<TokenBucket>,
    audit_entries: Mutex<TokenBucket>,
}

pub struct Quota {
    own: Arc<Pools>,
    all: Arc<Pools>,
    rate: RateLimit,
}

/// Counts against a client's limit and against that of all clients, until it is dropped.
pub struct Permit {
    own: OwnedSemaphorePermit,
    _all: OwnedSemaphorePermit,
}

type Pool = fn(&Pools) -> &Arc<Semaphore>;

impl Pools {
    fn new(size: fn(Limit) -> usize) -> Arc<Self> {
        let pool = |limit| Arc::new(Semaphore::new(size(limit)));
        Arc::new(Self {
            connections: pool(CONNECTIONS),
            event_streams: pool(EVENT_STREAMS),
            large_bodies: pool(LARGE_BODIES),
            large_reads: pool(LARGE_READS),
            concurrent_requests: pool(CONCURRENT_REQUESTS),
            writing: Mutex::default(),
            request_rate: Mutex::default(),
            audit_entries: Mutex::default(),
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
    pub fn of(&self, client: &str, rate: RateLimit) -> Quota {
        let mut clients = self.clients.lock();
        let own = clients.entry(client.to_owned());
        Quota {
            own: own.or_insert_with(|| Pools::new(|it| it.each)).clone(),
            all: self.all.clone(),
            rate,
        }
    }
}

impl Quota {
    pub fn request(&self) -> Result<(), Error> {
        let taken = self.own.request_rate.lock().take(self.rate, Instant::now());
        let message = "this client has sent more than the settings' clients.requests-per-second";
        taken.map_err(|wait| Error::too_many(message).retry_after(wait))
    }

    pub(super) fn audit_entry(&self) -> bool {
        let mut bucket = self.own.audit_entries.lock();
        bucket.take(self.rate, Instant::now()).is_ok()
    }

    pub(super) fn connection(&self) -> Result<Permit, Error> {
        self.take(|it| &it.connections, CONNECTIONS, "connections")
    }

    pub fn event_stream(&self) -> Result<Permit, Error> {
        self.take(|it| &it.event_streams, EVENT_STREAMS, "event streams")
    }

    pub async fn large_body(&self) -> Result<Permit, Error> {
        self.wait_for(|it| &it.large_bodies).await
    }

    pub async fn large_read(&self) -> Result<Permit, Error> {
        self.wait_for(|it| &it.large_reads).await
    }

    /// Only one request of a client stands in the queue for the store. This blocks.
    pub fn writing(&self) -> MutexGuard<'_, ()> {
        self.own.writing.lock()
    }

    pub async fn concurrent_request(&self) -> Result<Permit, Error> {
        self.wait_for(|it| &it.concurrent_requests).await
    }

    fn take(&self, pool: Pool, Limit { each, all }: Limit, things: &str) -> Result<Permit, Error> {
        let take = |from| pool(from).clone().try_acquire_owned();
        let own = take(&self.own).map_err(|_| {
            Error::too_many(format!("a client may have {each} {things} open"))
                .retry_after(TRY_AGAIN)
        })?;
        let _all = take(&self.all).map_err(|_| {
            Error::busy(format!("all clients together may have {all} {things} open"))
                .retry_after(TRY_AGAIN)
        })?;
        Ok(Permit { own, _all })
    }

    /// The client's own limit comes first, so that a client's backlog does not stand in the others' queue.
    async fn wait_for(&self, pool: Pool) -> Result<Permit, Error> {
        let wait = |from| pool(from).clone().acquire_owned();
        Ok(Permit {
            own: wait(&self.own).await.map_err(Error::failed)?,
            _all: wait(&self.all).await.map_err(Error::failed)?,
        })
    }
}

impl Permit {
    /// Keeps only the part that counts against the client's own limit.
    pub fn own(self) -> OwnedSemaphorePermit {
        self.own
    }
}

#[cfg(test)]
mod tests {
    use futures::FutureExt;

    use super::*;
    use crate::config::Clients;
    use crate::limits::AUDIT_RATE;

    #[test]
    fn by_default_a_client_saves_up_50_000_requests_and_earns_5_000_a_second() {
        let (rate, mut bucket, start) = (
            Clients::default().rate_limit(),
            TokenBucket::default(),
            Instant::now(),
        );
        let mut served_at = |now| (0..).take_while(|_| bucket.take(rate, now).is_ok()).count();
        assert_eq!(served_at(start), 50_000);
        assert_eq!(served_at(start + Duration::from_secs(1)), 5_000);
    }

    #[test]
    fn one_request_more_than_a_client_s_share_or_everybody_s_waits() {
        let concurrent_request: fn(&Quota) -> _ = |it| it.concurrent_request().now_or_never();
        for (take, each, all) in [
            (concurrent_request, 16, 128),
            (|it| it.large_body().now_or_never(), 2, 4),
            (|it| it.large_read().now_or_never(), 1, 2),
        ] {
            let quotas = Quotas::default();
            let take_for = |client: usize| take(&quotas.of(&client.to_string(), AUDIT_RATE));
            let mut held = Vec::from_iter((0..each).map(|_| take_for(0).unwrap()));
            assert!(take_for(0).is_none());
            held.extend((each..all).map(|it| take_for(it / each).unwrap()));
            assert!(take_for(all).is_none());
            held.pop();
            assert!(take_for(all).is_some());
        }
    }
}
