//! A Linux bridge's VLANs and static forwarding entries.

mod entry;
pub(crate) mod read;

use std::collections::{BTreeMap, BTreeSet};
use std::thread;
use std::time::{Duration, Instant};

use rtnetlink::packet_route::link::{InfoBridge, InfoData, VlanProtocol};
use uni_model::{MacAddress, VlanId};

use self::entry::Entry;
use crate::link::{self, Link};
use crate::netlink::Netlink;
use crate::{Error, Outcome};

/// What a bridge should hold, by the names of its ports.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Relay {
    /// The ports that send and take each VLAN's frames, tagged.
    pub vlans: BTreeMap<VlanId, BTreeSet<String>>,
    /// The ports that the frames for an address in a VLAN leave by.
    pub forwarding: BTreeMap<(MacAddress, VlanId), BTreeSet<String>>,
}

/// A bridge of the caller's network namespace, as it was when it was opened.
#[derive(Debug)]
pub struct Bridge {
    netlink: Netlink,
    link: Link,
    ports: BTreeMap<String, u32>,
    switch_ids: BTreeMap<String, Vec<u8>>,
    /// Without snooping it keeps no table of groups, and floods them all.
    snoops: bool,
}

impl Bridge {
    /// Finds the bridge, which must filter VLANs.
    pub fn open(name: &str) -> Result<Self, Error> {
        let mut netlink = Netlink::open()?;
        let links = link::all(&mut netlink)?;
        let link = link::named(&links, name)?.clone();
        let Some(InfoData::Bridge(settings)) = &link.details else {
            return Err(Error::NotABridge);
        };
        if !settings.contains(&InfoBridge::VlanFiltering(true)) {
            let bridge = name.to_owned();
            return Err(Error::NoVlanFiltering { bridge });
        }
        if settings.contains(&InfoBridge::VlanProtocol(VlanProtocol::Ieee8021Ad)) {
            let bridge = name.to_owned();
            return Err(Error::ServiceVlans { bridge });
        }
        let ports = links.iter().filter(|port| port.master == Some(link.index));
        let switch_id = |port: &Link| Some((port.name.clone(), port.switch_id.clone()?));
        Ok(Self {
            switch_ids: ports.clone().filter_map(switch_id).collect(),
            snoops: settings.contains(&InfoBridge::MulticastSnooping(true)),
            ports: ports.map(|port| (port.name.clone(), port.index)).collect(),
            netlink,
            link,
        })
    }

    /// Its own address.
    pub fn address(&self) -> Option<MacAddress> {
        self.link.address
    }

    /// The id of the switch chip behind each of its ports that has one.
    pub fn switch_ids(&self) -> &BTreeMap<String, Vec<u8>> {
        &self.switch_ids
    }

    /// Whether it keeps entries for group addresses.
    pub fn snoops(&self) -> bool {
        self.snoops
    }

    /// An error unless that interface is one of its ports.
    pub fn check_port(&self, name: &str) -> Result<(), Error> {
        self.port(name).map(drop)
    }

    /// The same bridge, as if it had no other ports than these.
    #[must_use]
    pub fn with_only(mut self, is_kept: impl Fn(&str) -> bool) -> Self {
        self.ports.retain(|name, _| is_kept(name));
        self
    }

    /// The VLANs that it or any of its ports is a member of.
    pub fn vlans_in_use(&mut self) -> Result<BTreeSet<VlanId>, Error> {
        Ok(self.entries()?.iter().map(Entry::vlan).collect())
    }

    /// The addresses that it has seen frames from, each with its VLAN and port.
    pub fn learned(&mut self) -> Result<Vec<(MacAddress, VlanId, String)>, Error> {
        let learned = read::learned(&mut self.netlink, self.link.index)
            .map_err(|failure| Error::during("read the learned addresses", failure))?;
        let named = learned.into_iter().filter_map(|entry| {
            let (name, _) = self.ports.iter().find(|(_, port)| **port == entry.port())?;
            match entry {
                Entry::Forward { address, vlan, .. } => Some((address, vlan, name.clone())),
                Entry::Member { .. } => None,
            }
        });
        Ok(named.collect())
    }

