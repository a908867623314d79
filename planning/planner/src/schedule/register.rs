//! The checks that a new stream must pass before any room is sought for it: features, MTU, budget and order.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use uni_model::{Failure, FailureCode, Kind, Rate};

use super::Schedule;
use crate::{
    Framing, Network, Stream,
    network::PortId,
    policing::unpoliced,
    solve::{demand::StreamIndex, explain::quickest_route},
};

/// By budget: the bits a second of its streams.
type Spent = HashMap<String, u64>;

impl Schedule {
    /// Gives each stream its index and address, and a route if it has no windows, unless it cannot be planned at all.
    pub(super) fn register(
        &mut self,
        streams: &[Arc<Stream>],
    ) -> Vec<Result<StreamIndex, Failure>> {
        self.renew_shared_routes();
        let mut spent = self.spent_if(streams.iter().any(|it| it.budget.is_some()));
        let mut usage = match streams.iter().any(|it| it.kind != Kind::Scheduled) {
            true => self.usage(),
            false => Default::default(),
        };
        let register = |stream: &Arc<Stream>| {
            stream.check(&self.topology.network).map_err(unsupported)?;
            self.check_budget(stream, &spent)?;
            let index = self.streams.add(stream.clone());
            let prepared = self.check_features(index).and_then(|()| {
                self.assign_address(index)?;
                match stream.kind {
                    Kind::Scheduled => Ok(()),
                    Kind::Shaped | Kind::Priority | Kind::BestEffort => self.route_unscheduled(
                        index,
                        &mut usage,
                        &|_| 0,
                        stream.spacings().first().copied(),
                    ),
                }
            });
            prepared.inspect_err(|_| self.forget(index, &mut BTreeSet::new()))?;
            self.spend(stream, &mut spent);
            Ok(index)
        };
        streams.iter().map(register).collect()
    }

    pub(super) fn check_order(&self, stream: StreamIndex) -> Result<(), Failure> {
        let demand = &self.streams[stream];
        let is_linked = |name: &String| {
            (self.streams.find(name)).is_some_and(|it| demand.leaders.contains(&it))
        };
        let Some(after) = demand.stream.after.iter().find(|name| !is_linked(name)) else {
            return Ok(());
        };
        let leader = self.streams.find(after);
        let order = leader.map(|leader| demand.stream.check_follows(&self.streams[leader].stream));
        Err(unsupported(match order {
            None => format!("it follows {after}, which is not admitted"),
            Some(Err(invalid)) => invalid.to_string(),
            Some(Ok(())) => format!("it follows {after}, which in turn follows it"),
        }))
    }

    fn check_features(&mut self, index: StreamIndex) -> Result<(), Failure> {
        let (demand, network) = (&self.streams[index], &self.topology.network);
        let stream = &demand.stream;
        check_mtu(network, stream)?;
        if stream.kind == Kind::Scheduled && !demand.cadence.is_whole() {
            let route = quickest_route(&self.topology, &mut self.router, demand)?;
            check_cadence(network, stream, route.iter().map(|hop| hop.port))?;
        }
        if stream.seamless_trees > 2 {
            let trees = stream.seamless_trees;
            let reason = format!("it needs {trees} disjoint trees, and Tactus plans two at most");
            return Err(Failure::unproved(FailureCode::FEATURE_UNSUPPORTED, reason));
        } else if stream.seamless_trees == 2 {
            quickest_route(&self.topology, &mut self.router, demand)?;
        }
        // The router keeps to the ports that will do.
        let exits = self.topology.neighbours(stream.talker).iter();
        let reasons: Option<Vec<_>> = exits.map(|it| unpoliced(network, stream, it.0)).collect();
        let first = reasons.into_iter().flatten().next();
        first.map_or(Ok(()), |reason| Err(unsupported(reason)))
    }

