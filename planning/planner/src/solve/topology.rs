//! The network as the solvers see it: each egress port's timing and limits, and hop counts, worked out once.

use std::{
    collections::{BTreeSet, VecDeque},
    sync::{Arc, OnceLock},
};

use uni_model::{ClassMap, Device, ListChange, Pcp, Rate, TrafficClass};

use crate::{
    Framing, Network, NodeId,
    arithmetic::{FOREVER, Ns, count, gcd, round_up, signed},
    network::PortId,
};

const LEAST_PAYLOAD: u16 = 42;
/// Preamble, header, tag and checksum.
const FRAMING: u32 = 30;
const GAP: u32 = 12;
/// The longest piece that cannot be interrupted, with its preamble and gap.
const FRAGMENT: u32 = 143;
pub const UNREACHABLE: u16 = u16::MAX;

/// The instants at which a port's gates may switch.
#[derive(Debug, Clone, Copy)]
pub struct Grid {
    pub step: Ns,
    pub phase: Ns,
}

impl Grid {
    pub fn floor(self, time: Ns) -> Ns {
        match self.step {
            1 => time,
            step => time - (time - self.phase).rem_euclid(step),
        }
    }

    pub fn ceil(self, time: Ns) -> Ns {
        round_up(time - self.phase, self.step) + self.phase
    }

    /// The grid as a stream of this period meets it over all its intervals,
    /// and how much further a real instant of the grid may then be.
    pub fn seen_by(self, period: Ns) -> (Self, Ns) {
        let step = match self.step {
            1 => 1,
            step => gcd(period, step),
        };
        (Self { step, ..self }, self.step - step)
    }
}

/// One port, as a sender.
#[derive(Debug, Clone)]
pub struct Egress {
    pub from: NodeId,
    pub to: NodeId,
    /// The node behind it forwards.
    pub to_bridge: bool,
    /// How much of a frame that node waits for, if it leaves by no faster port.
    pub header: Ns,
    /// It has no gates, and a frame of a lower class can keep its wire for this long.
    pub blocking: Option<Ns>,
    /// Its link is a station's only one, so that no choice of route avoids it.
    pub is_edge: bool,
    pub framing: Framing,
    pub speed: Rate,
    pub gap: Ns,
    pub propagation: Ns,
    pub clock_error: Ns,
    /// How far the clocks at the two ends may differ.
    pub skew: Ns,
    /// From the last bit out to the next bridge's queue, on that bridge's clock.
    pub least_onward: Ns,
    pub most_onward: Ns,
    /// Every entry lasts a whole number of these.
    pub tick: Ns,
    pub grid: Grid,
    /// Its list starts so long after each multiple of the cycle, unless it `opens_once`.
    pub base: Ns,
    /// Each class has one run of entries, so the list starts with the first window.
    pub opens_once: bool,
    pub classes: u8,
    pub fixed_classes: Option<ClassMap>,
    pub list_max: i64,
    /// Its list depends on those of its device's other ports.
    pub is_coupled: bool,
    /// What each opening needs beyond the largest frame of its class.
    pub opening_margin: Option<Ns>,
    /// With that margin: an opening that any frame passes. Otherwise zero.
    pub ample_opening: Ns,
    /// With that margin: how long a gate stays open after a window, so that the device's fixed guard band
    /// begins after the last frame has started. Otherwise zero.
    pub window_tail: Ns,
    pub entry_min: Ns,
    pub entry_max: Ns,
    pub cycle_max: Ns,
    /// How long all gates stay closed ahead of a window.
    pub guard: Ns,
    /// The idle time that the largest best-effort frame needs once a cycle, with the guard.
    pub opening: Ns,
    /// That frame alone, which no list can do with less than.
    pub least_opening: Ns,
    pub may_wrap: bool,
}

