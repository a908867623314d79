//! The bridges of one change, which take each step together. Those that are late may be left behind.

use std::sync::Arc;
use std::time::Duration;

use bridge_model::BridgeConfig;
use futures::StreamExt;
use futures::stream::FuturesUnordered;
use tokio::sync::mpsc;
use tokio::time::{Instant, timeout};
use tracing::Instrument;

use super::participant::{Order, Participant, Report};
use super::{Diff, Fault, Late, ManagedBridge, POLL, Rollout, Southbound};

/// A large edit takes any bridge longer.
const ALLOWANCE_PER_STREAM: Duration = Duration::from_millis(2);
/// Nobody watches the links of a bridge while a change has it. So even if no work waits, those that
/// have answered are held only this long for one that is late.
const LONGEST_HOLD: Duration = Duration::from_secs(2);

/// Given the late bridges, it says whether other work could be done without them.
pub type OthersWait<'a> = &'a (dyn Fn(&[&str]) -> bool + Sync);

pub(super) struct Coordinator<'a> {
    pub southbound: &'a Southbound,
    pub all: Vec<Peer>,
    /// Whether any bridge may have made the change.
    pub has_committed: bool,
    others_wait: OthersWait<'a>,
    /// On top of the time after which each bridge counts as late.
    allowance: Duration,
}

/// The coordinator's end of one bridge's participant. That ends when this is dropped.
pub(super) struct Peer {
    pub managed: Arc<ManagedBridge>,
    pub next: Arc<BridgeConfig>,
    /// As of its latest reports.
    pub diff: Option<Arc<Diff>>,
    pub is_staged: bool,
    pub may_start_stale: bool,
    work: Late,
    is_left_behind: bool,
    owes_report: bool,
    orders: mpsc::UnboundedSender<Order>,
    reports: mpsc::UnboundedReceiver<Result<Report, Fault>>,
}

/// The faults of a step that not all have taken. Without any, some were left behind.
pub(super) type StepFailure = Vec<Fault>;

impl Peer {
    /// Its first report says that it has its bridge to itself.
    fn start(southbound: &Arc<Southbound>, managed: Arc<ManagedBridge>, rollout: &Rollout) -> Self {
        let (orders, ordered) = mpsc::unbounded_channel();
        let (reported, reports) = mpsc::unbounded_channel();
        let mut participant = Participant {
            orders: ordered,
            reports: reported,
            has_committed: false,
        };
        let peer = Self {
            next: Arc::new(rollout.next.config_of(&managed.name)),
            diff: None,
            is_staged: false,
            may_start_stale: true,
            work: Late::new(&managed.name),
            is_left_behind: false,
            owes_report: true,
            managed: managed.clone(),
            orders,
            reports,
        };
        let lost = southbound.datastore.ownership.lost.clone();
        let (southbound, work) = (southbound.clone(), peer.work.clone());
        let task = async move {
            let outcome = participant.run(&southbound, &managed).await;
            let slowest_answer = managed.driver.response_timer().take_slowest_answer();
            match participant.has_committed {
                true => managed.health.lock().late_threshold.learn(slowest_answer),
                false => managed.health.lock().late_threshold.raise(slowest_answer),
            }
            drop(participant);
            southbound.finish(&managed, &work, outcome);
        };
        let task = bridge_model::request_id::on_behalf_of(rollout.actor.request.clone(), task);
        tokio::spawn(lost.run_until_cancelled_owned(task).in_current_span());
        peer
    }

    /// Returns its name once it has reported.
    async fn receive(&mut self) -> (String, Option<Fault>) {
        let name = self.managed.name.clone();
        let report = self.reports.recv().await;
        self.owes_report = false;
        match report.unwrap_or_else(|| Err(Fault::new(&name, "it has left the change"))) {
            Ok(Report::Diffed(diff)) => self.diff = Some(diff),
            Ok(Report::Prepared { is_staged }) => self.is_staged = is_staged,
            Ok(Report::Idle { may_start_stale }) => self.may_start_stale = may_start_stale,
            Ok(Report::Unconfirmed) => {}
            Err(fault) => return (name, Some(fault)),
        }
        (name, None)
    }

