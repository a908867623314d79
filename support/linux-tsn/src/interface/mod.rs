//! One network interface, reconciled with its desired configuration.

mod capabilities;
mod change;
mod command;
mod link_record;
mod nic;
mod offline;
mod pacing;
mod rehearsal;
mod report;
mod snapshot;
mod target;

use std::collections::BTreeMap;
use std::convert::identity;
use std::path::PathBuf;
use std::sync::Arc;

use devices::Profile;
use uni_model::{GateList, TrafficClass, VlanId};

pub use self::capabilities::Capabilities;
use self::change::{Change, Kernel, StepError};
pub use self::command::Command;
use self::link_record::LinkRecord;
pub use self::rehearsal::{Judge, Rehearsal};
pub use self::report::{Gates, Outcome, Report, Timing};
use self::snapshot::Snapshot;
use self::target::Target;
use crate::netlink::Netlink;
use crate::qdisc::Continuity;
use crate::{Error, Filters, Pacers, PriorityMap, Queuing, clock};

/// All that Tactus sets on one interface. The default is nothing.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct InterfaceConfig {
    /// Its qdiscs.
    pub queuing: Queuing,
    /// Its filters.
    pub filters: Filters,
    /// Whether filters may come later. The qdisc that holds them is then added now, as adding it
    /// empties the queues.
    pub expects_filters: bool,
    /// Its VLAN links.
    pub vlans: BTreeMap<VlanId, PriorityMap>,
    /// The pacers on those links.
    pub pacers: BTreeMap<VlanId, Pacers>,
    /// Whether pacers may come later. Their qdisc is then added with each link, as adding it drops frames.
    pub expects_pacers: bool,
}

/// The interface of one name in the caller's network namespace. It is looked up at every call, so it
/// may come and go. Reading needs no privileges; writing needs `CAP_NET_ADMIN`. Calls may block.
#[derive(Debug)]
pub struct Interface {
    name: String,
    record: LinkRecord,
    /// In place of the one that is recognised.
    profile: Option<Arc<Profile>>,
    /// A change that failed half-way. It is not retried until something differs, as that would only disturb
    /// traffic again.
    failed: Option<Failed>,
}

#[derive(Debug)]
struct Failed {
    targets: Vec<Target>,
    before: Target,
    cause: Error,
}

