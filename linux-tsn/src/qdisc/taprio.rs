//! The time-aware priority shaper, run in software. The numbers are those of `linux/pkt_sched.h`.

use rtnetlink::packet_core::DefaultNla;
use rtnetlink::packet_route::tc::{TcAttribute, TcOption};
use uni_model::{GateEntry, GateList, Nanos, TaiInstant};

use crate::netlink::{Failure, Nest, attribute, nest};
use crate::queue_map::QueueMap;
use crate::{Error, Schedule};

pub(crate) const KIND: &str = "taprio";

const ATTR_PRIOMAP: u16 = 1;
const ATTR_SCHED_ENTRY_LIST: u16 = 2;
const ATTR_SCHED_BASE_TIME: u16 = 3;
const ATTR_SCHED_CLOCKID: u16 = 5;
const ATTR_ADMIN_SCHED: u16 = 7;
const ATTR_SCHED_CYCLE_TIME: u16 = 8;
const SCHED_ENTRY: u16 = 1;
const ENTRY_CMD: u16 = 2;
const ENTRY_GATE_MASK: u16 = 3;
const ENTRY_INTERVAL: u16 = 4;
const CMD_SET_GATES: u8 = 0;

/// A schedule in the kernel's terms, within the kernel's limits.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Taprio {
    map: QueueMap,
    base_time: i64,
    cycle: i64,
    entries: Vec<Entry>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Entry {
    mask: u32,
    interval: u32,
}

impl Taprio {
    pub fn new(schedule: &Schedule, transmit_queues: u32) -> Result<Self, Error> {
        let gates = &schedule.gates;
        if gates.entries().len() > Schedule::MAX_ENTRIES {
            return Err(Error::ListTooLong {
                entries: gates.entries().len(),
            });
        }
        let map = QueueMap::for_list(transmit_queues, gates)?;
        let narrow = |time: Nanos| {
            let fitting = u32::try_from(time.get())
                .ok()
                .filter(|_| time <= Schedule::MAX_CYCLE);
            fitting.ok_or(Error::CycleTooLong {
                cycle: gates.cycle(),
            })
        };
        let entry = |gate: &GateEntry| {
            let mask = map.mask(gate.open);
            narrow(gate.duration).map(|interval| Entry { mask, interval })
        };
        let base_time = schedule.base_time.since_epoch().get();
        Ok(Self {
            map,
            base_time: base_time.try_into().map_err(|_| Error::BaseTimeTooLate)?,
            cycle: narrow(gates.cycle())?.into(),
            entries: gates
                .entries()
                .iter()
                .map(entry)
                .collect::<Result<_, _>>()?,
        })
    }

    pub fn encode(&self) -> Vec<TcAttribute> {
        let entries: Vec<_> = self.entries.iter().map(|entry| entry.encode()).collect();
        let options = [
            attribute(ATTR_PRIOMAP, self.map.encode()),
            attribute(ATTR_SCHED_CLOCKID, libc::CLOCK_TAI.to_ne_bytes()),
            attribute(ATTR_SCHED_BASE_TIME, self.base_time.to_ne_bytes()),
            attribute(ATTR_SCHED_CYCLE_TIME, self.cycle.to_ne_bytes()),
            attribute(ATTR_SCHED_ENTRY_LIST, nest(&entries)),
        ];
        vec![
            TcAttribute::Kind(KIND.to_owned()),
            TcAttribute::Options(options.map(TcOption::Other).into()),
        ]
    }

    /// The schedule that waits to take over, or else the running one. `None` if Tactus would not set it.
    pub fn decode(options: &[u8]) -> Option<Self> {
        let options = Nest::parse(options).ok()?;
        let map = QueueMap::decode(options.find(ATTR_PRIOMAP)?)?;
        if i32::from_ne_bytes(options.fixed(ATTR_SCHED_CLOCKID)?) != libc::CLOCK_TAI {
            return None;
        }
        let latest = match options.find(ATTR_ADMIN_SCHED) {
            Some(waiting) => Nest::parse(waiting).ok()?,
            None => options,
        };
        let list = Nest::parse(latest.find(ATTR_SCHED_ENTRY_LIST)?).ok()?;
        Some(Self {
            map,
            base_time: i64::from_ne_bytes(latest.fixed(ATTR_SCHED_BASE_TIME)?),
            cycle: i64::from_ne_bytes(latest.fixed(ATTR_SCHED_CYCLE_TIME)?),
            entries: list
                .all(SCHED_ENTRY)
                .map(Entry::decode)
                .collect::<Option<_>>()?,
        })
    }

    pub fn schedule(&self) -> Option<Schedule> {
        let gate = |entry: &Entry| GateEntry {
            open: self.map.open(entry.mask),
            duration: entry.interval.into(),
        };
        let nanos = |time: i64| time.try_into().ok().map(Nanos::new);
        Some(Schedule {
            base_time: TaiInstant::after_epoch(nanos(self.base_time)?),
            gates: GateList::with_cycle(
                nanos(self.cycle)?,
                self.entries.iter().map(gate).collect(),
            )
            .ok()?,
        })
    }

    /// Says what the kernel's refusal of this schedule means.
    pub fn explain(&self, failure: Failure) -> Error {
        let shortest = self.entries.iter().map(|entry| entry.interval).min();
        match &failure.text {
            Some(text) if text.contains("qdisc kind is unknown") => Error::KernelLacks {
                feature: "the taprio qdisc",
                module: "sch_taprio",
                option: "CONFIG_NET_SCH_TAPRIO",
            },
            Some(text) if text.contains("Invalid interval") => Error::EntryTooShort {
                shortest: shortest.unwrap_or_default().into(),
                text: text.clone(),
            },
            _ => Error::during("install taprio", failure),
        }
    }
}

impl Entry {
    fn encode(self) -> DefaultNla {
        let fields = [
            attribute(ENTRY_CMD, [CMD_SET_GATES]),
            attribute(ENTRY_GATE_MASK, self.mask.to_ne_bytes()),
            attribute(ENTRY_INTERVAL, self.interval.to_ne_bytes()),
        ];
        attribute(SCHED_ENTRY, nest(&fields))
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let fields = Nest::parse(bytes).ok()?;
        Some(Self {
            mask: u32::from_ne_bytes(fields.fixed(ENTRY_GATE_MASK)?),
            interval: u32::from_ne_bytes(fields.fixed(ENTRY_INTERVAL)?),
        })
    }
}
