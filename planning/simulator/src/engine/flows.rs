//! From streams and their hops to talkers and forwarding tables.

use std::collections::HashMap;

use fastrand::Rng;
use planner::{Kind, Role};
use uni_model::PolicingInstant;

use super::{Flow, Leg, build::Site};
use crate::{
    Babbler, Error, StreamReport,
    babbler::Target,
    deployment::{Deployed, Deployment},
    pcapng::Label,
    police::Policer,
    port::Wire,
    recovery::Eliminator,
    talker::Talker,
    tally::Tally,
    time::{NEVER, Ns, ns},
};

#[derive(Default)]
pub struct Flows {
    pub flows: Vec<Flow>,
    pub legs: Vec<Leg>,
    pub branches: Vec<usize>,
    pub tally: Tally,
}

impl Flows {
    /// A second plan comes with the instant of the switch, and the time from which its new talkers may send.
    pub fn new(
        site: &Site<'_>,
        first: &Deployment,
        second: Option<(Ns, Ns, &Deployment)>,
        random: &mut Rng,
    ) -> Result<Self, Error> {
        let (mut made, end) = (Self::default(), ns(site.scenario.duration));
        let (instant, settled, later) = second
            .map_or((NEVER, NEVER, &[][..]), |(at, settled, it)| {
                (at, settled, &it.streams[..])
            });
        let mut coming: HashMap<&str, &Deployed> =
            later.iter().map(|it| (&*it.stream.name, it)).collect();
        let mut accounts = HashMap::new();
        for old in &first.streams {
            let new = coming.get(&*old.stream.name).copied();
            let account = made.open_account(site, old, new);
            accounts.insert(&old.stream.name, account);
            if second.is_none() {
                made.add(site, old, account, (0, end), random)?;
            } else if let Some(new) = new.filter(|new| old.stays_as(new)) {
                coming.remove(&*old.stream.name);
                let legs = made.add(site, old, account, (0, end), random)?.legs.clone();
                for leg in &mut made.legs[legs] {
                    let filter = new.filter_at(&site.ends[leg.port ^ 1].name);
                    if let Some((policer, filter)) = leg.policer.as_mut().zip(filter) {
                        policer.change_at(instant, filter.clone());
                    }
                }
            } else {
                // Removal stops the talker first, in time for its last frames to arrive. Bridges stop forwarding
                // as they commit, ahead of the instant, so not even a babbler has a frame in a queue by then.
                let transit = old.reservation.transit.unwrap_or(old.stream.interval);
                let error = site.network.node(old.stream.talker).device.clock_error;
                let lead = ns(transit) + ns(old.stream.jitter) + ns(error);
                let (stop, commit) = (instant - 2 * lead, instant - lead);
                made.add(site, old, account, (0, stop), random)?
                    .forwarded_until = commit;
            }
        }
        for new in later
            .iter()
            .filter(|it| coming.contains_key(&*it.stream.name))
        {
            let account = accounts.entry(&new.stream.name);
            let account = *account.or_insert_with(|| made.open_account(site, new, None));
            let error = site.network.node(new.stream.talker).device.clock_error;
            let start = settled + ns(new.stream.jitter) + ns(error);
            made.add(site, new, account, (start, end), random)?;
        }
        for Babbler {
            stream: name,
            interval,
            ..
        } in &site.scenario.babblers
        {
            if !accounts.contains_key(name) {
                return Err(Error::NoStream(name.clone()));
            } else if interval.get() == 0 {
                return Err(Error::NoInterval(name.clone()));
            }
        }
        Ok(made)
    }

    /// A stream that is in both plans is held to the greater of its two bounds.
    fn open_account(&mut self, site: &Site<'_>, one: &Deployed, later: Option<&Deployed>) -> usize {
        let stream = &one.stream;
        let bound = one
            .reservation
            .transit
            .max(later.and_then(|it| it.reservation.transit));
        let report = StreamReport {
            bound: bound.filter(|_| stream.kind != Kind::BestEffort),
            babbles: site.babbler(one).is_some(),
            ..StreamReport::silent(stream.name.clone())
        };
        self.tally.open_account(report, stream.listeners.len())
    }