impl Egress {
    fn new(network: &Network, id: PortId) -> Self {
        let (port, to) = (network.port(id), network.far_node(id));
        let (node, far) = (network.node(port.node), &network.node(to).device);
        let (speed, framing) = (port.link.speed, network.policy().framing);
        let Device {
            clock_error,
            classes,
            fixed_classes,
            best_effort_max_frame,
            ..
        } = node.device;
        // Without gates, none of their limits applies.
        let without_gates = Device {
            clock_error,
            classes,
            fixed_classes,
            best_effort_max_frame,
            ..Device::default()
        };
        let device = if node.device.gates {
            &node.device
        } else {
            &without_gates
        };
        let mut tick = signed(device.tick);
        let mut grid = Grid {
            step: tick,
            phase: 0,
        };
        if device.staggered_gates || device.staggered_entries {
            let turn = node.ports.iter().position(|own| *own == id).unwrap_or(0);
            grid.step *= round_number_from(count(node.ports.len()));
            grid.phase = tick * count(turn);
        }
        let mut base = 0;
        if device.staggered_entries {
            (tick, base) = (grid.step, grid.phase);
        }
        let overhead = |octets| match framing {
            Framing::Bare => 0,
            Framing::Ethernet => network.time_on(id, octets),
        };
        let payload = device.best_effort_max_frame.max(LEAST_PAYLOAD);
        let largest = overhead(u32::from(payload) + FRAMING) + overhead(GAP);
        let entry_min = round_up(signed(device.shortest_entry(speed)), grid.step);
        let whole_entry = round_up(largest, grid.step).max(entry_min);
        // Even without guard bands, a frame that was interrupted may be under way as its gate closes.
        let guard = match network.preempts(id) {
            true => round_up(overhead(FRAGMENT), grid.step).max(entry_min),
            false if device.guard_band => whole_entry,
            false => 0,
        };
        let opening_margin = device.opening_margin.map(signed);
        let ample_opening = round_up(network.fixed_guard(id), grid.step);
        let least_frame = overhead(u32::from(LEAST_PAYLOAD) + FRAMING) + overhead(GAP);
        let (propagation, clock_error) =
            (signed(port.link.propagation), signed(device.clock_error));
        let skew = clock_error + signed(far.clock_error);
        let is_leaf = |node| !network.is_bridge(node) && network.node(node).ports.len() == 1;
        Self {
            from: port.node,
            to,
            to_bridge: network.forwards(to),
            header: network.header_time(id),
            blocking: (!node.device.gates)
                .then(|| overhead(u32::from(device.mtu()) + 6 + FRAMING) + overhead(GAP)),
            is_edge: is_leaf(port.node) || is_leaf(to),
            framing,
            speed,
            gap: overhead(GAP),
            propagation,
            clock_error,
            skew,
            least_onward: propagation + signed(far.delay_min.unwrap_or(far.delay)) - skew,
            most_onward: propagation + signed(far.delay) + skew,
            tick,
            grid,
            base,
            opens_once: device.opens_once,
            classes: device.classes,
            fixed_classes: device.fixed_classes,
            is_coupled: device.staggered_entries || device.gate_list_shared.is_some(),
            opening_margin,
            ample_opening,
            window_tail: (network.fixed_guard(id) - least_frame).max(0),
            list_max: device.gate_list_max.into(),
            entry_min,
            entry_max: device.gate_entry_max.map_or(FOREVER, signed),
            cycle_max: signed(device.cycle_max),
            guard,
            opening: if largest == 0 || !node.device.gates {
                0
            } else {
                whole_entry.max(ample_opening) + guard
            },
            least_opening: if node.device.gates { largest } else { 0 },
            // No window runs over the end of a list that starts with its first.
            may_wrap: device.gate_wrap || device.opens_once,
        }
    }

    /// From a frame's first bit to its last.
    pub fn frame_time(&self, payload: u16) -> Ns {
        signed(self.speed.time_for(match self.framing {
            Framing::Ethernet => u32::from(payload.max(LEAST_PAYLOAD)) + FRAMING,
            Framing::Bare => payload.into(),
        }))
    }

    /// How long the node behind it waits for a frame of this length that is to leave by `next`.
    pub fn reception(&self, frame: Ns, next: &Self) -> Ns {
        if next.speed <= self.speed {
            frame.min(self.header)
        } else {
            frame
        }
    }

    /// Without gates, only the highest class keeps scheduled streams ahead of all others.
    pub fn is_kept_for_scheduled(&self, class: TrafficClass) -> bool {
        let highest = self
            .fixed_classes
            .map_or(self.classes - 1, |it| it.highest().get());
        self.blocking.is_some() && class.get() == highest
    }

    /// The usual class of a priority. Unless the device has a fixed table, the highest priorities get
    /// one each, as far as the port has classes beside best effort.
    pub fn class_of(&self, pcp: Pcp) -> Option<TrafficClass> {
        let class = match self.fixed_classes {
            Some(table) => table.get(pcp),
            None => TrafficClass::new(pcp.get().checked_sub(8 - self.classes)?)?,
        };
        (class > TrafficClass::MIN || self.framing == Framing::Bare).then_some(class)
    }

