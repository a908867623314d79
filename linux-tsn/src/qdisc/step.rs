//! From the qdiscs that exist to those that are wanted.

use rtnetlink::packet_core::{NLM_F_CREATE, NLM_F_EXCL, NLM_F_REPLACE};
use uni_model::{Nanos, TaiInstant, TrafficClass};

use super::taprio::{List, Mode, Taprio};
use super::{CLSACT, Held, HeldRoot, Hook, Leaf, Root, Tree, takeover};
use crate::netlink::tc::{self, Place};
use crate::netlink::{Failure, Netlink};
use crate::{Error, MARK, clock};

/// How long a new list may wait for a quiet moment.
const PATIENCE: u64 = 30_000_000;
const HOOK_HANDLE: u16 = 0xffff;

/// What has happened since the qdiscs were last known to work, from the best to the worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum History {
    Unbroken,
    Unknown,
    /// The kernel has reset the queues. That stops taprio's timer, and it tells nobody.
    Reset,
    /// They must be made anew, as after the clock was set: that strands the timer, etf and a NIC alike.
    Lost,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Step {
    AddHook,
    RemoveRoot,
    AddRoot(Root),
    /// Without a running list to follow, the base time is taken as it is.
    NextList(Taprio, Option<List>),
    AddLeaf(u8, Leaf),
    ChangeLeaf(u8, Leaf),
}

/// `now` is in nanoseconds of TAI.
pub(crate) fn steps(
    (interface, held): (&str, &Held),
    (wanted, wants_hook): (Option<&Tree>, bool),
    mut history: History,
    now: u64,
) -> Result<Vec<Step>, Error> {
    let mut steps = Vec::new();
    match &held.hook {
        Hook::Absent if wants_hook => {
            steps.push(Step::AddHook);
            history = history.max(History::Reset);
        }
        Hook::Foreign(qdisc) if wants_hook => return Err(qdisc.error(interface)),
        _ => {}
    }
    match (&held.root, wanted) {
        (HeldRoot::Foreign(qdisc), Some(_)) => return Err(qdisc.error(interface)),
        (HeldRoot::Foreign(_) | HeldRoot::Default, _) => {}
        (HeldRoot::Ours { tree, running }, Some(wanted)) if can_become(tree, wanted, history) => {
            steps.extend(next_list(tree, wanted, running.as_ref(), history, now));
            steps.extend(leaves(Some(tree), wanted));
            return Ok(steps);
        }
        (HeldRoot::Ours { .. } | HeldRoot::Altered, _) => steps.push(Step::RemoveRoot),
    }
    if let Some(wanted) = wanted {
        steps.push(Step::AddRoot(wanted.root.clone()));
        steps.extend(leaves(None, wanted));
    }
    Ok(steps)
}

/// A live root keeps its map and its mode. Of its leaves, only a shaper's figures can change.
fn can_become(held: &Tree, wanted: &Tree, history: History) -> bool {
    let same_root = match (&held.root, &wanted.root) {
        (Root::Taprio(held), Root::Taprio(wanted)) => {
            (held.map, held.mode) == (wanted.map, wanted.mode)
                && (held.mode != Mode::Timer || history != History::Reset)
        }
        (held, wanted) => held == wanted,
    };
    let stays = |(queue, leaf): (&u8, &Leaf)| match (leaf, wanted.leaves.get(queue)) {
        (Leaf::Cbs(_), Some(Leaf::Cbs(_))) => true,
        (leaf, wanted) => Some(leaf) == wanted,
    };
    history != History::Lost && same_root && held.leaves.iter().all(stays)
}

fn next_list(
    held: &Tree,
    wanted: &Tree,
    running: Option<&List>,
    history: History,
    now: u64,
) -> Option<Step> {
    let (held, wanted) = held.taprio().zip(wanted.taprio())?;
    // Given a future base time, a stopped timer would first run through every entry that it missed.
    let can_follow = wanted.mode != Mode::Timer || history == History::Unbroken;
    let running = running.filter(|_| can_follow).cloned();
    (!takeover::serves(&held.list, &wanted.list, now))
        .then(|| Step::NextList(wanted.clone(), running))
}

fn leaves(held: Option<&Tree>, wanted: &Tree) -> Vec<Step> {
    let step = |(&queue, &leaf): (&u8, &Leaf)| match held.and_then(|it| it.leaves.get(&queue)) {
        None => Some(Step::AddLeaf(queue, leaf)),
        Some(held) => (*held != leaf).then_some(Step::ChangeLeaf(queue, leaf)),
    };
    wanted.leaves.iter().filter_map(step).collect()
}

/// The qdisc with the base time that it must be given now.
fn timed(next: &Taprio, running: Option<&List>, now: u64) -> Taprio {
    let base_time = match (next.mode, running) {
        (Mode::Timer, Some(running)) => takeover::base_time(running, &next.list, now),
        (Mode::Offload, Some(_)) => takeover::boundary(&next.list, now),
        // With launch times, the list only judges frames as they come, and none can be early.
        (Mode::Assist { .. }, _) | (_, None) => next.list.base_time,
    };
    Taprio {
        list: next.list.starting_at(base_time),
        ..*next
    }
}