    /// Its latest diff, unless that found nothing to write.
    pub fn edit(&self) -> Option<&Arc<Diff>> {
        self.diff.as_ref().filter(|it| !it.change.is_empty())
    }
}

impl<'a> Coordinator<'a> {
    /// Starts to lock each bridge against its reconciler. A step without orders waits for that.
    pub fn new(
        southbound: &'a Arc<Southbound>,
        bridges: Vec<Arc<ManagedBridge>>,
        rollout: &Rollout,
        others_wait: OthersWait<'a>,
    ) -> Self {
        let committed = southbound.datastore.read().committed.clone();
        let streams = committed.moves(&rollout.next).count();
        let start = |managed| Peer::start(southbound, managed, rollout);
        Self {
            southbound,
            all: bridges.into_iter().map(start).collect(),
            has_committed: false,
            others_wait,
            allowance: ALLOWANCE_PER_STREAM * u32::try_from(streams).unwrap_or(u32::MAX),
        }
    }

    /// Gives each peer its order, if it has one, and waits for the reports. One that was left behind
    /// follows its orders in its own time.
    pub async fn step(
        &mut self,
        order: impl Fn(&Peer) -> Option<Order>,
    ) -> Result<(), StepFailure> {
        for peer in &mut self.all {
            if let Some(order) = order(peer) {
                let _unless_it_has_ended = peer.orders.send(order);
                peer.owes_report = !peer.is_left_behind;
            }
        }
        let faults = self.reports().await;
        let mut is_whole = faults.is_empty();
        for peer in self.all.iter_mut().filter(|it| it.owes_report) {
            let bridge = &peer.managed.name;
            tracing::info!(bridge, "a change does not wait for a late bridge");
            (peer.owes_report, peer.is_left_behind, is_whole) = (false, true, false);
            self.southbound.mark_late(&peer.managed, &peer.work);
        }
        is_whole.then_some(()).ok_or(faults)
    }

    pub fn late_work(&self) -> Vec<Late> {
        let left = self.all.iter().filter(|it| it.is_left_behind);
        left.map(|it| it.work.clone()).collect()
    }

    /// Until all are in, or those that are not are late and hold up something.
    async fn reports(&mut self) -> Vec<Fault> {
        let count = self.all.len();
        let owing = self.all.iter().filter(|it| it.owes_report);
        let mut awaited: Vec<_> = owing.map(|it| it.managed.clone()).collect();
        let owing = self.all.iter_mut().filter(|it| it.owes_report);
        let mut reports: FuturesUnordered<_> = owing.map(Peer::receive).collect();
        let (started, mut latest, mut faults) = (Instant::now(), Duration::ZERO, Vec::new());
        loop {
            match timeout(POLL, reports.next()).await {
                Ok(None) => break,
                Ok(Some((name, fault))) => {
                    awaited.retain(|it| it.name != name);
                    faults.extend(fault);
                    latest = started.elapsed();
                }
                // While reports keep coming, all are slow, and perhaps the CNC is the cause.
                Err(_) if started.elapsed() < latest * 3 => {}
                Err(_) => {
                    let overdue = awaited.iter().map(|it| it.overdue()).min();
                    let overdue = overdue.unwrap_or_default().saturating_sub(self.allowance);
                    let holds_others = overdue > LONGEST_HOLD && awaited.len() < count;
                    let names = Vec::from_iter(awaited.iter().map(|it| it.name.as_str()));
                    if holds_others || !overdue.is_zero() && (self.others_wait)(&names) {
                        break;
                    }
                }
            }
        }
        faults.sort_by(|a: &Fault, b| a.bridge.cmp(&b.bridge));
        faults
    }
}
