//! What CUCs are told without asking: the three notifications of 802.1Qdj.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::SystemTime;

use tokio::sync::broadcast;
use uni_model::uni::{Completed, CompletedCuc, CompletedStream, DomainRef, Notification};
use uni_model::{FailureCode, StreamId};

use crate::intent::Owner;

/// A subscriber that falls this far behind loses its stream, and so knows to read everything.
const BACKLOG: usize = 1024;

/// What has been completed.
#[derive(Debug, Clone, Copy)]
pub enum Work {
    /// The planning of streams.
    Compute,
    /// Their configuration on the bridges, or any later change to it.
    Configure,
    /// Their removal from the bridges.
    Remove,
}

/// How that has ended for one stream.
pub type Outcome = (Owner, StreamId, FailureCode);

/// One piece of work, with its outcomes for the streams of all CUCs.
#[derive(Debug)]
pub struct Event {
    /// When it was completed.
    pub time: SystemTime,
    work: Work,
    outcomes: Vec<Outcome>,
}

/// Passes each event to all who have subscribed.
#[derive(Clone)]
pub struct Events(broadcast::Sender<Arc<Event>>);

impl Default for Events {
    fn default() -> Self {
        Self(broadcast::channel(BACKLOG).0)
    }
}

impl Events {
    /// Tells the subscribers, unless there are no outcomes.
    pub fn announce(&self, work: Work, outcomes: impl IntoIterator<Item = Outcome>) {
        let event = Event {
            time: SystemTime::now(),
            work,
            outcomes: outcomes.into_iter().collect(),
        };
        if !event.outcomes.is_empty() {
            let _nobody_listens = self.0.send(Arc::new(event));
        }
    }

    /// For all later events.
    pub fn subscribe(&self) -> broadcast::Receiver<Arc<Event>> {
        self.0.subscribe()
    }
}

impl Event {
    /// What it says about the CUCs that a client may see, if anything.
    pub fn notification(&self, may_see: impl Fn(&str) -> bool) -> Option<Notification> {
        let mut domains = BTreeMap::<&str, BTreeMap<&str, BTreeMap<_, _>>>::new();
        for (owner, id, code) in self.outcomes.iter().filter(|it| may_see(&it.0.cuc)) {
            let cuc = domains.entry(&owner.domain).or_default().entry(&owner.cuc);
            cuc.or_default().insert(*id, code.get());
        }
        let stream = |(stream_id, code)| CompletedStream {
            stream_id,
            failure_code: Some(code),
        };
        let cuc = |(id, streams): (&str, BTreeMap<_, _>)| CompletedCuc {
            cuc_id: id.to_owned(),
            stream: streams.into_iter().map(stream).collect(),
        };
        let domains = domains.into_iter().map(|(id, cucs)| DomainRef {
            domain_id: id.to_owned(),
            cuc: cucs.into_iter().map(cuc).collect(),
        });
        let domain = Vec::from_iter(domains);
        let notification = match self.work {
            Work::Compute => Notification::ComputeStreamsCompleted,
            Work::Configure => Notification::ConfigureStreamsCompleted,
            Work::Remove => Notification::RemoveStreamsCompleted,
        };
        (!domain.is_empty()).then(|| notification(Completed { domain }))
    }
}
