//! The filters that follow from a sound plan (802.1Qci), and whether they keep a babbler to its own talker.

use std::{collections::BTreeSet, sync::Arc};

use uni_model::{Filter, Kind, PolicingInstant, PortName, Window};

use super::{Record, VerifiedPlan, tree::Branch, wire::Wire};
use crate::{
    Framing, Policing,
    arithmetic::{Ns, nanos, signed},
    bound::{Strays, can_drop_early, first_meter, head_start, meter},
};

/// A stream gate opens once for each interval of a repeat, and bridges hold few entries for one.
const MOST_OPENINGS: u32 = 8;

impl Record {
    /// The branches that lead to the first bridges on their ways that police it.
    fn entries(&self) -> impl Iterator<Item = usize> {
        (0..self.tree.len()).filter(|branch| self.tree[*branch].marks.is_entry)
    }
}

impl VerifiedPlan {
    /// How a running stream is policed at the first bridge that can, if it is.
    pub fn filter(&self, name: &str) -> Option<Filter> {
        let record = self.policed(name)?;
        self.filter_behind(record, record.entries().next()?)
    }

    /// Its other filters: the first on each other branch of its tree, and those of a scheduled stream at
    /// later bridges, which drop a frame that is early for being short.
    pub fn later_filters(&self, name: &str) -> Vec<Filter> {
        let Some(record) = self.policed(name) else {
            return Vec::new();
        };
        let branches = (0..record.tree.len()).filter(|it| Some(*it) != record.entries().next());
        (branches.filter_map(|branch| self.filter_behind(record, branch))).collect()
    }

    /// The filter, first or later, for a stream's frames that come in by this port.
    pub fn filter_at(&self, name: &str, port: &PortName) -> Option<Filter> {
        let (record, link) = (self.policed(name)?, self.network.port_named(port)?.peer());
        self.filter_behind(record, record.tree.iter().position(|it| it.port == link)?)
    }

    /// Why a running stream has no filter, although the plant would prefer one.
    pub fn why_unpoliced(&self, name: &str) -> Option<String> {
        let (record, network) = (self.record_named(name)?, &self.network);
        let first = record.tree.first()?.port;
        (network.policy().policing != Policing::Off).then_some(())?;
        let is_unstated = record.stream.kind != Kind::Scheduled && record.meter.is_none();
        if record.entries().next().is_none() || is_unstated {
            let next = network.node(network.far_node(first));
            let which = match next.device.policing && next.forwards() {
                true => "a stream that may leave it by several ports",
                false => "streams",
            };
            return Some(format!(
                "{} cannot filter and meter {which} (802.1Qci)",
                next.name
            ));
        }
        self.confusion_at_entry(record)
    }

    fn confusion_at_entry(&self, record: &Record) -> Option<String> {
        record
            .entries()
            .find_map(|branch| self.confusion_behind(record, branch))
    }

    fn confusion_behind(&self, record: &Record, branch: usize) -> Option<String> {
        self.confusion_at(record, self.network.far_node(record.tree[branch].port))
    }

    /// Why a running stream has no filter, or one that holds it only in part.
    pub fn why_not_fully_policed(&self, name: &str) -> Option<String> {
        let in_part = || Some(format!("only in part, as {}", self.why_unconfined(name)?));
        self.why_unpoliced(name).or_else(in_part)
    }

