//! Why a promise to a shaped or priority stream cannot be made, or kept.

use uni_model::{Failure, FailureCode, TrafficClass};

use super::{Measure, Schedule, tune::Tuned};
use crate::{
    Kind,
    arithmetic::{nanos, signed},
    bound::{
        Bound, Trouble,
        share::{WHOLE, over_down},
    },
    network::PortId,
    solve::{demand::Index, explain::names},
};

impl Schedule {
    /// The refusal of `culprit`, or of a change to the gates, because `victim` is late.
    pub(super) fn harm_to(&self, victim: Index, culprit: Option<Index>, tuned: &Tuned) -> Failure {
        let (stream, none) = (&self.roster.demands()[victim].stream, Bound::default());
        let bound = tuned.bound(victim).unwrap_or(&none);
        let (code, cause) = match (bound.trouble, self.measure(victim, bound)) {
            (Some((port, trouble)), _) => self.trouble_at(victim, port, trouble),
            (None, measure) => (
                FailureCode::MAX_LATENCY_EXCEEDED,
                self.lateness(victim, measure, tuned),
            ),
        };
        if culprit != Some(victim) {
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

    fn lateness(&self, victim: Index, measure: Option<Measure>, tuned: &Tuned) -> String {
        let found = measure
            .zip(tuned.slowest_step(victim))
            .zip(tuned.bound(victim));
        found.map_or_else(String::new, |((Measure { key, value, most }, step), bound)| {
            let port = self.roster.unscheduled[&victim].route[step].port;
            format!(
                "its {key} could reach {}, over the {} that it may; it waits longest on {}, up to {}, beside {}",
                nanos(value),
                nanos(most),
                self.layout.network.port(port).name,
                nanos(bound.waits[step]),
                self.others_on(port, victim)
            )
        })
    }

    fn trouble_at(&self, victim: Index, port: PortId, trouble: Trouble) -> (FailureCode, String) {
        let network = &self.layout.network;
        let (cause, others) = (
            trouble.describe(network, port),
            self.others_on(port, victim),
        );
        let others = others + &self.waste_on(port);
        match trouble {
            Trouble::Overloaded if self.has_time_for(victim, port) => (
                FailureCode::MAX_LATENCY_EXCEEDED,
                format!(
                    "it could wait on {} for far longer than its limits allow, beside {others}",
                    network.port(port).name
                ),
            ),
            Trouble::Overloaded if self.kind_of(victim) == Kind::Shaped => {
                let most = network.policy().idle_slope_max;
                (
                    FailureCode::CLASS_BANDWIDTH,
                    format!(
                        "{cause}; idle slopes may take {most} % of the time that its gates are open, and it is there beside {others}"
                    ),
                )
            }
            Trouble::Overloaded => (
                FailureCode::BANDWIDTH,
                format!("{cause}; it is there beside {others}"),
            ),
            Trouble::Overflow(_) => (FailureCode::BRIDGE_RESOURCES, cause),
            Trouble::Gates | Trouble::Mixed => (FailureCode::PRIORITY_NOT_RESERVED, cause),
            Trouble::NoShaper => (FailureCode::FEATURE_UNSUPPORTED, cause),
            Trouble::Overrun => (FailureCode::FRAME_TOO_LARGE, cause),
        }
    }

    /// The analysis gives up on a wait far over the limits too, and then the load is not the cause.
    fn has_time_for(&self, victim: Index, port: PortId) -> bool {
        let (mut all, mut shaped, mut longest, egress) = (0, 0, 0, self.layout.port(port));
        for stream in self
            .users_of(port)
            .map(|it| &self.roster.demands()[it].stream)
        {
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
        let for_slopes = usable * i64::from(self.layout.network.policy().idle_slope_max) / 100;
        // Meters and slopes take a little more than the load.
        let fits = |load: i64, room: i64| load + load / 16 < room;
        fits(all, usable) && (self.kind_of(victim) != Kind::Shaped || fits(shaped, for_slopes))
    }

    fn others_on(&self, port: PortId, own: Index) -> String {
        let events =
            self.roster.unscheduled.iter().filter(|(_, it)| {
                it.promise.is_some() && it.route.iter().any(|leg| leg.port == port)
            });
        let all = events.map(|it| *it.0).chain(self.table.port(port).owners());
        names(self.facts(), all.filter(|it| *it != own))
    }
}
