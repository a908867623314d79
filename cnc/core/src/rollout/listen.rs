//! What a bridge tells of itself: its notifications, its counters and its neighbours.
//!
//! A notification only brings a reading forward. So polling finds all that a bridge without them, or with a
//! subscription that has failed, does not tell.

use std::sync::Arc;
use std::time::Duration;

use bridge_model::driver::{self, Subscription};
use bridge_model::{BridgeState, Editor, Notification};
use cnc_api::event::EventKind;
use tokio::sync::Notify;
use tokio::time::{Instant, sleep};

use super::{Connection, ManagedBridge, Southbound};
use crate::conditions::Conditions;
use crate::event_log::Happening;
use crate::health::Symptoms;

/// A counter is steady once it has not risen for so many intervals between full checks.
const QUIET_CHECKS: u32 = 12;
/// Neighbours are read with one in so many full checks. LLDP itself repeats only every 30 s.
const CHECKS_PER_LLDP: u8 = 6;
/// After a change of links, with each of so many, since a new neighbour takes a few seconds to be heard.
const EAGER_LLDP_READINGS: u8 = 3;
/// For the other client to finish, and to give up its locks.
const AFTER_AN_EDIT: Duration = Duration::from_millis(200);
/// However much a bridge has to tell, it brings a reading forward only this often.
const BETWEEN_CHECKS: Duration = Duration::from_secs(1);
const BETWEEN_READINGS: Duration = Duration::from_millis(20);
const LONGEST_RETRY: Duration = Duration::from_secs(300);

/// The session through which a bridge is configured.
#[derive(Clone, Default)]
pub(super) struct OwnSession {
    /// Its id, then that of the one before it, whose end may yet undo a commit.
    pub ids: [Option<String>; 2],
    pub offers_notifications: bool,
}

/// When a bridge's neighbours are read.
#[derive(Default)]
pub(super) struct LldpPace {
    checks_to_skip: u8,
    eager_readings: u8,
}

impl LldpPace {
    pub fn hurry(&mut self) {
        (self.checks_to_skip, self.eager_readings) = (0, EAGER_LLDP_READINGS);
    }

    fn is_due(&mut self) -> bool {
        let is_due = self.checks_to_skip == 0;
        self.eager_readings = self.eager_readings.saturating_sub(1);
        self.checks_to_skip = match self.checks_to_skip.checked_sub(1) {
            Some(left) => left,
            None if self.eager_readings > 0 => 0,
            None => CHECKS_PER_LLDP - 1,
        };
        is_due
    }
}

impl Southbound {
    /// As of the latest news from any bridge.
    pub fn symptoms(&self) -> Arc<Symptoms> {
        self.symptoms.lock().0.clone()
    }

    pub(super) fn update_symptoms(&self) {
        let plan = self.datastore.read().committed.clone();
        let (symptoms, conditions) = &mut *self.symptoms.lock();
        let health = self.health();
        *symptoms = Arc::new(Symptoms::of(plan.network(), &health));
        let news = conditions.follow(Conditions::of_symptoms(&plan, symptoms), &plan, &health);
        news.into_iter()
            .for_each(|it| self.datastore.events.record(it));
    }

    pub(super) fn note_counters(&self, managed: &ManagedBridge, held: &BridgeState) {
        let quiet = Duration::from(self.timing.reconcile_interval).saturating_mul(QUIET_CHECKS);
        let has_news =
            (managed.health.lock().counters).note(held, Instant::now().into_std(), quiet);
        if has_news {
            self.update_symptoms();
        }
    }

    /// After a full check, if it is time.
    pub(super) async fn read_neighbours(
        &self,
        managed: &ManagedBridge,
        connection: &mut Connection,
    ) {
        let learned = std::mem::take(&mut connection.learned);
        let Some(session) = connection
            .open_session()
            .filter(|_| managed.lldp.lock().is_due())
        else {
            return;
        };
        match session.neighbours(&BridgeState::default()).await {
            Ok(mut heard) => {
                heard.learned = learned;
                let heard = Some(Arc::new(heard));
                if std::mem::replace(&mut managed.health.lock().heard, heard.clone()) != heard {
                    self.update_symptoms();
                }
            }
            Err(error) => {
                tracing::debug!(bridge = managed.name, %error, "its neighbours are as they were")
            }
        }
    }

