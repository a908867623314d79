//! The qdiscs that the kernel holds, and the kinds that it knows.

use std::collections::BTreeMap;

use rtnetlink::packet_core::{NLM_F_CREATE, NLM_F_EXCL};

use super::cbs::{self, Cbs};
use super::etf::{self, Etf};
use super::taprio::{self, List, Taprio};
use super::{CLSACT, Leaf, MQPRIO, QueueMap, Root, Tree, prio};
use crate::Error;
use crate::netlink::tc::{self, Listed, Location};
use crate::netlink::{MARK, Netlink};

const LOOPBACK: u32 = 1;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Installed {
    pub root: InstalledRoot,
    pub hook: Hook,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum InstalledRoot {
    /// The kernel's own choice.
    Default,
    Ours {
        tree: Tree,
        /// The gate control list in force. Until the first one starts there is none.
        running: Option<List>,
    },
    /// Ours by its handle, but changed into something that we would not set.
    Altered,
    /// Somebody else's, or ours with a leaf of theirs.
    Foreign(Foreign),
}

/// Where filters attach.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Hook {
    Absent,
    Clsact,
    /// An `ingress` qdisc has its place, and sees no frame leave.
    Foreign(Foreign),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Foreign {
    kind: String,
    handle: u16,
    /// What `tc qdisc del` must be given to be rid of it.
    location: &'static str,
}

impl Installed {
    pub fn read(netlink: &mut Netlink, interface: u32) -> Result<Self, Error> {
        // Asking for one qdisc would cap the answer at a page, which holds only a short gate control list.
        let all = netlink
            .dump(&Location::default().bare(libc::RTM_GETQDISC))
            .map_err(|failure| Error::during("list the qdiscs", failure))?;
        let set: Vec<_> = (all.iter().filter_map(Listed::decode))
            .filter(|qdisc| qdisc.location.interface == interface && qdisc.location.handle != 0)
            .collect();
        let under = |parent| set.iter().find(|qdisc| qdisc.location.parent == parent);
        let hook = match under(tc::HOOK) {
            None => Hook::Absent,
            Some(qdisc) if qdisc.kind == CLSACT => Hook::Clsact,
            Some(qdisc) => Hook::Foreign(Foreign::new(qdisc, "ingress")),
        };
        let root = under(tc::ROOT).map_or(InstalledRoot::Default, |root| {
            InstalledRoot::decode(root, &set)
        });
        Ok(Self { root, hook })
    }

    pub fn tree(&self) -> Option<&Tree> {
        match &self.root {
            InstalledRoot::Ours { tree, .. } => Some(tree),
            InstalledRoot::Default | InstalledRoot::Altered | InstalledRoot::Foreign(_) => None,
        }
    }

    pub fn running(&self) -> Option<&List> {
        match &self.root {
            InstalledRoot::Ours { running, .. } => running.as_ref(),
            InstalledRoot::Default | InstalledRoot::Altered | InstalledRoot::Foreign(_) => None,
        }
    }
}

impl InstalledRoot {
    fn decode(root: &Listed, all: &[Listed]) -> Self {
        let decoded = match (tc::major(root.location.handle), root.kind.as_str()) {
            (MARK, taprio::KIND) => Taprio::decode(&root.options)
                .map(|(taprio, running)| (Root::Taprio(taprio), running)),
            (MARK, MQPRIO) => QueueMap::decode(&root.options).map(|map| (Root::Mqprio(map), None)),
            (MARK, prio::KIND) => (root.options == prio::encode()).then_some((Root::Prio, None)),
            _ => return Self::Foreign(Foreign::new(root, "root")),
        };
        let mut leaves = BTreeMap::new();
        let is_leaf = |qdisc: &&Listed| tc::major(qdisc.location.parent) == MARK;
        for leaf in all.iter().filter(is_leaf) {
            let queue = u8::try_from(tc::minor(leaf.location.parent).wrapping_sub(1)).ok();
            let ours = |queue: &u8| tc::major(leaf.location.handle) == Leaf::handle(*queue);
            let Some(queue) = queue.filter(ours) else {
                return Self::Foreign(Foreign::new(leaf, "root"));
            };
            let decoded = match leaf.kind.as_str() {
                etf::KIND => Etf::decode(&leaf.options).map(Leaf::Etf),
                cbs::KIND => Cbs::decode(&leaf.options).map(Leaf::Cbs),
                _ => None,
            };
            let Some(decoded) = decoded else {
                return Self::Altered;
            };
            leaves.insert(queue, decoded);
        }
        decoded.map_or(Self::Altered, |(root, running)| Self::Ours {
            tree: Tree { root, leaves },
            running,
        })
    }
}

impl Foreign {
    fn new(qdisc: &Listed, location: &'static str) -> Self {
        Self {
            kind: qdisc.kind.clone(),
            handle: tc::major(qdisc.location.handle),
            location,
        }
    }

    pub fn error(&self, interface: &str) -> Error {
        Error::ForeignQdisc {
            kind: self.kind.clone(),
            handle: self.handle,
            removal: format!("tc qdisc del dev {interface} {}", self.location),
        }
    }
}

/// Whether the kernel has, or can load, one of our kinds of qdisc. Each of them refuses to be set
/// on the loopback interface without options, so asking for that changes nothing.
pub(crate) fn exists(netlink: &mut Netlink, kind: &str) -> Result<bool, Error> {
    let location = Location {
        interface: LOOPBACK,
        parent: tc::ROOT,
        ..Location::default()
    };
    let request = location.holding(libc::RTM_NEWQDISC, kind, None);
    match netlink.request(request, NLM_F_CREATE | NLM_F_EXCL) {
        Err(failure) if failure.is(libc::EPERM) => Err(Error::during("set qdiscs", failure)),
        Err(failure) => Ok(!failure.is(libc::ENOENT)),
        Ok(()) => Ok(true),
    }
}
