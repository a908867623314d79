//! Making the bridges match a plan: all together for a change, and each alone to repair drift.

mod connection;
mod coordinator;
mod dry_run;
mod edit;
mod failed;
mod fence;
mod first_check;
mod instant;
mod participant;
mod reconcile;
mod switch;
mod transaction;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use bridge_model::driver::Driver;
use parking_lot::RwLock;
use tokio::sync::{Mutex, Notify, watch};
use tokio_util::sync::CancellationToken;
use uni_model::{PortName, VlanId};

use self::connection::{Connection, Diff};
pub use self::dry_run::DryRun;
pub use self::failed::Failed;
pub use self::first_check::FirstChecks;
pub use self::instant::Clock;
pub use self::transaction::Rollout;
use crate::Timing;
use crate::datastore::Datastore;
use crate::health::{Fault, Health, Late, Traffic};
use crate::outages::Outages;

/// How often those who wait for bridges look for late ones.
const POLL: Duration = Duration::from_millis(20);

/// All bridges. Each has its own lock, so one that stalls holds up only the changes that need it.
pub struct Southbound {
    bridges: RwLock<BTreeMap<String, Arc<ManagedBridge>>>,
    outages: watch::Sender<Arc<Outages>>,
    /// Told when a bridge's outages or capabilities have changed.
    pub changed: Notify,
    datastore: Arc<Datastore>,
    timing: Timing,
    stop: CancellationToken,
}

struct ManagedBridge {
    name: String,
    driver: Arc<dyn Driver>,
    connection: Mutex<Connection>,
    /// Apart from the connection, so that it can be read while the bridge is busy.
    health: parking_lot::Mutex<Health>,
    removed: CancellationToken,
}

impl Southbound {
    /// As yet without bridges. Their monitoring ends with `stop`.
    pub fn new(datastore: Arc<Datastore>, timing: Timing, stop: CancellationToken) -> Self {
        Self {
            bridges: RwLock::default(),
            outages: watch::Sender::default(),
            changed: Notify::new(),
            datastore,
            timing,
            stop,
        }
    }

    /// Makes these the bridges that are kept on the committed plan, and starts to watch the new ones.
    pub fn manage(self: &Arc<Self>, drivers: BTreeMap<String, Arc<dyn Driver>>) -> FirstChecks {
        let (mut bridges, mut added) = (BTreeMap::new(), Vec::new());
        for (name, driver) in drivers {
            let known = self.managed(&name).filter(|it| it.driver.is_same(&*driver));
            let managed = known.unwrap_or_else(|| {
                let managed = Arc::new(self.new_bridge(&name, driver));
                added.push(managed.clone());
                managed
            });
            bridges.insert(name, managed);
        }
        for old in self.bridges() {
            if !(bridges.get(&old.name)).is_some_and(|new| Arc::ptr_eq(new, &old)) {
                old.removed.cancel();
            }
        }
        *self.bridges.write() = bridges;
        let first_checks = self.start_watching(added);
        self.update_outages();
        first_checks
    }

    fn new_bridge(&self, name: &str, driver: Arc<dyn Driver>) -> ManagedBridge {
        if let Some(warning) = driver.security_warning() {
            tracing::warn!(bridge = name, "{warning}");
        }
        let health = Health {
            address: driver.address(),
            ..Health::default()
        };
        let deadline = self.timing.bridge_deadline.into();
        ManagedBridge {
            name: name.to_owned(),
            connection: Connection::new(name, driver.clone(), self.datastore.clone(), deadline)
                .into(),
            driver,
            health: health.into(),
            removed: self.stop.child_token(),
        }
    }

    /// Of each bridge, by name.
    pub fn health(&self) -> Vec<(String, Health)> {
        let each = |it: Arc<ManagedBridge>| (it.name.clone(), it.health.lock().clone());
        self.bridges().into_iter().map(each).collect()
    }

    /// What the bridges' stream filters have counted.
    pub fn traffic(&self) -> Traffic {
        let each =
            |it: Arc<ManagedBridge>| (it.name.clone(), it.health.lock().filter_counts.clone());
        Traffic(self.bridges().into_iter().map(each).collect())
    }

    /// The ports that cannot leave their VLANs, as far as any bridge has or may have such.
    pub(crate) fn lasting_members(&self) -> BTreeSet<(VlanId, PortName)> {
        let mut all = BTreeSet::new();
        for managed in self.bridges() {
            let named = |(vlan, port): &(VlanId, String)| {
                Some((*vlan, format!("{}:{port}", managed.name).parse().ok()?))
            };
            all.extend(
                managed
                    .health
                    .lock()
                    .lasting_members
                    .iter()
                    .filter_map(named),
            );
        }
        all
    }

    /// As of the latest news from any bridge.
    pub fn outages(&self) -> Arc<Outages> {
        self.outages.borrow().clone()
    }

    /// Works the outages out anew, and tells the controller.
    fn update_outages(&self) {
        self.outages.send_modify(|outages| {
            let network = self.datastore.read().committed.network().clone();
            *outages = Arc::new(Outages::of(&network, &self.health()));
        });
        self.changed.notify_one();
    }

    /// Until its work is finished, new routes keep off the bridge, and no change waits for it.
    fn mark_late(&self, managed: &ManagedBridge, work: &Late) {
        managed.health.lock().late_work = Some(work.clone());
        self.update_outages();
    }

    fn finish(&self, managed: &ManagedBridge, work: &Late, outcome: Result<(), Fault>) {
        work.finish(outcome);
        let marked = managed.health.lock().late_work.take_if(|it| it.is(work));
        if marked.is_some() {
            self.update_outages();
        }
    }

    fn bridges(&self) -> Vec<Arc<ManagedBridge>> {
        self.bridges.read().values().cloned().collect()
    }

    fn managed(&self, name: &str) -> Option<Arc<ManagedBridge>> {
        self.bridges.read().get(name).cloned()
    }

    /// How far ahead a change of these bridges must switch over, for the slowest to have it in time.
    fn lead<'a>(&self, diffs: impl IntoIterator<Item = &'a Diff>) -> Duration {
        let slowest = diffs.into_iter().map(|diff| diff.delivery_time).max();
        slowest.unwrap_or_default() + Duration::from(self.timing.switch_over_lead)
    }
}

impl ManagedBridge {
    /// For how long it has been late with an answer.
    fn overdue(&self) -> Duration {
        let threshold = self.health.lock().late_threshold.0;
        (self.driver.response_timer().waiting()).saturating_sub(threshold)
    }
}
