//! One network interface, made to match what is wanted of it.

use std::collections::BTreeMap;
use std::ops::BitOr;

use rtnetlink::packet_route::link::LinkFlags;
use uni_model::VlanId;

use crate::netlink::Netlink;
use crate::qdisc::taprio::Taprio;
use crate::qdisc::{self, Root};
use crate::vlan::{self, Step, Vlan};
use crate::{Error, PriorityMap, Schedule, ethtool, link};

/// Whether anything had to be written. `a | b` is `Changed` if either is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    /// All was as wanted.
    Unchanged,
    /// It is now.
    Changed,
}

impl BitOr for Outcome {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.max(other)
    }
}

/// An interface of the caller's network namespace. Reading needs no privileges; writing needs `CAP_NET_ADMIN`.
#[derive(Debug)]
pub struct Interface {
    netlink: Netlink,
    name: String,
    index: u32,
    transmit_queues: u32,
}

impl Interface {
    /// Finds the interface as it is now. Open it again to follow one that is removed and comes back.
    pub fn open(name: &str) -> Result<Self, Error> {
        let mut netlink =
            Netlink::open().map_err(|cause| Error::during("open netlink", cause.into()))?;
        let link = link::named(&mut netlink, name)?;
        let transmit_queues = ethtool::transmit_queues(netlink.socket(), name)
            .unwrap_or_else(|| link::allocated_queues(&link));
        Ok(Self {
            netlink,
            name: name.to_owned(),
            index: link.header.index,
            transmit_queues,
        })
    }

    /// The schedule that Tactus last set here, whether it runs already or waits for its base time.
    pub fn schedule(&mut self) -> Result<Option<Schedule>, Error> {
        Ok(self.taprio()?.and_then(|taprio| taprio.schedule()))
    }

    /// Installs the schedule as the root qdisc, or hands it to the qdisc that is there from an earlier call.
    /// If the kernel refuses it, what ran before runs on.
    pub fn set_schedule(&mut self, schedule: &Schedule) -> Result<Outcome, Error> {
        let wanted = Taprio::new(schedule, self.transmit_queues)?;
        let write = match self.root()? {
            None => qdisc::create,
            Some(root) if !root.is_ours() => {
                return Err(Error::ForeignQdisc {
                    interface: self.name.clone(),
                    kind: root.kind,
                    handle: root.handle,
                });
            }
            Some(root) if Taprio::decode(&root.options).as_ref() == Some(&wanted) => {
                return Ok(Outcome::Unchanged);
            }
            Some(_) => qdisc::change,
        };
        write(&mut self.netlink, self.index, wanted.encode())
            .map_err(|failure| wanted.explain(failure))?;
        if self.taprio()? != Some(wanted) {
            return Err(Error::ReadBack {
                what: "the schedule",
            });
        }
        Ok(Outcome::Changed)
    }

    /// Removes the qdisc that [`set_schedule`](Self::set_schedule) made, and no other.
    pub fn remove_schedule(&mut self) -> Result<Outcome, Error> {
        if !self.root()?.is_some_and(|root| root.is_ours()) {
            return Ok(Outcome::Unchanged);
        }
        qdisc::delete(&mut self.netlink, self.index)
            .map_err(|failure| Error::during("remove taprio", failure))?;
        Ok(Outcome::Changed)
    }

    /// The VLAN links that Tactus made here.
    pub fn vlans(&mut self) -> Result<BTreeMap<VlanId, PriorityMap>, Error> {
        let ours = self.vlan_links()?.into_iter().filter(|vlan| vlan.is_ours);
        Ok(ours.map(|vlan| (vlan.id, vlan.priorities)).collect())
    }

    /// Makes these VLAN links exist, and removes the others that Tactus made here.
    pub fn set_vlans(&mut self, wanted: &BTreeMap<VlanId, PriorityMap>) -> Result<Outcome, Error> {
        let steps = vlan::steps(&self.vlan_links()?, wanted)?;
        if steps.is_empty() {
            return Ok(Outcome::Unchanged);
        }
        let raises_a_link = steps
            .iter()
            .any(|step| !matches!(step, Step::Delete { .. }));
        if raises_a_link
            && !link::named(&mut self.netlink, &self.name)?
                .header
                .flags
                .contains(LinkFlags::Up)
        {
            return Err(Error::Down);
        }
        for step in &steps {
            vlan::perform(&mut self.netlink, (&self.name, self.index), step)?;
        }
        if !vlan::steps(&self.vlan_links()?, wanted)?.is_empty() {
            return Err(Error::ReadBack {
                what: "the VLAN links",
            });
        }
        Ok(Outcome::Changed)
    }

    fn root(&mut self) -> Result<Option<Root>, Error> {
        qdisc::root(&mut self.netlink, self.index)
            .map_err(|failure| Error::during("list the qdiscs", failure))
    }

    fn taprio(&mut self) -> Result<Option<Taprio>, Error> {
        let ours = self.root()?.filter(Root::is_ours);
        Ok(ours.and_then(|root| Taprio::decode(&root.options)))
    }

    fn vlan_links(&mut self) -> Result<Vec<Vlan>, Error> {
        vlan::on(&mut self.netlink, self.index)
    }
}