    pub(super) fn check_budgets(&self, stream: &Stream) -> Result<(), Failure> {
        self.check_budget(stream, &self.spent_if(stream.budget.is_some()))
    }

    /// This looks at every stream, so it is left empty unless a new stream has a budget.
    fn spent_if(&self, has_budget: bool) -> Spent {
        let mut spent = Spent::new();
        if has_budget {
            (self.streams.iter()).for_each(|stream| self.spend(stream, &mut spent));
        }
        spent
    }

    fn check_budget(&self, stream: &Stream, spent: &Spent) -> Result<(), Failure> {
        let policy = self.network().policy();
        for budget in policy.budgets_from(stream.budget.as_deref()) {
            let left = (budget.rate.bits_per_second())
                .saturating_sub(spent.get(&budget.name).copied().unwrap_or(0));
            if stream.rate() > left {
                let [needed, left] = [stream.rate(), left]
                    .map(|rate| Rate::new(rate).map_or("nothing".into(), |it| it.to_string()));
                let reason = format!(
                    "it takes {needed}, and budget {} has {left} left of its {}",
                    budget.name, budget.rate
                );
                return Err(Failure::unproved(FailureCode::BANDWIDTH, reason));
            }
        }
        Ok(())
    }

    fn spend(&self, stream: &Stream, spent: &mut Spent) {
        let policy = self.network().policy();
        for budget in policy.budgets_from(stream.budget.as_deref()) {
            let sum = spent.entry(budget.name.clone()).or_default();
            *sum = sum.saturating_add(stream.rate());
        }
    }
}

/// A list with far fewer entries than the stream has windows would keep all other traffic out.
fn check_cadence(
    network: &Network,
    stream: &Stream,
    mut ports: impl Iterator<Item = PortId>,
) -> Result<(), Failure> {
    /// So few windows can be merged or folded at a bearable cost.
    const FEW: u32 = 64;
    let (interval, windows) = (stream.interval, stream.interval.per_repeat());
    let is_too_short = |port: &PortId| {
        let device = network.device_at(*port);
        device.gates && windows > device.gate_list_max.max(FEW)
    };
    let beyond = match ports.find(is_too_short) {
        Some(port) => format!("the gate-list-max of {}", network.port_name(port)),
        None if !stream.cadence().can_be_scheduled() => "any gate list".into(),
        None => return Ok(()),
    };
    // Video rates such as 59.94 Hz are rounded from a whole number of frames in 1.001 s.
    let per_1001_seconds = interval.per_second(1001);
    let frames = (per_1001_seconds + 500) / 1000 * 1000;
    let advice = match frames > 0 && frames.abs_diff(per_1001_seconds) * 10_000 <= frames {
        true => format!("if it stands for \"1001/{frames} s\", write that"),
        false => "kind = \"shaped\" needs no windows".into(),
    };
    let reason = format!(
        "the starts of its interval of {interval} repeat only after {windows} windows, which is beyond {beyond}; {advice}"
    );
    Err(Failure::unproved(FailureCode::BRIDGE_RESOURCES, reason))
}

fn check_mtu(network: &Network, stream: &Stream) -> Result<(), Failure> {
    let size = stream.max_frame_size;
    let mut ends =
        ([&stream.talker].into_iter().chain(&stream.listeners)).map(|end| network.node(*end));
    match ends.find(|station| size > station.device.mtu()) {
        Some(station) if network.policy().framing == Framing::Ethernet => {
            let (name, mtu) = (&station.name, station.device.mtu());
            let reason = format!(
                "its frames of {size} octets are over the MTU of {name}, {mtu}, which a larger best-effort-max-frame would raise"
            );
            Err(Failure::proved(FailureCode::FRAME_TOO_LARGE, reason))
        }
        _ => Ok(()),
    }
}

fn unsupported(reason: impl ToString) -> Failure {
    Failure::proved(FailureCode::FEATURE_UNSUPPORTED, reason.to_string())
}
