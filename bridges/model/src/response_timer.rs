//! How long a device has kept its client waiting, which others can see while a request is under way.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::Instant;

/// Shared by all sessions of one driver.
#[derive(Debug, Default)]
pub struct ResponseTimer(Mutex<Waits>);

#[derive(Debug, Default)]
struct Waits {
    /// When the first request was sent that has had no answer.
    since: Option<Instant>,
    slowest_answer: Duration,
}

impl ResponseTimer {
    /// How long the device has owed an answer. A request that times out does not end that.
    pub fn waiting(&self) -> Duration {
        self.waits().since.map_or(Duration::ZERO, |it| it.elapsed())
    }

    /// The longest that an answer has taken since the last call.
    pub fn take_slowest_answer(&self) -> Duration {
        std::mem::take(&mut self.waits().slowest_answer)
    }

    /// Times one request. `is_timeout` tells the errors that are no answer.
    pub async fn during<T, E>(
        &self,
        exchange: impl Future<Output = Result<T, E>>,
        is_timeout: impl FnOnce(&E) -> bool,
    ) -> Result<T, E> {
        let started = Instant::now();
        self.waits().since.get_or_insert(started);
        let outcome = exchange.await;
        if !(outcome.as_ref()).is_err_and(is_timeout) {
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
