//! Why a promise to a shaped or priority stream cannot be made, or kept.

use uni_model::{Failure, FailureCode, Kind, TrafficClass};

use super::{Measure, Schedule, idle_slopes::Tuned};
use crate::{
    arithmetic::{nanos, signed},
    bound::{
        Bound, Unbounded,
        share::{WHOLE, over_down},
    },
    network::PortId,
    solve::{demand::StreamIndex, explain::names},
};

impl Schedule {
    /// The refusal of `offender`, or of a change to the gates, because `victim` is late.
    pub(super) fn refusal_for_delay(
        &self,
        victim: StreamIndex,
        offender: Option<StreamIndex>,
        tuned: &Tuned,
    ) -> Failure {
        let (stream, none) = (&self.streams[victim].stream, Bound::default());
        let bound = tuned.bound(victim).unwrap_or(&none);
        let (code, cause) = match (bound.unbounded, self.measure(victim, bound)) {
            (Some((port, unbounded)), _) => self.why_unbounded(victim, port, unbounded),
            (None, measure) => (
                FailureCode::MAX_LATENCY_EXCEEDED,
                self.lateness(victim, measure, tuned),
            ),
        };
        if offender != Some(victim) {
            return Failure::unproved(
                code,
                format!("it would break the promise to {}: {cause}", stream.name),
            );
        }
        let least = bound
            .deliveries
            .iter()
            .map(|it| it.least_transit)
            .max()
            .unwrap_or(0);
        match stream
            .transit_limit()
            .filter(|limit| least > signed(*limit))
        {
            Some(limit) => Failure::unproved(
                FailureCode::MAX_LATENCY_EXCEEDED,
                format!(
                    "its path alone takes {}, over its limit of {limit}",
                    nanos(least)
                ),
            ),
            None => Failure::unproved(code, cause),
        }
    }

    fn lateness(&self, victim: StreamIndex, measure: Option<Measure>, tuned: &Tuned) -> String {
        let found = measure
            .zip(tuned.slowest_hop(victim))
            .zip(tuned.bound(victim));
        found.map_or_else(String::new, |((Measure { key, value, most }, hop), bound)| {
            let port = self.streams.unscheduled[&victim].route[hop].port;
            format!(
                "its {key} could reach {}, over the {} allowed; it waits longest on {}, up to {}, beside {}",
                nanos(value),
                nanos(most),
                self.topology.network.port(port).name,
                nanos(bound.waits[hop]),
                self.others_on(port, victim)
            )
        })
    }

    fn why_unbounded(
        &self,
        victim: StreamIndex,
        port: PortId,
        unbounded: Unbounded,
    ) -> (FailureCode, String) {
        let network = &self.topology.network;
        let (cause, others) = (
            unbounded.describe(network, port),
            self.others_on(port, victim),
        );
        let others = others + &self.waste_on(port);
        match unbounded {
            Unbounded::Overloaded if self.has_time_for(victim, port) => (
                FailureCode::MAX_LATENCY_EXCEEDED,
                format!(
                    "it could wait on {} for far longer than its limits allow, beside {others}",
                    network.port(port).name
                ),
            ),
            Unbounded::Overloaded if self.kind_of(victim) == Kind::Shaped => {
                let most = network.policy().idle_slope_max;
                (
                    FailureCode::CLASS_BANDWIDTH,
                    format!(
                        "{cause}; idle slopes may take {most} % of the time that its gates are open, and it is there beside {others}"
                    ),
                )
            }
            Unbounded::Overloaded => (
                FailureCode::BANDWIDTH,
                format!("{cause}; it is there beside {others}"),
            ),
            Unbounded::Overflow(_) => (FailureCode::BRIDGE_RESOURCES, cause),
            Unbounded::Gates | Unbounded::Mixed => (FailureCode::PRIORITY_NOT_RESERVED, cause),
            Unbounded::NoShaper => (FailureCode::FEATURE_UNSUPPORTED, cause),
            Unbounded::Overrun => (FailureCode::FRAME_TOO_LARGE, cause),
        }
    }

    /// The analysis gives up on a wait far over the limits too, and then the load is not the cause.
    fn has_time_for(&self, victim: StreamIndex, port: PortId) -> bool {
        let (mut all, mut shaped, mut longest, egress) = (0, 0, 0, self.topology.port(port));
        for stream in self.users_of(port).map(|it| &self.streams[it].stream) {
            if matches!(stream.kind, Kind::Shaped | Kind::Priority) {
                let load = self.load_on(port, stream).min(WHOLE);
                all += load;
                shaped += if stream.kind == Kind::Shaped { load } else { 0 };
                longest = longest.max(egress.frame_time(stream.max_frame_size) + egress.gap);
            }
        }
        let usable = self.gates[port.index()].as_deref().map_or(WHOLE, |gates| {
            let openings = gates
                .entries
                .iter()
                .filter(|it| it.open.contains(TrafficClass::MIN));
            let time = openings
                .map(|it| (signed(it.duration) - longest).max(0))
                .sum();
            over_down(time, gates.cycle)
        });
        let for_slopes = usable * i64::from(self.topology.network.policy().idle_slope_max) / 100;
        // Meters and slopes take a little more than the load.
        let fits = |load: i64, room: i64| load + load / 16 < room;
        fits(all, usable) && (self.kind_of(victim) != Kind::Shaped || fits(shaped, for_slopes))
    }

    fn others_on(&self, port: PortId, own: StreamIndex) -> String {
        let bounded = self
            .streams
            .unscheduled
            .iter()
            .filter(|(_, other)| other.is_bounded() && other.crosses(port));
        let all = bounded
            .map(|(stream, _)| *stream)
            .chain(self.timetable.port(port).owners());
        names(self.inputs(), all.filter(|it| *it != own))
    }
}