    /// Keeps a subscription beside each session that configures the bridge, for ever.
    ///
    /// It ends with that session, since the bridge may have restarted without a word. It also comes only after it,
    /// so that it never takes a bridge's last free session.
    pub(super) async fn listen(&self, managed: &ManagedBridge) {
        let mut sessions = managed.own_session.subscribe();
        loop {
            let own = sessions.borrow_and_update().clone();
            tokio::select! {
                biased;
                _ = sessions.changed() => managed.health.lock().subscribed = None,
                () = self.stay_subscribed(managed, &own), if own.offers_notifications => {}
            }
        }
    }

    async fn stay_subscribed(&self, managed: &ManagedBridge, own: &OwnSession) {
        let mut pause = Duration::from(self.timing.reconcile_interval).min(LONGEST_RETRY);
        loop {
            let error = match managed.driver.subscribe().await {
                Ok(subscription) => self.follow(managed, own, subscription).await,
                Err(error) => error,
            };
            tracing::debug!(bridge = managed.name, %error, "it is only polled for now");
            managed.health.lock().subscribed = Some(Err(error.message));
            sleep(pause).await;
            pause = (pause * 2).min(LONGEST_RETRY);
        }
    }

    async fn follow(
        &self,
        managed: &ManagedBridge,
        own: &OwnSession,
        mut subscription: Box<dyn Subscription>,
    ) -> driver::Error {
        managed.health.lock().subscribed = Some(Ok(subscription.topics()));
        let (check, editor) = (Notify::new(), parking_lot::Mutex::new(None));
        let receive = async {
            loop {
                match subscription.next().await {
                    Ok(Notification::Configuration(Some(by)))
                        if own.ids.iter().flatten().any(|it| *it == by.session) => {}
                    Ok(Notification::Configuration(by)) => {
                        let mut editor = editor.lock();
                        *editor = by.or(editor.take());
                        check.notify_one();
                    }
                    Ok(Notification::Neighbours) => {
                        managed.lldp.lock().hurry();
                        check.notify_one();
                    }
                    Ok(Notification::Status) => managed.wake.notify_one(),
                    Err(error) => break error,
                }
            }
        };
        let bring_forward = async {
            loop {
                check.notified().await;
                sleep(AFTER_AN_EDIT).await;
                let editor = editor.lock().take();
                self.check_soon(managed, editor);
                sleep(BETWEEN_CHECKS).await;
            }
        };
        let error = tokio::select! { error = receive => error, never = bring_forward => never };
        // A bridge that stops ends this session too, and the other does not notice until it is used.
        managed.wake.notify_one();
        error
    }

    fn check_soon(&self, managed: &ManagedBridge, editor: Option<Editor>) {
        if let Some(Editor { session, who }) = editor {
            let bridge = &managed.name;
            let message = format!(
                "{who} has changed the configuration of bridge {bridge}, in session {session}"
            );
            (self.datastore.events).record(Happening::at(bridge, EventKind::ForeignEdit, message));
        }
        // Repairs that fail in a row take streams off the bridge, so they keep to their interval.
        let mut health = managed.health.lock();
        health.is_behind |= health.failed_repairs == 0;
        managed.wake.notify_one();
    }
}

impl ManagedBridge {
    /// Ends after `pause`, or earlier if the bridge has told of something.
    pub(super) async fn rest(&self, pause: Duration) {
        let rested = Instant::now() + pause.min(BETWEEN_READINGS);
        let _untold = tokio::time::timeout(pause, self.wake.notified()).await;
        tokio::time::sleep_until(rested).await;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbours_are_read_with_each_sixth_check_and_three_times_after_a_change() {
        let mut pace = LldpPace::default();
        let next = |pace: &mut LldpPace| {
            String::from_iter((0..9).map(|_| if pace.is_due() { 'x' } else { '-' }))
        };
        assert_eq!(next(&mut pace), "x-----x--");
        pace.hurry();
        assert_eq!(next(&mut pace), "xxx-----x");
    }
}