    /// The classes, lowest first, that a priority can be mapped to if it has no usual one that will do.
    pub fn classes_to_borrow(&self, pcp: Pcp) -> impl Iterator<Item = TrafficClass> + use<> {
        let can_lend = self.classes < 8 && self.fixed_classes.is_none() && pcp > Pcp::MIN;
        (1..self.classes).filter_map(move |class| TrafficClass::new(class).filter(|_| can_lend))
    }

    /// The class of a scheduled stream. A priority without one of its own shares the highest.
    pub fn scheduled_class(&self, pcp: Pcp) -> Option<TrafficClass> {
        let class = self
            .class_of(pcp)
            .or_else(|| self.classes_to_borrow(pcp).last());
        class.filter(|class| self.blocking.is_none() || self.is_kept_for_scheduled(*class))
    }

    /// How long it is from this time to the next start of a list with this cycle.
    pub fn until_list_ends(&self, time: Ns, cycle: Ns) -> Ns {
        cycle - (time - self.base).rem_euclid(cycle)
    }
}

/// Ports that take turns need a common step, and usual intervals are multiples of this one.
fn round_number_from(least: i64) -> i64 {
    (least.max(1)..=1000)
        .find(|step| 1000 % step == 0)
        .unwrap_or(least)
}

#[derive(Debug)]
pub struct Topology {
    pub network: Arc<Network>,
    ports: Vec<Egress>,
    /// By destination, filled in on first use.
    distances: Vec<OnceLock<Box<[u16]>>>,
    /// By node: each port with the node that it leads to.
    neighbours: Vec<Vec<(PortId, NodeId)>>,
    /// By node: the bridges next to it.
    feeders: Vec<Vec<NodeId>>,
    fastest: Option<PortId>,
    /// The least that any node waits for of a frame.
    pub least_header: Ns,
    /// The ports at which a new gate list loses frames, and is not allowed to.
    pub resetting: Vec<PortId>,
    /// Some bridge has no static forwarding entries.
    pub confines_by_vlan: bool,
    /// Some port can map a priority to another class than its usual one.
    pub lends_classes: bool,
}

impl Topology {
    /// Routes keep off the links of the `closed` ports.
    pub fn new(network: Arc<Network>, closed: &BTreeSet<PortId>) -> Self {
        let is_open = |port: &&PortId| !closed.contains(port) && !closed.contains(&port.peer());
        let (mut neighbours, mut feeders) = (Vec::new(), Vec::new());
        for (_, node) in network.nodes() {
            let ports = node.ports.iter().filter(is_open);
            let own = Vec::from_iter(ports.map(|port| (*port, network.far_node(*port))));
            let far_ends = own.iter().map(|(_, far)| *far);
            feeders.push(far_ends.filter(|far| network.forwards(*far)).collect());
            neighbours.push(own);
        }
        let ports = Vec::from_iter(network.port_ids().map(|id| Egress::new(&network, id)));
        let resets = |port: &PortId| {
            let device = network.device_at(*port);
            device.gates && device.list_change != ListChange::InPlace && !device.allow_reset
        };
        let lends = |port: &Egress| port.classes_to_borrow(Pcp::MAX).next().is_some();
        let confines_by_vlan = (network.nodes()).any(|(node, _)| network.confines_by_vlan(node));
        Self {
            resetting: network.port_ids().filter(resets).collect(),
            confines_by_vlan,
            lends_classes: ports.iter().any(lends),
            least_header: ports.iter().map(|it| it.header).fold(FOREVER, Ns::min),
            ports,
            distances: vec![OnceLock::new(); network.node_count()],
            neighbours,
            feeders,
            fastest: network.port_ids().max_by_key(|port| network.speed(*port)),
            network,
        }
    }

    pub fn port(&self, id: PortId) -> &Egress {
        &self.ports[id.index()]
    }

    pub fn neighbours(&self, node: NodeId) -> &[(PortId, NodeId)] {
        &self.neighbours[node.index()]
    }

    pub fn least_hop_time(&self, payload: u16) -> Ns {
        self.fastest.map_or(0, |port| {
            self.port(port).frame_time(payload).min(self.least_header)
        })
    }

    /// The fewest hops from each node that forwards to the target. Other stations count as unreachable.
    pub fn hops_to(&self, target: NodeId) -> &[u16] {
        self.distances[target.index()].get_or_init(|| {
            let mut hops = vec![UNREACHABLE; self.network.node_count()];
            hops[target.index()] = 0;
            let mut frontier = VecDeque::from([target]);
            while let Some(node) = frontier.pop_front() {
                for feeder in &self.feeders[node.index()] {
                    if hops[feeder.index()] == UNREACHABLE {
                        hops[feeder.index()] = hops[node.index()] + 1;
                        frontier.push_back(*feeder);
                    }
                }
            }
            hops.into()
        })
    }
}