    fn add(
        &mut self,
        site: &Site<'_>,
        deployed: &Deployed,
        account: usize,
        (mut start, stop): (Ns, Ns),
        random: &mut Rng,
    ) -> Result<&mut Flow, Error> {
        let (stream, first) = (&deployed.stream, self.legs.len());
        self.add_legs(site, deployed)?;
        let port = self.legs.get(first).map(|leg| leg.port);
        let port = port.ok_or_else(|| Error::NoRoute(stream.name.clone()))?;

        let babbler = site.babbler(deployed);
        if stream.kind == Kind::BestEffort && babbler.is_none() {
            start += random.i64(0..ns(stream.interval).min(stop - start).max(1));
        }
        let offset = deployed.reservation.offset.map(ns);
        let mut talker = Talker::new(stream, offset, site.clock(port), (start, stop));
        if site.scenario.ideal {
            talker.make_ideal();
        }
        if let Some(babbler) = babbler {
            talker.babble(babbler, target(site, deployed, port));
        }
        talker.start(random);

        Ok(self.flows.push_mut(Flow {
            talker,
            legs: first..self.legs.len(),
            is_directed: matches!(stream.kind, Kind::Shaped | Kind::Priority) && babbler.is_none(),
            account,
            sequence: 0,
            departure: (NEVER, NEVER),
            forwarded_until: NEVER,
            label: Label::new(site.network, deployed),
        }))
    }

    /// A bridge sends a frame out of each port that any tree leaves it by, but the one that it came in by.
    fn add_legs(&mut self, site: &Site<'_>, deployed: &Deployed) -> Result<(), Error> {
        let first = self.legs.len();
        let mut hops = Vec::from_iter(deployed.reservation.all_hops());
        let talker = &site.network.node(deployed.stream.talker).name;
        hops.sort_by_key(|hop| hop.from.node() != talker);
        let mut leaving = HashMap::<_, Vec<usize>>::new();
        for hop in hops {
            let port = site.number(&hop.from)?;
            let siblings = leaving.entry(site.ends[port].node).or_default();
            if siblings.iter().any(|leg| self.legs[*leg].port == port) {
                continue;
            }
            siblings.push(self.legs.len());
            let redundancy = deployed.redundancy.as_ref();
            let mut recoveries = redundancy.iter().flat_map(|it| &it.recoveries);
            let recovery = recoveries.find(|it| it.port == hop.from);
            let is_trunk = [port, port ^ 1].map(|end| site.role(end)) == [Role::Bridge; 2];
            let filter = deployed
                .filter_at(&hop.to)
                .filter(|_| site.scenario.policing);
            self.legs.push(Leg {
                flow: self.flows.len(),
                port,
                ages: (NEVER, -NEVER),
                class: hop.class.get().into(),
                is_tagged: redundancy.is_some() && is_trunk,
                eliminator: recovery.map(|it| Box::new(Eliminator::new(it))),
                policer: filter.map(|it| Box::new(Policer::new(it.clone(), site.clock(port ^ 1)))),
                onward: 0..0,
            });
        }
        for leg in first..self.legs.len() {
            let (way_in, start) = (self.legs[leg].port ^ 1, self.branches.len());
            let onward = leaving.get(&site.ends[way_in].node).into_iter().flatten();
            self.branches
                .extend(onward.filter(|next| self.legs[**next].port != way_in));
            self.legs[leg].onward = start..self.branches.len();
        }
        Ok(())
    }
}

/// The gate that a babbler on this port aims at, if its own gates leave it free to.
fn target(site: &Site<'_>, deployed: &Deployed, port: usize) -> Option<Target> {
    let window = deployed.filter.as_ref()?.window?;
    let (link, framing) = (site.ends[port].link, site.network.policy().framing);
    let bridge = &site.network.node(site.ends[port ^ 1].node).device;
    site.scenario.ungated_babblers.then(|| Target {
        window,
        clock: site.clock(port ^ 1),
        wire: Wire::new(link, framing),
        framing,
        propagation: ns(link.propagation),
        judges_last_bit: bridge.policing_instant != PolicingInstant::FirstBit,
    })
}
