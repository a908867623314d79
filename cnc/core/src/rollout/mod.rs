//! Making the bridges match a plan: all together for a change, and each alone to mend drift.

mod connection;
mod coordinator;
mod dry_run;
mod edit;
mod fault;
mod fence;
mod first_check;
mod instant;
pub(crate) mod lateness;
mod participant;
mod reconcile;
mod switch;
mod transaction;

use std::collections::BTreeMap;
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use tokio::sync::{Mutex, Notify, watch};
use tokio_util::sync::CancellationToken;

use self::connection::{Link, Survey};
pub use self::dry_run::DryRun;
pub use self::fault::{Failed, Fault};
use self::fence::Fence;
pub use self::first_check::FirstChecks;
pub use self::lateness::Late;
pub use self::transaction::Rollout;
use crate::Timing;
use crate::datastore::Datastore;
use crate::health::{Health, Traffic};
use crate::outages::Outages;
use crate::topology::Contact;

/// All bridges. Each has its own lock, so one that stalls holds up only the changes that need it.
pub struct Southbound {
    members: RwLock<BTreeMap<String, Arc<Member>>>,
    outages: watch::Sender<Arc<Outages>>,
    /// Told when a bridge's outages or abilities have changed.
    pub news: Notify,
    datastore: Arc<Datastore>,
    timing: Timing,
    stop: CancellationToken,
}

struct Member {
    name: String,
    contact: Contact,
    link: Mutex<Link>,
    /// Apart from the link, so that it can be read while the bridge is busy.
    health: std::sync::Mutex<Health>,
    retired: CancellationToken,
}

impl Southbound {
    pub fn new(datastore: Arc<Datastore>, timing: Timing, stop: CancellationToken) -> Self {
        Self {
            members: RwLock::default(),
            outages: watch::Sender::default(),
            news: Notify::new(),
            datastore,
            timing,
            stop,
        }
    }

    /// Makes these the bridges that are kept on the committed plan, and starts to watch the new ones.
    pub fn enlist(self: &Arc<Self>, contacts: BTreeMap<String, Contact>) -> FirstChecks {
        let mut first_checks = Vec::new();
        let mut member = |(name, contact): (String, Contact)| {
            let known = self.member(&name).filter(|it| it.contact.is_like(&contact));
            let member = known.unwrap_or_else(|| {
                let member = Arc::new(self.recruit(&name, contact));
                first_checks.push(member.clone());
                member
            });
            (name, member)
        };
        let members: BTreeMap<_, _> = contacts.into_iter().map(&mut member).collect();
        for old in self.members() {
            if !members
                .get(&old.name)
                .is_some_and(|new| Arc::ptr_eq(new, &old))
            {
                old.retired.cancel();
            }
        }
        *self.members.write().unwrap_or_else(PoisonError::into_inner) = members;
        let first_checks = self.start_watching(first_checks);
        self.review();
        first_checks
    }

    fn recruit(&self, name: &str, contact: Contact) -> Member {
        if contact.target.legacy_ssh {
            tracing::warn!(bridge = name, "legacy-ssh is on: SHA-1 and CBC are offered");
        }
        let target = contact.target.clone();
        let health = Health {
            address: (target.host.clone(), target.port),
            ..Health::default()
        };
        Member {
            name: name.to_owned(),
            link: Mutex::new(Link::new(name.to_owned(), target, self.datastore.clone())),
            contact,
            health: health.into(),
            retired: self.stop.child_token(),
        }
    }

    pub fn health(&self) -> Vec<(String, Health)> {
        let members = self.members().into_iter();
        members
            .map(|it| (it.name.clone(), it.health().clone()))
            .collect()
    }

    pub fn traffic(&self) -> Traffic {
        let members = self.members().into_iter();
        Traffic(
            members
                .map(|it| (it.name.clone(), it.health().tallies.clone()))
                .collect(),
        )
    }

    pub fn outages(&self) -> Arc<Outages> {
        self.outages.borrow().clone()
    }

    /// Works the outages out anew, and tells the controller.
    fn review(&self) {
        self.outages.send_modify(|outages| {
            let network = self.datastore.read().committed.network().clone();
            *outages = Arc::new(Outages::of(&network, &self.health()));
        });
        self.news.notify_one();
    }

    fn members(&self) -> Vec<Arc<Member>> {
        let members = self.members.read().unwrap_or_else(PoisonError::into_inner);
        members.values().cloned().collect()
    }

    fn member(&self, name: &str) -> Option<Arc<Member>> {
        let members = self.members.read().unwrap_or_else(PoisonError::into_inner);
        members.get(name).cloned()
    }

    /// How far ahead a change of these bridges must switch over, for the slowest to have it in time.
    fn lead<'a>(&self, surveys: impl IntoIterator<Item = &'a Survey>) -> Duration {
        let slowest = surveys.into_iter().map(|survey| survey.notice).max();
        slowest.unwrap_or_default() + Duration::from(self.timing.switch_over_lead)
    }
}

impl Member {
    fn health(&self) -> std::sync::MutexGuard<'_, Health> {
        self.health.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