    /// Makes the VLANs of `wanted` and of `ours` hold what `wanted` says, and reads them back.
    /// Entries bear no mark, so the caller must remember which VLANs are its own. No other is touched.
    pub fn reconcile(&mut self, wanted: &Relay, ours: &BTreeSet<VlanId>) -> Result<Outcome, Error> {
        let entries = self.to_entries(wanted)?;
        let is_ours = |entry: &Entry| {
            ours.contains(&entry.vlan()) || wanted.vlans.contains_key(&entry.vlan())
        };
        let installed_here = |bridge: &mut Self| -> Result<BTreeSet<_>, Error> {
            let own_index = bridge.link.index;
            let mut entries = bridge.entries()?;
            entries.retain(|it| is_ours(it) && it.port() != own_index);
            Ok(entries)
        };
        let installed = installed_here(self)?;
        if installed == entries {
            return Ok(Outcome::Unchanged);
        }
        // Memberships sort first: an entry can only be made, or removed, in a VLAN that its port is in.
        for entry in entries.difference(&installed) {
            entry.add(&mut self.netlink, self.link.index)?;
        }
        for entry in (&installed_here(self)? - &entries).iter().rev() {
            entry.remove(&mut self.netlink, self.link.index)?;
        }
        match installed_here(self)?.symmetric_difference(&entries).next() {
            Some(entry) => Err(Error::ReadBack {
                command: entry.to_string(),
            }),
            None => Ok(Outcome::Changed),
        }
    }

    /// An error unless a switch chip holds each entry of `wanted` for a group address. The kernel hands those
    /// to the driver only after it has answered, so this waits up to `patience`.
    ///
    /// Entries for individual addresses have such a flag too, but lan966x omits it for one that it has learnt.
    pub fn check_offloaded(&mut self, wanted: &Relay, patience: Duration) -> Result<(), Error> {
        const PAUSE: Duration = Duration::from_millis(20);
        let (mut awaited, deadline) = (self.to_entries(wanted)?, Instant::now() + patience);
        awaited.retain(|it| matches!(it, Entry::Forward { address, .. } if address.is_multicast()));
        while !awaited.is_empty() {
            let held = read::offloaded_groups(&mut self.netlink, self.link.index)
                .map_err(|failure| Error::during("list the entries", failure))?;
            held.iter().for_each(|entry| _ = awaited.remove(entry));
            match awaited.first() {
                Some(entry) if Instant::now() >= deadline => {
                    let entry = entry.to_string();
                    return Err(Error::NotOffloaded { entry });
                }
                Some(_) => thread::sleep(PAUSE),
                None => {}
            }
        }
        Ok(())
    }

    fn port(&self, name: &str) -> Result<u32, Error> {
        (self.ports.get(name).copied()).ok_or_else(|| Error::NotAPort {
            port: name.to_owned(),
            bridge: self.link.name.clone(),
        })
    }

    fn to_entries(&self, relay: &Relay) -> Result<BTreeSet<Entry>, Error> {
        let mut entries = BTreeSet::new();
        for (&vlan, ports) in &relay.vlans {
            for name in ports {
                entries.insert(Entry::Member {
                    port: self.port(name)?,
                    vlan,
                    is_tagged: true,
                });
            }
        }
        for (&(address, vlan), ports) in &relay.forwarding {
            // A port outside the VLAN sends none of its frames, whatever the entry says.
            let is_member = |port: &&_| relay.vlans.get(&vlan).is_some_and(|it| it.contains(*port));
            let ports: Vec<_> = ports.iter().filter(is_member).collect();
            if !address.is_multicast() && ports.len() > 1 {
                return Err(Error::UnicastToMany { address });
            }
            if address.is_multicast() && !self.snoops {
                continue;
            }
            for name in ports {
                entries.insert(Entry::Forward {
                    port: self.port(name)?,
                    vlan,
                    address,
                });
            }
        }
        Ok(entries)
    }

    fn entries(&mut self) -> Result<BTreeSet<Entry>, Error> {
        let is_here = |entry: &Entry| {
            entry.port() == self.link.index || self.ports.values().any(|it| *it == entry.port())
        };
        let all = read::entries(&mut self.netlink, self.link.index)
            .map_err(|failure| Error::during("list the VLANs and entries", failure))?;
        Ok(all.into_iter().filter(is_here).collect())
    }
}