fn wait_for_quiet(next: &Taprio, running: &List) {
    let best_effort = 1 << next.map.queue(TrafficClass::MIN);
    let started = clock::nanos();
    let last_chance = takeover::boundary(&next.list, started).saturating_sub(2 * PATIENCE);
    while let Some((start, end)) = takeover::quiet_span(running, best_effort, clock::nanos())
        && start < last_chance.min(started + PATIENCE)
    {
        clock::sleep_until(TaiInstant::after_epoch(Nanos::new(start)));
        if clock::nanos() < end {
            return;
        }
    }
}

impl Step {
    pub fn perform(&self, netlink: &mut Netlink, interface: u32) -> Result<(), Error> {
        let at = |parent, handle| Place {
            interface,
            handle: tc::handle(handle, 0),
            parent,
            info: 0,
        };
        let put = |place: Place, kind, options| place.holding(libc::RTM_NEWQDISC, kind, options);
        let root = at(tc::ROOT, MARK);
        let (request, flags) = match self {
            Self::AddHook => (
                put(at(tc::HOOK, HOOK_HANDLE), CLSACT, None),
                NLM_F_CREATE | NLM_F_EXCL,
            ),
            // The kernel refuses if the root has another handle by now.
            Self::RemoveRoot => (root.bare(libc::RTM_DELQDISC), 0),
            Self::AddRoot(new) => (
                put(root, new.kind(), Some(new.encode())),
                NLM_F_CREATE | NLM_F_EXCL,
            ),
            // Under a new handle, the old qdisc would erase the priority map as it went.
            Self::NextList(next, running) => {
                let next = timed(next, running.as_ref(), clock::nanos());
                let request = put(root, self.kind(), Some(next.encode()));
                if let Some(running) = running.as_ref().filter(|_| next.mode == Mode::Timer) {
                    wait_for_quiet(&next, running);
                }
                (request, 0)
            }
            Self::AddLeaf(queue, leaf) => {
                let place = at(
                    tc::handle(MARK, u16::from(*queue) + 1),
                    Leaf::handle(*queue),
                );
                let request = put(place, leaf.kind(), Some(leaf.encode()));
                (request, NLM_F_CREATE | NLM_F_REPLACE)
            }
            // By its handle alone, as Linux 6.1 cannot find a leaf of taprio by its parent.
            Self::ChangeLeaf(queue, leaf) => {
                let place = at(0, Leaf::handle(*queue));
                (put(place, leaf.kind(), Some(leaf.encode())), 0)
            }
        };
        (netlink.request(request, flags)).map_err(|failure| self.explain(failure))
    }

    /// The command that does the same.
    pub fn command(&self, interface: &str, now: u64) -> String {
        let root = format!("dev {interface} root handle {MARK:x}:");
        let kind = self.kind();
        match self {
            Self::AddHook => format!("tc qdisc add dev {interface} {kind}"),
            Self::RemoveRoot => format!("tc qdisc del {root}"),
            Self::AddRoot(new) => format!("tc qdisc add {root} {kind} {}", new.arguments()),
            Self::NextList(next, running) => {
                let arguments = timed(next, running.as_ref(), now).arguments();
                format!("tc qdisc change {root} {kind} {arguments}")
            }
            Self::AddLeaf(queue, leaf) => format!(
                "tc qdisc replace dev {interface} parent {MARK:x}:{} handle {:x}: {kind} {}",
                queue + 1,
                Leaf::handle(*queue),
                leaf.arguments()
            ),
            Self::ChangeLeaf(queue, leaf) => format!(
                "tc qdisc change dev {interface} handle {:x}: {kind} {}",
                Leaf::handle(*queue),
                leaf.arguments()
            ),
        }
    }

    fn kind(&self) -> &'static str {
        match self {
            Self::AddHook => CLSACT,
            Self::RemoveRoot => "the root qdisc",
            Self::AddRoot(root) => root.kind(),
            Self::NextList(..) => super::taprio::KIND,
            Self::AddLeaf(_, leaf) | Self::ChangeLeaf(_, leaf) => leaf.kind(),
        }
    }

    /// Says what the kernel's refusal of this step means.
    fn explain(&self, failure: Failure) -> Error {
        match self {
            Self::AddRoot(Root::Taprio(taprio)) | Self::NextList(taprio, _)
                if failure.says("Invalid interval") =>
            {
                let intervals = taprio.list.entries().iter().map(|entry| entry.interval);
                Error::EntryTooShort {
                    shortest: intervals.min().unwrap_or_default().into(),
                    text: failure.text.unwrap_or_default(),
                }
            }
            _ if failure.says("qdisc kind is unknown") => Error::lacking(self.kind()),
            Self::RemoveRoot => Error::during("remove the root qdisc", failure),
            _ => Error::during(&format!("install {}", self.kind()), failure),
        }
    }
}
