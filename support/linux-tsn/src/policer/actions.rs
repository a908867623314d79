//! The actions `police` and `gate`. The numbers are those of `linux/pkt_cls.h` and `linux/tc_act/tc_gate.h`.

use rtnetlink::packet_core::{DefaultNla, NLA_F_NESTED};
use uni_model::{Nanos, Window};

use super::{Policer, PolicerCounters};
use crate::netlink::action::{self, ACTION_KIND, ACTION_OPTIONS, DROP, PIPE};
use crate::netlink::{Nest, attribute, nest, words};

const ACTION_STATS: u16 = 4;
const STATS_BASIC: u16 = 1;
const STATS_QUEUE: u16 = 3;
/// There only once the count has outgrown 32 bits.
const STATS_PACKETS: u16 = 8;

const POLICE_PARMS: u16 = 1;
const POLICE_TABLE: u16 = 2;
const POLICE_RESULT: u16 = 5;

const GATE_PARMS: u16 = 2;
const GATE_LIST: u16 = 5;
const GATE_BASE_TIME: u16 = 6;
const GATE_CYCLE: u16 = 7;
const GATE_CLOCK: u16 = 10;
const ENTRY: u16 = 1;
const ENTRY_IS_OPEN: u16 = 2;
const ENTRY_TIME: u16 = 3;

/// The size check counts the addresses and the EtherType, and the meter does not. The tag is off by then.
const HEADER: u32 = 14;
/// What a meter counts besides the payload, and the least that it counts.
const OVERHEAD: u16 = 22;
const LEAST_FRAME: u16 = 64;
/// A bucket's depth is the time to fill it, in ticks of so many nanoseconds.
const TICK: u128 = 64;

/// A policer in the kernel's terms.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Actions {
    size: Police,
    gate: Option<Gate>,
    meter: Police,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Police {
    largest: u32,
    octets_a_second: u32,
    ticks: u32,
}

/// Its cycle starts with its first opening, at its base time.
#[derive(Debug, Clone, PartialEq, Eq)]
struct Gate {
    base_time: u64,
    /// For each opening: how long it stays open, and then closed.
    openings: Vec<[u32; 2]>,
}

impl Actions {
    /// The error says what the kernel has no room for.
    pub fn new(policer: &Policer) -> Result<Self, &'static str> {
        let rate = u32::try_from(policer.meter.rate.div_ceil(8)).ok();
        let rate =
            (rate.filter(|it| *it > 0)).ok_or("its rate must be above 0 and below 34 Gbit/s")?;
        let ticks =
            (u128::from(policer.meter.burst) * 1_000_000_000).div_ceil(u128::from(rate) * TICK);
        let unfit = "its gate must stay open, and closed, for 1 ns to 4.29 s";
        Ok(Self {
            size: Police {
                largest: u32::from(policer.max_frame_size.max(LEAST_FRAME - OVERHEAD)) + HEADER,
                octets_a_second: 0,
                ticks: 0,
            },
            gate: (policer.window.map(|it| Gate::new(it).ok_or(unfit))).transpose()?,
            meter: Police {
                largest: u32::MAX,
                octets_a_second: rate,
                ticks: u32::try_from(ticks).or(Err("its bucket must fill within 274 s"))?,
            },
        })
    }

    /// In the order of 802.1Q, so that a frame which is dropped early takes nothing from the bucket.
    pub fn encode(&self) -> Vec<u8> {
        let [size, meter] = [self.size, self.meter].map(|it| Some(("police", it.encode())));
        let gate = self.gate.as_ref().map(|it| ("gate", it.encode()));
        action::list([size, gate, meter].into_iter().flatten(), NLA_F_NESTED)
    }

    /// None if they are not such as we set.
    pub fn decode(actions: &Nest) -> Option<(Self, ActionState)> {
        let actions: Vec<_> = actions.nests().collect();
        let (size, gate, meter) = match &actions[..] {
            [size, meter] => (size, None, meter),
            [size, gate, meter] => (size, Some(gate), meter),
            _ => return None,
        };
        let options = |action: &Nest, kind: &str| {
            (action.nest(ACTION_OPTIONS))
                .filter(|_| action.text(ACTION_KIND).is_some_and(|it| it == kind))
        };
        let gate_options = gate.map_or(Some(None), |it| options(it, "gate").map(Some))?;
        let read = Self {
            size: Police::decode(&options(size, "police")?)?,
            gate: (gate_options.as_ref()).map_or(Some(None), |it| Gate::decode(it).map(Some))?,
            meter: Police::decode(&options(meter, "police")?)?,
        };
        let counters = PolicerCounters {
            frames: frames(size).unwrap_or(0),
            too_large: drops(size).unwrap_or(0),
            out_of_window: gate.and_then(drops).unwrap_or(0),
            beyond_rate: drops(meter).unwrap_or(0),
        };
        let gate = gate_options.and_then(|it| Some(it.words::<1>(GATE_PARMS)?[0]));
        Some((read, ActionState { counters, gate }))
    }

    /// The list of actions that starts the gate numbered `index` afresh. It has no entries, as the
    /// kernel would add them to those that it has.
    pub fn restart(&self, index: i32) -> Option<Vec<u8>> {
        let gate = ("gate", self.gate.as_ref()?.timing(index));
        Some(action::list([gate], NLA_F_NESTED))
    }
}

/// What the kernel tells of actions besides their settings.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ActionState {
    pub counters: PolicerCounters,
    /// The number of the gate.
    pub gate: Option<i32>,
}

