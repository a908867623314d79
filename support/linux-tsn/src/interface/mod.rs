//! One network interface, made to match what is wanted of it.

mod abilities;
mod change;
mod command;
mod memory;
mod report;
mod target;
mod unseen;
mod view;

use std::collections::BTreeMap;
use std::convert::identity;
use std::path::PathBuf;

use uni_model::{GateList, TrafficClass, VlanId};

pub use self::abilities::Abilities;
use self::change::{Change, Kernel, Stop};
pub use self::command::Command;
use self::memory::Memory;
pub use self::report::{Gates, Outcome, Report, Timing};
use self::target::Target;
use self::view::View;
use crate::netlink::Netlink;
use crate::qdisc::History;
use crate::{Error, Filters, PriorityMap, Queuing, clock};

/// All that Tactus sets on one interface. The default is nothing.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Wanted {
    /// Its qdiscs.
    pub queuing: Queuing,
    /// Its filters.
    pub filters: Filters,
    /// Whether filters may come later. The qdisc that holds them is then added now, as adding it
    /// empties the queues.
    pub expects_filters: bool,
    /// Its VLAN links.
    pub vlans: BTreeMap<VlanId, PriorityMap>,
}

/// The interface of one name in the caller's network namespace. It is looked up at every call, so it
/// may come and go. Reading needs no privileges; writing needs `CAP_NET_ADMIN`. Calls may block.
#[derive(Debug)]
pub struct Interface {
    name: String,
    memory: Memory,
    /// A change that failed half-way. Trying it again as things stand would only disturb traffic again.
    failed: Option<Failed>,
}

#[derive(Debug)]
struct Failed {
    targets: Vec<Target>,
    before: Target,
    cause: Error,
}

