//! From the qdiscs that exist to those that are wanted. No I/O.

use super::taprio::{List, Mode, Taprio};
use super::{Hook, Installed, InstalledRoot, Leaf, Root, ServiceOrder, Step, Tree, takeover};
use crate::Error;

/// What has happened since the qdiscs were last known to work, from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Continuity {
    Unbroken,
    Unknown,
    /// The kernel has reset the queues. That stops taprio's timer, and it tells nobody.
    Reset,
    /// They must be made anew, as after the clock was set: that strands the timer, etf and a NIC alike.
    Lost,
}

/// The qdiscs that an interface should have.
pub(crate) struct Desired<'a> {
    pub tree: Option<&'a Tree>,
    /// Whether it needs a `clsact` for filters.
    pub wants_hook: bool,
    /// The order in which its kernel serves queues, which decides what counts as the same tree.
    pub service: ServiceOrder,
}

/// `now` is in nanoseconds of TAI.
pub(crate) fn steps(
    interface: &str,
    installed: &Installed,
    desired: Desired,
    mut continuity: Continuity,
    now: u64,
) -> Result<Vec<Step>, Error> {
    let (wanted, wants_hook) = (desired.tree, desired.wants_hook);
    // A kernel that looks only at queues runs the same tree under either numbering of its classes.
    let plain = (wanted.and_then(Tree::taprio))
        .filter(|_| !desired.service.kernel_ranks_classes)
        .and_then(Taprio::uncrossed);
    let installed_map = installed.tree().and_then(Tree::map);
    let as_installed = (wanted.zip(plain.as_ref()))
        .filter(|(_, plain)| Some(plain.map) == installed_map)
        .map(|(wanted, plain)| Tree {
            root: Root::Taprio(plain.clone()),
            leaves: wanted.leaves.clone(),
        });
    let mut steps = Vec::new();
    match &installed.hook {
        Hook::Absent if wants_hook => {
            steps.push(Step::AddHook);
            continuity = continuity.max(Continuity::Reset);
        }
        Hook::Foreign(qdisc) if wants_hook => return Err(qdisc.error(interface)),
        Hook::Absent | Hook::Foreign(_) | Hook::Clsact => {}
    }
    match (&installed.root, as_installed.as_ref().or(wanted)) {
        (InstalledRoot::Foreign(qdisc), Some(_)) => return Err(qdisc.error(interface)),
        (InstalledRoot::Foreign(_) | InstalledRoot::Default, _) => {}
        (InstalledRoot::Ours { tree, running }, Some(wanted))
            if can_become(tree, wanted, continuity) =>
        {
            steps.extend(next_list(tree, wanted, running.as_ref(), continuity, now));
            steps.extend(leaves(Some(tree), wanted));
            return Ok(steps);
        }
        (InstalledRoot::Ours { .. } | InstalledRoot::Altered, _) => steps.push(Step::RemoveRoot),
    }
    if let Some(wanted) = wanted {
        let otherwise = plain.filter(|it| it.mode == Mode::Timer);
        steps.push(Step::AddRoot(wanted.root.clone(), otherwise));
        steps.extend(leaves(None, wanted));
    }
    Ok(steps)
}

/// A live root keeps its map and its mode. Of its leaves, only a shaper's figures can change.
fn can_become(installed: &Tree, wanted: &Tree, continuity: Continuity) -> bool {
    let same_root = match (&installed.root, &wanted.root) {
        (Root::Taprio(installed), Root::Taprio(wanted)) => {
            (installed.map, installed.mode) == (wanted.map, wanted.mode)
                && (installed.mode != Mode::Timer || continuity != Continuity::Reset)
        }
        (installed, wanted) => installed == wanted,
    };
    let stays = |(queue, leaf): (&u8, &Leaf)| match (leaf, wanted.leaves.get(queue)) {
        (Leaf::Cbs(_), Some(Leaf::Cbs(_))) => true,
        (leaf, wanted) => Some(leaf) == wanted,
    };
    continuity != Continuity::Lost && same_root && installed.leaves.iter().all(stays)
}

fn next_list(
    installed: &Tree,
    wanted: &Tree,
    running: Option<&List>,
    continuity: Continuity,
    now: u64,
) -> Option<Step> {
    let (installed, wanted) = installed.taprio().zip(wanted.taprio())?;
    // Given a future base time, a stopped timer would first run through every entry that it missed.
    let can_follow = wanted.mode != Mode::Timer || continuity == Continuity::Unbroken;
    let running = running.filter(|_| can_follow).cloned();
    (!takeover::serves(&installed.list, &wanted.list, now))
        .then(|| Step::NextList(wanted.clone(), running))
}

fn leaves(installed: Option<&Tree>, wanted: &Tree) -> Vec<Step> {
    let step = |(&queue, &leaf): (&u8, &Leaf)| match installed.and_then(|it| it.leaves.get(&queue))
    {
        None => Some(Step::AddLeaf(queue, leaf)),
        Some(installed) => (*installed != leaf).then_some(Step::ChangeLeaf(queue, leaf)),
    };
    wanted.leaves.iter().filter_map(step).collect()
}