    /// Why frames that pass a stream's filters could still harm the streams of other talkers.
    pub fn why_unconfined(&self, name: &str) -> Option<&'static str> {
        let record = self.policed(name)?;
        // A bridged talker's own frames meet those that it forwards.
        let meets_others = |branch: &Branch| {
            let mut users = self.users_of(branch.port);
            branch.parent.is_some() || users.any(|(it, _)| it.stream.talker != record.stream.talker)
        };
        let is_unguarded = |branch: &Branch| !branch.marks.is_metered && meets_others(branch);
        let is_policed_twice =
            record.entries().nth(1).is_some() && record.tree.iter().any(|it| it.second.is_some());
        let twice = "each of its trees has its own filter, and they may pass different frames to where the trees meet";
        let cause =
            "it shares links with other streams before it reaches a bridge that can police it";
        (self.why_place_unconfined(name))
            .or(record.tree.iter().any(is_unguarded).then_some(cause))
            .or(is_policed_twice.then_some(twice))
    }

    /// The same behind its first filters, where another place might help.
    pub(crate) fn why_place_unconfined(&self, name: &str) -> Option<&'static str> {
        let record = self.policed(name)?;
        let has_room = match record.stream.kind {
            Kind::Shaped | Kind::Priority | Kind::BestEffort => {
                record.answer.reservation()?.meter_spread.is_some()
            }
            Kind::Scheduled if self.has_interference => {
                return Some("streams share queues or windows, and no filter keeps them apart");
            }
            Kind::Scheduled if record.stream.interval.per_repeat() > MOST_OPENINGS => {
                return Some("its interval would need too long a list for a stream gate");
            }
            Kind::Scheduled => self.has_margins(record),
        };
        let lacks_filter = |branch: usize| {
            record.tree[branch].marks.is_metered
                && self.confusion_behind(record, branch).is_some()
                && self.later_filter(record, branch).is_some()
        };
        if (0..record.tree.len()).any(lacks_filter) {
            return Some(
                "a later bridge cannot tell it from a stream with the same address and VLAN",
            );
        }
        (!has_room).then_some("its place has no room for all that its filter passes; plan it anew")
    }

    /// The streams of both plans whose filters differ. One that moves may be left out.
    pub fn filters_unlike<'a>(&'a self, other: &Self) -> BTreeSet<&'a str> {
        // A meter allows for the waits at its talker. A scheduled stream's filters follow from its own place,
        // the devices on its way, and whether streams can delay each other at all.
        let has_same_terms = Arc::ptr_eq(&self.network, &other.network)
            && self.has_interference == other.has_interference;
        let records: Vec<&Record> = match has_same_terms {
            true => (self.unscheduled.iter())
                .filter_map(|it| self.record(*it))
                .collect(),
            false => self.records.iter().flatten().collect(),
        };
        let filters = |plan: &Self, name| (plan.filter(name), plan.later_filters(name));
        let refiltered = (records.into_iter().map(|it| it.stream.name.as_str())).filter(|it| {
            other.record_named(it).is_some() && filters(self, it) != filters(other, it)
        });
        // A stream that comes or goes changes what bridges know the others with its address by.
        let sharers = (self.all_sharers().chain(other.all_sharers()))
            .filter_map(|it| self.record_named(&it.stream.name));
        let is_known_otherwise = |record: &&Record| {
            let (name, network) = (&record.stream.name, &self.network);
            let mut nodes = record
                .ports()
                .map(|port| &network.node(network.far_node(port)).name);
            nodes.any(|node| self.identification(name, node) != other.identification(name, node))
        };
        refiltered
            .chain(
                sharers
                    .filter(is_known_otherwise)
                    .map(|it| it.stream.name.as_str()),
            )
            .collect()
    }

    fn policed(&self, name: &str) -> Option<&Record> {
        let record = self.record_named(name)?;
        let has_filter = record.entries().next().is_some();
        (has_filter && self.confusion_at_entry(record).is_none()).then_some(record)
    }

    fn filter_behind(&self, record: &Record, branch: usize) -> Option<Filter> {
        let (stream, Branch { port, marks, .. }) = (&record.stream, record.tree[branch]);
        if !marks.is_entry {
            let is_known = marks.is_metered && self.confusion_behind(record, branch).is_none();
            return is_known.then(|| self.later_filter(record, branch))?;
        }
        let (meter, window) = match stream.kind {
            Kind::Scheduled => (
                first_meter(
                    &self.network,
                    stream,
                    &record.tree[branch],
                    self.wander(record, branch),
                ),
                self.window(record, branch),
            ),
            Kind::Shaped | Kind::Priority | Kind::BestEffort => (record.meter?, None),
        };
        let port = self.network.port_name(port.peer()).clone();
        Some(Filter {
            port,
            max_frame_size: stream.max_frame_size,
            meter,
            window,
        })
    }

    /// How far the starts of a scheduled stream's frames on a branch vary, beyond its talker's jitter.
    fn wander(&self, record: &Record, branch: usize) -> Ns {
        let stream = &record.stream;
        let wire = Wire::of(&self.network, &record.tree[branch], stream);
        if record.tree[branch].parent.is_none() {
            return wire.blocking;
        }
        let declared =
            (Ns::from(stream.frames) - 1) * (wire.longest + wire.gap) + 2 * signed(stream.jitter);
        (record.starts_on(branch)).map_or(0, |it| (it.latest - it.earliest - declared).max(0))
    }

    /// Where streams can delay each other, their times on each port do not say when a frame comes.
    fn later_filter(&self, record: &Record, branch: usize) -> Option<Filter> {
        let (network, stream, link) = (&self.network, &record.stream, record.tree[branch].port);
        let is_of_use = stream.kind == Kind::Scheduled
            && !self.has_interference
            && network.policy().framing == Framing::Ethernet
            && record.tree.iter().any(|it| it.parent == Some(branch))
            && !record.answer.reservation()?.is_uneven()
            && can_drop_early(network, stream, link)
            && head_start(network, stream, link) > 0;
        is_of_use.then_some(())?;
        let window = self.window(record, branch)?;
        Some(Filter {
            port: network.port(link.peer()).name.clone(),
            max_frame_size: stream.max_frame_size,
            meter: meter(stream, 0, signed(window.length)),
            window: Some(window),
        })
    }

    /// The instants at which the bridge behind a branch can judge a declared frame, and no others.
    fn window(&self, record: &Record, branch: usize) -> Option<Window> {
        let (stream, link) = (&record.stream, record.tree[branch].port);
        let wire = Wire::of(&self.network, &record.tree[branch], stream);
        let (cycle, header) = (stream.cadence().shortest(), self.network.header_time(link));
        let starts = record.starts_on(branch)?;
        let (least, most) = match self.network.device_at(link.peer()).policing_instant() {
            PolicingInstant::FirstBit => (0, 0),
            PolicingInstant::LastBit => (
                wire.shortest.min(header),
                wire.longest.min(header) + wire.most_delay - wire.least_delay,
            ),
            PolicingInstant::Any => (0, wire.longest + wire.most_delay),
        };
        let start = starts.earliest + wire.propagation - wire.skew + least;
        let length = starts.latest + wire.propagation + wire.skew + most + 1 - start;
        let (interval, intervals) = (stream.interval, stream.interval.per_repeat());
        (length < cycle && intervals <= MOST_OPENINGS).then(|| Window {
            cycle: interval.repeat(),
            start: nanos(start.rem_euclid(signed(interval.repeat()))),
            length: nanos(length),
            intervals,
        })
    }

    /// The room that its hops state is known to be free, and this says whether it is enough.
    fn has_margins(&self, record: &Record) -> bool {
        let strays = Strays {
            wander: |branch| self.wander(record, branch),
            is_uneven: record.answer.reservation().is_some_and(|it| it.is_uneven()),
        };
        let needed = strays.margins(&self.network, &record.stream, &record.tree);
        (record.tree.iter().zip(needed)).all(|(branch, needed)| {
            branch.margin.early >= needed.early && branch.margin.spare >= needed.spare
        })
    }
}