impl Interface {
    /// For a single change. It assumes that any gates it finds are running.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            record: LinkRecord::default(),
            profile: None,
            failed: None,
        }
    }

    /// For a daemon. The kernel stops taprio's timer when the link flaps, and does not report that. So this
    /// records the link's state in `file`, which outlasts the process, and restarts the gates when that state
    /// has changed.
    pub fn monitored(name: &str, file: PathBuf) -> Self {
        Self {
            record: LinkRecord::load(file, true),
            ..Self::new(name)
        }
    }

    /// For a single change, with the file that [`monitored`](Self::monitored) keeps. Until that exists, it
    /// assumes that any gates it finds are running.
    pub fn with_link_record(name: &str, file: PathBuf) -> Self {
        Self {
            record: LinkRecord::load(file, false),
            ..Self::new(name)
        }
    }

    /// The same, with its NIC taken to be of this kind, if one is given.
    #[must_use]
    pub fn with_profile(self, profile: Option<Arc<Profile>>) -> Self {
        Self { profile, ..self }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The one that it was given, if any.
    pub fn stated_profile(&self) -> Option<&Arc<Profile>> {
        self.profile.as_ref()
    }

    /// What it and the kernel can do.
    pub fn capabilities(&self) -> Result<Capabilities, Error> {
        let mut can = Capabilities::read(&mut Netlink::open()?, &self.name)?;
        can.profile = self.profile.clone().or(can.profile);
        Ok(can)
    }

    /// The gate control lists that Tactus has set. With few queues the kernel cannot tell all classes apart,
    /// so a list that is equivalent to one of `known` is returned as that.
    pub fn gates(&self, known: &[&GateList]) -> Result<Gates, Error> {
        Ok(Gates::of(&self.snapshot()?, known))
    }

    /// Whether each of the streams' classes would have a queue apart from best effort's.
    pub fn check_classes(&self, queuing: &Queuing) -> Result<(), Error> {
        let class_map = self.snapshot()?.class_map(queuing, None);
        // Without gates, prio has a band for every class.
        let gated = (queuing.classes.iter()).filter(|_| queuing.schedule.is_some());
        (gated.filter(|class| *class != TrafficClass::MIN))
            .try_for_each(|class| class_map.own_queue(class).map(drop))
    }

    /// Writes what differs from `wanted`, and reads it back. After an error it holds what it held before,
    /// unless only a pacer has failed. Those come last.
    pub fn reconcile(&mut self, wanted: &InterfaceConfig) -> Result<Report, Error> {
        let mut report = self.apply(wanted, identity)?;
        report.outcome = report.outcome.max(pacing::reconcile(&self.name, wanted)?);
        Ok(report)
    }

    /// The same for the qdiscs alone. Filters and VLAN links stay as they are.
    pub fn set_queuing(&mut self, queuing: &Queuing) -> Result<Report, Error> {
        self.apply(&only(queuing), Target::qdiscs_alone)
    }

    /// The `tc` and `ip` commands that do what [`reconcile`](Self::reconcile) would try first.
    pub fn commands(&self, wanted: &InterfaceConfig) -> Result<Vec<Command>, Error> {
        let mut commands = self.dry_run(wanted, identity)?;
        commands.extend(pacing::commands(&self.snapshot()?, wanted)?);
        Ok(commands)
    }

    /// The same for [`set_queuing`](Self::set_queuing).
    pub fn queuing_commands(&self, queuing: &Queuing) -> Result<Vec<Command>, Error> {
        self.dry_run(&only(queuing), Target::qdiscs_alone)
    }

    fn snapshot(&self) -> Result<Snapshot, Error> {
        Snapshot::read(&mut Netlink::open()?, &self.name, self.profile.as_deref())
    }

    fn dry_run(&self, wanted: &InterfaceConfig, adjust: Adjust) -> Result<Vec<Command>, Error> {
        let snapshot = self.snapshot()?;
        let (continuity, now) = (self.continuity(&snapshot), clock::nanos());
        Target::first_possible(self.targets(wanted, &snapshot, adjust)?, &snapshot)?
            .commands(&snapshot, continuity, now)
    }

    /// With no link, taprio takes the speed for 10 Mbit/s, and would refuse most lists.
    fn waits_for_link(&self, snapshot: &Snapshot) -> bool {
        self.record.is_monitored && snapshot.speed.is_none() && !snapshot.link.has_carrier()
    }

    fn continuity(&self, snapshot: &Snapshot) -> Continuity {
        match self.waits_for_link(snapshot) {
            true => Continuity::Unbroken,
            false => self.record.continuity(snapshot),
        }
    }

    /// The possible targets, best first, and at least one. A fallback that is running is not abandoned
    /// for another attempt at offload.
    fn targets(
        &self,
        wanted: &InterfaceConfig,
        snapshot: &Snapshot,
        adjust: Adjust,
    ) -> Result<Vec<Target>, Error> {
        let mut targets = Vec::from_iter(Target::all(wanted, snapshot)?.into_iter().map(adjust));
        let running = targets.iter().position(|target| target.is_like(snapshot));
        if let Some(running) = running.filter(|_| self.record.has_tried_offload()) {
            targets.drain(..running);
        }
        if self.waits_for_link(snapshot) {
            targets = vec![targets.remove(0).with_installed_tree(snapshot)];
        }
        Ok(targets)
    }

    fn apply(&mut self, wanted: &InterfaceConfig, adjust: Adjust) -> Result<Report, Error> {
        let netlink = &mut Netlink::open()?;
        let snapshot = Snapshot::read(netlink, &self.name, self.profile.as_deref())?;
        self.apply_from(snapshot, netlink, wanted, adjust)
    }

    fn apply_from(
        &mut self,
        snapshot: Snapshot,
        kernel: &mut dyn Kernel,
        wanted: &InterfaceConfig,
        adjust: Adjust,
    ) -> Result<Report, Error> {
        let targets = self.targets(wanted, &snapshot, adjust);
        let before = Target::installed(&snapshot);
        let mut change = Change {
            kernel,
            continuity: self.continuity(&snapshot),
            snapshot,
            outcome: Outcome::Unchanged,
        };
        let targets = match targets {
            Ok(targets) => targets,
            Err(cause) => return Err(self.undo(change, Vec::new(), before, cause)),
        };
        let failed = self.failed.as_ref();
        let repeated = failed.filter(|it| it.targets == targets && it.before == before);
        let reached = match repeated {
            Some(failed) => Err(failed.cause.clone()),
            None => change.reach_first(&targets),
        };
        match reached {
            Ok((target, refusal)) => {
                self.failed.take_if(|_| change.outcome == Outcome::Changed);
                self.record.record_offload(refusal, target.is_best);
                self.record_running(&change.snapshot);
                let refusal = self.record.offload_refusal();
                let Change {
                    outcome, snapshot, ..
                } = change;
                Ok(Report::new(outcome, wanted, &snapshot, refusal))
            }
            Err(cause) => Err(self.undo(change, targets, before, cause)),
        }
    }

    fn record_running(&mut self, snapshot: &Snapshot) {
        if !self.waits_for_link(snapshot) {
            self.record.record_running(snapshot);
        }
    }

    /// Also restarts gates that have stopped: the old ones must run on while the new cannot.
    fn undo(
        &mut self,
        mut change: Change,
        targets: Vec<Target>,
        before: Target,
        cause: Error,
    ) -> Error {
        let has_written = change.outcome == Outcome::Changed;
        if !has_written && change.continuity < Continuity::Reset {
            return cause;
        }
        match change.reach(&before) {
            Ok(()) => self.record_running(&change.snapshot),
            Err(StepError::Tree(undoing) | StepError::Other(undoing)) if has_written => {
                let (cause, undoing) = (cause.into(), undoing.into());
                return Error::NotUndone { cause, undoing };
            }
            Err(_) => {}
        }
        if has_written {
            self.failed = Some(Failed {
                targets,
                before: Target::installed(&change.snapshot),
                cause: cause.clone(),
            });
        }
        cause
    }
}

type Adjust = fn(Target) -> Target;

fn only(queuing: &Queuing) -> InterfaceConfig {
    InterfaceConfig {
        queuing: queuing.clone(),
        ..InterfaceConfig::default()
    }
}