fn frames(action: &Nest) -> Option<u64> {
    let stats = action.nest(ACTION_STATS)?;
    let few = (stats.words(STATS_BASIC)).map(|[_, _, it]| it.cast_unsigned().into());
    stats.fixed(STATS_PACKETS).map(u64::from_ne_bytes).or(few)
}

fn drops(action: &Nest) -> Option<u64> {
    let [_, _, drops] = action.nest(ACTION_STATS)?.words(STATS_QUEUE)?;
    Some(drops.cast_unsigned().into())
}

impl Police {
    /// `struct tc_ratespec` up to the rate: the table's scale, Ethernet, and how frames are counted.
    fn counting(self) -> [u8; 8] {
        let ([a, b], [c, d]) = (OVERHEAD.to_ne_bytes(), LEAST_FRAME.to_ne_bytes());
        match self.octets_a_second {
            0 => [0; 8],
            _ => [3, 1, a, b, 0, 0, c, d],
        }
    }

    fn encode(self) -> Vec<DefaultNla> {
        let [ticks, largest, rate] =
            [self.ticks, self.largest, self.octets_a_second].map(u32::cast_signed);
        let parameters = [
            words(&[0, DROP, 0, ticks, largest]),
            self.counting().to_vec(),
            words(&[rate, 0, 0, 0, 0, 0, 0]),
        ];
        let mut options = vec![
            attribute(POLICE_PARMS, parameters.concat()),
            attribute(POLICE_RESULT, PIPE.to_ne_bytes()),
        ];
        // The kernel asks for a table of times by size, and works them out by itself.
        options.extend((rate != 0).then(|| attribute(POLICE_TABLE, [0; 1024])));
        options
    }

    fn decode(options: &Nest) -> Option<Self> {
        let [_, DROP, _, ticks, largest, _, _, rate, _, _, 0] = options.words(POLICE_PARMS)? else {
            return None;
        };
        let [ticks, largest, octets_a_second] = [ticks, largest, rate].map(i32::cast_unsigned);
        let police = Self {
            largest,
            octets_a_second,
            ticks,
        };
        let has_overhead = options.find(POLICE_PARMS)?.get(22..24) == police.counting().get(2..4);
        (has_overhead && options.words(POLICE_RESULT) == Some([PIPE])).then_some(police)
    }
}

impl Gate {
    fn new(window: Window) -> Option<Self> {
        let entry = |time: Nanos| u32::try_from(time.get()).ok().filter(|it| *it > 0);
        let starts = window.starts();
        let first = *starts.first()?;
        let nexts = starts
            .iter()
            .skip(1)
            .copied()
            .chain([first.checked_add(window.cycle)?]);
        let openings = starts.iter().zip(nexts).map(|(start, next)| {
            let closed = next.checked_sub(*start)?.checked_sub(window.length)?;
            Some([entry(window.length)?, entry(closed)?])
        });
        Some(Self {
            base_time: first.get(),
            openings: openings.collect::<Option<_>>()?,
        })
    }

    fn cycle(&self) -> u64 {
        self.openings.iter().flatten().copied().map(u64::from).sum()
    }

    fn timing(&self, index: i32) -> Vec<DefaultNla> {
        vec![
            attribute(GATE_PARMS, words(&[index, 0, PIPE, 0, 0])),
            attribute(GATE_BASE_TIME, self.base_time.to_ne_bytes()),
            attribute(GATE_CYCLE, self.cycle().to_ne_bytes()),
            attribute(GATE_CLOCK, libc::CLOCK_TAI.to_ne_bytes()),
        ]
    }

    fn encode(&self) -> Vec<DefaultNla> {
        let time = |nanos: u32| attribute(ENTRY_TIME, nanos.to_ne_bytes());
        let entries = self.openings.iter().flat_map(|&[open, closed]| {
            [
                nest(&[attribute(ENTRY_IS_OPEN, []), time(open)]),
                nest(&[time(closed)]),
            ]
        });
        let entries = Vec::from_iter(entries.map(|it| attribute(ENTRY | NLA_F_NESTED, it)));
        let mut options = self.timing(0);
        options.push(attribute(GATE_LIST | NLA_F_NESTED, nest(&entries)));
        options
    }

    fn decode(options: &Nest) -> Option<Self> {
        let entry = |it: Nest| Some((it.find(ENTRY_IS_OPEN).is_some(), it.u32(ENTRY_TIME)?));
        let entries: Option<Vec<_>> = options.nest(GATE_LIST)?.nests().map(entry).collect();
        let [_, _, PIPE] = options.words(GATE_PARMS)? else {
            return None;
        };
        let opening = |pair: &[(bool, u32)]| match *pair {
            [(true, open), (false, closed)] => Some([open, closed]),
            _ => None,
        };
        let gate = Self {
            base_time: u64::from_ne_bytes(options.fixed(GATE_BASE_TIME)?),
            openings: entries?.chunks(2).map(opening).collect::<Option<_>>()?,
        };
        let is_on_tai = options.words(GATE_CLOCK) == Some([libc::CLOCK_TAI]);
        (is_on_tai && options.fixed(GATE_CYCLE) == Some(gate.cycle().to_ne_bytes())).then_some(gate)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gate_opens_in_each_interval_of_its_cycle() {
        let [cycle, start, length] = [100, 90, 20].map(Nanos::new);
        let gate = Gate::new(Window {
            cycle,
            start,
            length,
            intervals: 3,
        })
        .unwrap();
        // At 90, 124 and 157.
        assert_eq!((gate.base_time, gate.cycle()), (24, 100));
        assert_eq!(gate.openings, [[20, 13], [20, 13], [20, 14]]);
    }
}
