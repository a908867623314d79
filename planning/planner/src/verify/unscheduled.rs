//! Whether shaped and priority streams keep their promises, and their ports can do what they are told.

use uni_model::{ClassSet, Kind, Nanos, PortPlan, TrafficClass};

use super::{Fault, Record, Unsound, VerifiedPlan, Violation, promise::check_listener};
use crate::{
    Framing, Network,
    arithmetic::{Ns, nanos, signed},
    bound::{Bound, Flow, FlowHop, Model, Slopes, Unbounded},
    network::PortId,
};

impl VerifiedPlan {
    /// The transit that is proved for a shaped or priority stream just now. Its promise may leave more room.
    pub fn bound(&self, name: &str) -> Option<Nanos> {
        Some(nanos(self.record_named(name)?.bound.as_ref()?.transit()))
    }

    /// A change anywhere can reach any of them, so all are bounded anew.
    pub(super) fn check_unscheduled(&mut self) -> Result<(), Unsound> {
        let records = || {
            self.unscheduled
                .iter()
                .filter_map(|index| Some((*index, self.record(*index)?)))
        };
        if self.unscheduled.is_empty() {
            self.starved.clear();
            return Ok(());
        }
        let flows = records().map(|(_, record)| {
            let hops = (record.tree.iter()).map(|it| FlowHop {
                port: it.port,
                class: it.class,
                feeders: [it.parent, it.second],
            });
            Flow {
                stream: &record.stream,
                hops: hops.collect(),
                meter_spread: (record.answer.reservation())
                    .and_then(|it| it.meter_spread.map(signed)),
            }
        });
        let plan = |port: PortId| self.ports[port.index()].plan.as_deref();
        let port_config =
            |port| plan(port).map_or((&[][..], ClassSet::NONE), |it| (&it.gates, it.preemptable));
        let model = Model::new(&self.network, flows.collect(), port_config);
        let bounds = model.metered_bounds(|port| plan(port).map_or_else(Slopes::default, slopes));
        let starved = self.starved_by(&model.shortages(&bounds));
        let has_bound = |record: &Record| record.stream.kind != Kind::BestEffort;
        let bounded = records()
            .zip(&bounds)
            .filter(|((_, record), _)| has_bound(record));
        Unsound::if_any(bounded.filter_map(|((_, record), bound)| {
            Some(
                check(&self.network, record, bound)
                    .err()?
                    .of(&record.stream),
            )
        }))?;
        let indices = Vec::from_iter(records().map(|(index, _)| index));
        for (index, bound) in indices.into_iter().zip(bounds) {
            if let Some(record) = &mut self.records[index] {
                record.meter = bound.meter;
                record.bound = has_bound(record).then(|| bound.into());
            }
        }
        self.starved = starved;
        Ok(())
    }
}

pub(crate) fn slopes(plan: &PortPlan) -> Slopes {
    let mut slopes = Slopes::default();
    (plan.idle_slopes.iter()).for_each(|(class, slope)| slopes[usize::from(class.get())] = *slope);
    slopes
}

/// `kinds` are those of the streams in each class.
pub(super) fn check_port(
    network: &Network,
    port: PortId,
    plan: &PortPlan,
    kinds: [Option<Kind>; 8],
) -> Result<(), Violation> {
    let (name, kind_of) = (&plan.port, |class: TrafficClass| {
        kinds[usize::from(class.get())]
    });
    Fault::Feature.unless(
        plan.preemptable.is_empty() || network.preempts(port),
        || format!("{name} is to preempt frames (802.1Qbu), which an end of its link cannot"),
    )?;
    if let Some(class) = plan
        .preemptable
        .iter()
        .find(|it| kind_of(*it) == Some(Kind::Scheduled))
    {
        return Err(Fault::Class.because(format!(
            "on {name}, the scheduled class {class} is preemptable"
        )));
    }
    Fault::Feature.unless(
        plan.idle_slopes.is_empty() || network.device_at(port).shaping,
        || format!("{name} has idle slopes, and no credit-based shaper (802.1Qav)"),
    )?;
    let is_misplaced = |class: &&TrafficClass| {
        **class == TrafficClass::MIN || kind_of(**class).is_some_and(|it| it != Kind::Shaped)
    };
    if let Some(class) = plan.idle_slopes.keys().find(is_misplaced) {
        return Err(Fault::Class.because(format!(
            "on {name}, class {class} has an idle slope, and is not one of shaped streams"
        )));
    }
    let (speed, most) = (
        network.port(port).link.speed,
        network.policy().idle_slope_max,
    );
    let sum: u128 = plan.idle_slopes.values().map(|it| u128::from(*it)).sum();
    Fault::Limit.unless(sum * 100 <= u128::from(speed.bits_per_second()) * u128::from(most), || {
        format!("the idle slopes of {name} add up to {sum} bit/s, over the idle-slope-max of {most} % of {speed}")
    })
}

fn check(network: &Network, record: &Record, bound: &Bound) -> Result<(), Violation> {
    let (stream, name) = (&record.stream, &record.stream.name);
    Fault::CannotJudge.unless(network.policy().framing == Framing::Ethernet, || {
        format!("{name} has no bound without Ethernet's framing")
    })?;
    if let Some((port, unbounded)) = bound.unbounded {
        let fault = match unbounded {
            Unbounded::Overloaded | Unbounded::Overflow(_) => Fault::Backlog,
            Unbounded::Gates | Unbounded::Mixed => Fault::Class,
            Unbounded::NoShaper => Fault::Feature,
            Unbounded::Overrun => Fault::OtherClassOpen,
        };
        return Err(fault.because(format!(
            "{name} has no bound: {}",
            unbounded.describe(network, port)
        )));
    }
    let reservation = record.answer.reservation();
    let promised = reservation.and_then(|it| Some((it, it.latency?, it.transit?)));
    let (reservation, latency, transit) = promised.ok_or_else(|| {
        Fault::Answer.because(format!(
            "{name} is admitted, but lacks latency_ns or transit_ns"
        ))
    })?;
    for delivery in &bound.deliveries {
        let to = &network.node(delivery.listener).name;
        let own = reservation.listeners.iter().find(|it| it.name == *to);
        let own_latency = own.map_or(latency, |it| it.latency.min(latency));
        check_listener(network, stream, delivery.listener, own_latency)?;
        for (key, worst, promise) in [
            (
                "transit",
                delivery.transit,
                own.map_or(transit, |it| it.transit.min(transit)),
            ),
            ("latency", delivery.latency, own_latency),
        ] {
            Fault::Promise.unless(worst <= signed(promise), || {
                format!(
                    "{name} is proved only a {key} of {} to {to}, and the plan promises {promise}",
                    nanos(worst)
                )
            })?;
        }
    }
    let within = |key: &str, value: Ns, limit: Option<Nanos>| {
        let over = limit.filter(|it| value > signed(*it));
        over.map_or(Ok(()), |limit| {
            Err(Fault::Limit.because(format!(
                "{name} has a {key} of {}, over its limit of {limit}",
                nanos(value)
            )))
        })
    };
    within("jitter", bound.jitter(), stream.max_jitter)?;
    within("latency", signed(latency), stream.max_latency)?;
    within("transit", signed(transit), stream.transit_limit())
}