#[cfg(test)]
mod tests {
    use uni_model::Nanos;

    use super::*;
    use crate::tests::{Plant, fixed_classes, limit};

    #[test]
    fn a_frame_takes_its_padded_payload_and_30_octets_and_then_a_gap_of_12() {
        let egress = Plant::new("ab").egress("ab");
        let times = [1, 42, 43, 95, 1500].map(|payload| egress.frame_time(payload));
        assert_eq!(times, [5_760, 5_760, 5_840, 10_000, 122_400]);
        assert_eq!(egress.gap, 960);
    }

    #[test]
    fn wire_times_round_up_to_a_nanosecond() {
        // At 10 Gbit/s, 72 octets take 57.6 ns and 12 take 9.6 ns.
        let plant =
            Plant::new("ab").link("ab", |link| link.speed = Rate::new(10_000_000_000).unwrap());
        let egress = plant.egress("ab");
        assert_eq!((egress.frame_time(42), egress.gap), (58, 10));
    }

    #[test]
    fn bare_framing_has_no_overhead_and_no_best_effort() {
        let egress = Plant::new("ab")
            .policy(|it| it.framing = Framing::Bare)
            .egress("ab");
        assert_eq!(
            (egress.frame_time(1), egress.gap, egress.opening),
            (80, 0, 0)
        );
    }

    #[test]
    fn the_best_effort_opening_holds_the_largest_frame_in_whole_ticks_and_any_guard_band() {
        let figures = |change: fn(&mut uni_model::Device)| {
            let egress = Plant::new("ab").devices("ab", change).egress("ab");
            (egress.opening, egress.guard)
        };
        assert_eq!(figures(|_| {}), (123_360, 0));
        assert_eq!(figures(|it| it.tick = Nanos::new(1000)), (124_000, 0));
        assert_eq!(figures(|it| it.guard_band = true), (246_720, 123_360));
        // With preemption, the guard band is for the 143 octets that cannot be interrupted.
        assert_eq!(figures(|it| it.preemption = true), (134_800, 11_440));
    }

    #[test]
    fn the_time_to_the_next_queue_allows_for_both_clocks_and_the_range_of_delays() {
        let plant = Plant::new("ax")
            .link("ax", |link| link.propagation = Nanos::new(50))
            .devices("ax", |it| it.clock_error = Nanos::new(100))
            .devices("x", |x| x.delay_min = limit(1000));
        let egress = plant.egress("ax");
        assert_eq!((egress.least_onward, egress.most_onward), (850, 2250));
    }

    #[test]
    fn a_port_with_few_classes_gives_them_to_the_highest_priorities() {
        let egress = Plant::new("ab")
            .devices("a", |a| a.classes = 4)
            .egress("ab");
        let classes =
            Vec::from_iter(Pcp::all().map(|pcp| egress.class_of(pcp).map(TrafficClass::get)));
        assert_eq!(
            classes,
            [None, None, None, None, None, Some(1), Some(2), Some(3)]
        );
    }

    #[test]
    fn a_scheduled_priority_without_a_class_shares_the_highest_unless_the_table_is_fixed() {
        let classes = |change: fn(&mut uni_model::Device)| {
            let egress = Plant::new("ab").devices("a", change).egress("ab");
            Vec::from_iter(
                Pcp::all().map(|pcp| egress.scheduled_class(pcp).map_or(0, TrafficClass::get)),
            )
        };
        assert_eq!(classes(|a| a.classes = 4), [0, 3, 3, 3, 3, 1, 2, 3]);
        assert_eq!(
            classes(|a| (a.classes, a.fixed_classes) = (5, fixed_classes("0 1 2 3 4 0 0 0"))),
            [0, 1, 2, 3, 4, 0, 0, 0]
        );
    }

    #[test]
    fn staggered_ports_switch_on_different_ticks() {
        let plant = Plant::new("ax bx cx").devices("x", |x| {
            (x.tick, x.staggered_gates) = (Nanos::new(100), true)
        });
        let grids = ["xa", "xb", "xc"].map(|port| plant.egress(port).grid);
        assert_eq!(grids.map(|grid| grid.floor(1000)), [800, 900, 1000]);
        assert_eq!(grids.map(|grid| grid.ceil(1000)), [1200, 1300, 1000]);
    }
}