impl Interface {
    /// For a single change. It takes gates that it finds to be running.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            memory: Memory::none(),
            failed: None,
        }
    }

    /// For a daemon. The kernel stops taprio's timer when the link flaps, and does not show it. So
    /// this notes how the link stood, in a file that outlasts the process, and restarts the gates
    /// when that has changed.
    pub fn tended(name: &str, note: PathBuf) -> Self {
        Self {
            memory: Memory::load(note, true),
            ..Self::new(name)
        }
    }

    /// For a single change, with such a note. Without one yet, it takes gates that it finds to be running.
    pub fn noted(name: &str, note: PathBuf) -> Self {
        Self {
            memory: Memory::load(note, false),
            ..Self::new(name)
        }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it and the kernel can do.
    pub fn abilities(&self) -> Result<Abilities, Error> {
        Abilities::read(&mut open()?, &self.name)
    }

    /// The gate lists that Tactus has set. With few queues the kernel cannot tell all classes apart,
    /// so a list that does what one of `known` does is given as that.
    pub fn gates(&self, known: &[&GateList]) -> Result<Gates, Error> {
        Ok(Gates::of(&View::read(&mut open()?, &self.name)?, known))
    }

    /// Whether each of the streams' classes would have a queue apart from best effort's.
    pub fn check_classes(&self, queuing: &Queuing) -> Result<(), Error> {
        let lanes = View::read(&mut open()?, &self.name)?.lanes(queuing, None);
        // Without gates, prio has a band for every class.
        let gated = (queuing.classes.iter()).filter(|_| queuing.schedule.is_some());
        (gated.filter(|class| *class != TrafficClass::MIN))
            .try_for_each(|class| lanes.own_queue(class).map(drop))
    }

    /// Writes what differs from `wanted`, and reads it back. After an error it holds what it held before.
    pub fn reconcile(&mut self, wanted: &Wanted) -> Result<Report, Error> {
        self.settle(wanted, identity)
    }

    /// The same for the qdiscs alone. Filters and VLAN links stay as they are.
    pub fn set_queuing(&mut self, queuing: &Queuing) -> Result<Report, Error> {
        self.settle(&only(queuing), Target::qdiscs_alone)
    }

    /// The `tc` and `ip` commands that do what [`reconcile`](Self::reconcile) would try first.
    pub fn commands(&self, wanted: &Wanted) -> Result<Vec<Command>, Error> {
        self.rehearse(wanted, identity)
    }

    /// The same for [`set_queuing`](Self::set_queuing).
    pub fn queuing_commands(&self, queuing: &Queuing) -> Result<Vec<Command>, Error> {
        self.rehearse(&only(queuing), Target::qdiscs_alone)
    }

    fn rehearse(&self, wanted: &Wanted, adjust: Adjust) -> Result<Vec<Command>, Error> {
        let view = View::read(&mut open()?, &self.name)?;
        let (history, now) = (self.history(&view), clock::nanos());
        let targets = self.targets(wanted, &view, adjust)?;
        let steps = targets.first().map(|it| it.steps(&view, history, now));
        let steps = steps.transpose()?.unwrap_or_default();
        Ok(steps.iter().map(|it| it.command(&view.link, now)).collect())
    }

    /// With no link, taprio takes the speed for 10 Mbit/s, and would refuse most lists.
    fn waits_for_link(&self, view: &View) -> bool {
        self.memory.is_tended && view.speed.is_none() && !view.link.has_carrier()
    }

    fn history(&self, view: &View) -> History {
        match self.waits_for_link(view) {
            true => History::Unbroken,
            false => self.memory.history(view),
        }
    }

    /// The ways to do what is wanted, best first. A fallback that runs is not given up for a new try.
    fn targets(&self, wanted: &Wanted, view: &View, adjust: Adjust) -> Result<Vec<Target>, Error> {
        let mut targets: Vec<_> = Target::all(wanted, view)?.into_iter().map(adjust).collect();
        let running = targets.iter().position(|target| target.is_like(view));
        if let Some(running) = running.filter(|_| self.memory.has_tried_offload()) {
            targets.drain(..running);
        }
        if self.waits_for_link(view) {
            targets = (targets
                .into_iter()
                .take(1)
                .map(|it| it.with_held_tree(view)))
            .collect();
        }
        Ok(targets)
    }

    fn settle(&mut self, wanted: &Wanted, adjust: Adjust) -> Result<Report, Error> {
        let netlink = &mut open()?;
        let view = View::read(netlink, &self.name)?;
        self.settle_from(view, netlink, wanted, adjust)
    }

    fn settle_from(
        &mut self,
        view: View,
        kernel: &mut dyn Kernel,
        wanted: &Wanted,
        adjust: Adjust,
    ) -> Result<Report, Error> {
        let (targets, before) = (self.targets(wanted, &view, adjust), Target::held(&view));
        let mut change = Change {
            kernel,
            history: self.history(&view),
            view,
            outcome: Outcome::Unchanged,
        };
        let targets = match targets {
            Ok(targets) => targets,
            Err(cause) => return Err(self.undo(change, (Vec::new(), before), cause)),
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
                self.memory.note_offload(refusal, target.is_best);
                self.note_running(&change.view);
                let refusal = self.memory.offload_refusal();
                Ok(Report::new(change.outcome, wanted, &change.view, refusal))
            }
            Err(cause) => Err(self.undo(change, (targets, before), cause)),
        }
    }

    fn note_running(&mut self, view: &View) {
        if !self.waits_for_link(view) {
            self.memory.note_running(view);
        }
    }

    /// Also restarts gates that have stopped: the old ones must run on while the new cannot.
    fn undo(&mut self, mut change: Change, tried: (Vec<Target>, Target), cause: Error) -> Error {
        let (targets, before) = tried;
        let has_written = change.outcome == Outcome::Changed;
        if !has_written && change.history < History::Reset {
            return cause;
        }
        match change.reach(&before) {
            Ok(()) => self.note_running(&change.view),
            Err(Stop::Tree(undoing) | Stop::Other(undoing)) if has_written => {
                let (cause, undoing) = (cause.into(), undoing.into());
                return Error::NotUndone { cause, undoing };
            }
            Err(_) => {}
        }
        if has_written {
            self.failed = Some(Failed {
                targets,
                before: Target::held(&change.view),
                cause: cause.clone(),
            });
        }
        cause
    }
}

type Adjust = fn(Target) -> Target;

fn only(queuing: &Queuing) -> Wanted {
    Wanted {
        queuing: queuing.clone(),
        ..Wanted::default()
    }
}

pub(crate) fn open() -> Result<Netlink, Error> {
    Netlink::open().map_err(|cause| Error::during("open netlink", cause.into()))
}
