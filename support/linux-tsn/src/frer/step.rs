//! From the programs that the kernel holds to those that are wanted.

use std::collections::BTreeSet;

use super::classifier::{self, Classifier, Installed};
use super::{FrerConfig, program};
use crate::bpf::Map;
use crate::link::{self, Link};
use crate::netlink::Netlink;
use crate::qdisc::{self, Hook};
use crate::{Error, vlan};

const ONLY_THE_AGENT: &str =
    "echo 'No command loads the programs for FRER. Run tactus-agent without --dry-run.' >&2";

pub(super) enum Step<'a> {
    AddHook(&'a Link),
    /// Loads the programs of one function that differ, each in the place of an earlier one or of none.
    Load {
        function: String,
        state_size: u32,
        all: Vec<(Classifier<'a>, Option<Installed>)>,
    },
    /// The function cannot be installed, so what the kernel has of it stays.
    Blocked {
        function: String,
        cause: Error,
    },
    Remove(Installed),
}

/// Our programs on these ports and on their VLAN links.
pub(super) fn installed(
    netlink: &mut Netlink,
    links: &[Link],
    ports: &[String],
) -> Result<Vec<Installed>, Error> {
    let mut all = Vec::new();
    let own = links.iter().filter(|link| ports.contains(&link.name));
    for link in own.chain(vlan_links(links, ports)) {
        all.extend(classifier::read(netlink, link)?);
    }
    Ok(all)
}

fn vlan_links<'a>(links: &'a [Link], ports: &[String]) -> Vec<&'a Link> {
    let ports = links.iter().filter(|link| ports.contains(&link.name));
    let vlans = ports.flat_map(|port| vlan::on(links, port.index));
    (vlans.filter_map(|vlan| link::named(links, &vlan.name).ok())).collect()
}

pub(super) fn steps<'a>(
    netlink: &mut Netlink,
    links: &'a [Link],
    mut installed: Vec<Installed>,
    wanted: &FrerConfig,
) -> Result<Vec<Step<'a>>, Error> {
    let mut hooked = vlan_links(links, &wanted.expects_splits);
    hooked.retain(|link| link.is_ours());
    let (mut loads, mut names) = (Vec::new(), BTreeSet::new());
    for (stream, wanted) in &wanted.functions {
        let function = wanted.name(*stream);
        if !names.insert(function.clone()) {
            continue;
        }
        let classifiers = match wanted.classifiers(*stream, links) {
            Ok(classifiers) => classifiers,
            Err(cause) => {
                installed.retain(|it| it.function != function);
                loads.push(Step::Blocked { function, cause });
                continue;
            }
        };
        let all = Vec::from_iter(classifiers.into_iter().map(|new| {
            let is_earlier = |it: &Installed| it.function == function && new.takes_place_of(it);
            let earlier = installed.iter().position(is_earlier);
            (new, earlier.map(|at| installed.remove(at)))
        }));
        let map = first_map(&all);
        if !all.iter().all(|pair| is_loaded(pair, map)) {
            hooked.extend(all.iter().map(|(new, _)| new.link));
            loads.push(Step::Load {
                function,
                state_size: program::state_size(wanted.recovery()),
                all,
            });
        }
    }
    hooked.sort_by_key(|link| link.index);
    hooked.dedup_by_key(|link| link.index);
    let mut steps = Vec::new();
    for link in hooked {
        match qdisc::Installed::read(netlink, link.index)?.hook {
            Hook::Absent => steps.push(Step::AddHook(link)),
            Hook::Foreign(qdisc) => return Err(qdisc.error(&link.name)),
            Hook::Clsact => {}
        }
    }
    steps.extend(loads);
    steps.extend(installed.into_iter().map(Step::Remove));
    Ok(steps)
}

fn first_map(all: &[(Classifier, Option<Installed>)]) -> Option<u32> {
    all.iter()
        .find_map(|(_, earlier)| Some(earlier.as_ref()?.map))
}

fn is_loaded((new, earlier): &(Classifier, Option<Installed>), map: Option<u32>) -> bool {
    (earlier.as_ref())
        .is_some_and(|it| (it.fingerprint, Some(it.map)) == (new.program.fingerprint(), map))
}

impl Step<'_> {
    pub fn perform(&self, netlink: &mut Netlink) -> Result<(), Error> {
        match self {
            Self::AddHook(link) => qdisc::Step::AddHook.perform(netlink, link.index),
            Self::Load {
                function,
                state_size,
                all,
            } => {
                let kept = (first_map(all).and_then(Map::open)).filter(|it| it.size == *state_size);
                let map = kept.map_or_else(|| Map::create(*state_size), Ok)?;
                for (new, earlier) in all.iter().filter(|pair| !is_loaded(pair, Some(map.id))) {
                    new.install(netlink, function, &map, earlier.as_ref())?;
                    map.keep();
                }
                Ok(())
            }
            Self::Blocked { cause, .. } => Err(cause.clone()),
            Self::Remove(installed) => installed.remove(netlink),
        }
    }

    /// The command that does the same, or that says that there is none.
    pub fn command(&self) -> String {
        match self {
            Self::AddHook(link) => qdisc::Step::AddHook.command(&link.name, 0),
            Self::Load { function, .. } | Self::Blocked { function, .. } => {
                format!("# The agent loads eBPF programs to {function}.\n{ONLY_THE_AGENT}")
            }
            Self::Remove(installed) => installed.removal(),
        }
    }
}
