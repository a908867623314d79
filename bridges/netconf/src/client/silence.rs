//! How long a device has kept its client waiting, which others can see while a request is under way.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::Instant;

use super::{Cause, Error};

/// Shared by all sessions of one [`Target`](super::Target) and its clones.
#[derive(Debug, Default)]
pub struct Silence(Mutex<Waits>);

#[derive(Debug, Default)]
struct Waits {
    /// When the first request was sent that has had no answer.
    since: Option<Instant>,
    slowest_answer: Duration,
}

impl Silence {
    /// How long the device has owed an answer. A request that times out does not end that.
    pub fn lasted(&self) -> Duration {
        self.waits()
            .since
            .map(|it| it.elapsed())
            .unwrap_or_default()
    }

    /// The longest that an answer has taken since the last call.
    pub fn take_slowest_answer(&self) -> Duration {
        std::mem::take(&mut self.waits().slowest_answer)
    }

    pub(super) async fn during<T>(
        &self,
        exchange: impl Future<Output = Result<T, Error>>,
    ) -> Result<T, Error> {
        let started = Instant::now();
        self.waits().since.get_or_insert(started);
        let outcome = exchange.await;
        if !(outcome.as_ref()).is_err_and(|error| matches!(error.cause, Cause::Timeout(_))) {
            let mut waits = self.waits();
            waits.since = None;
            waits.slowest_answer = waits.slowest_answer.max(started.elapsed());
        }
        outcome
    }

    fn waits(&self) -> MutexGuard<'_, Waits> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
