//! Whether the bounds of shaped and priority streams keep their promises.

use uni_model::{Kind, Nanos, PortPlan};

use super::{
    Fault, Record, Unsound, VerifiedPlan, Violation,
    promise::{Promised, check_listener, within},
};
use crate::{
    Framing, Network,
    arithmetic::{nanos, signed},
    bound::{Bound, Flow, FlowHop, Model, PortConfig, Slopes, Unbounded, Unshielded},
    network::PortId,
};

impl VerifiedPlan {
    /// The transit that is proved for a shaped or priority stream just now. Its promise may leave more room.
    pub fn bound(&self, name: &str) -> Option<Nanos> {
        Some(nanos(self.record_named(name)?.bound.as_ref()?.transit()))
    }

    fn port_config(&self, port: PortId) -> PortConfig<'_> {
        let users = self
            .users_of(port)
            .take_while(|_| !self.network.device_at(port).gates);
        let scheduled = users.filter(|(record, _)| record.stream.kind == Kind::Scheduled);
        let unshielded = scheduled.filter_map(|(Record { stream, answer, .. }, _)| {
            Some(Unshielded {
                stream,
                transit: signed(answer.reservation()?.transit?),
            })
        });
        let config = PortConfig {
            unshielded: unshielded.collect(),
            ..PortConfig::default()
        };
        match self.plan_at(port) {
            Some(plan) => PortConfig {
                gates: &plan.gates,
                base: signed(plan.base),
                preemptable: plan.preemptable,
                ..config
            },
            None => config,
        }
    }

    /// A change anywhere can reach any of them, so all are bounded anew.
    pub(super) fn check_unscheduled(&mut self) -> Result<(), Unsound> {
        let records = || (self.unscheduled.iter()).filter_map(|it| Some((*it, self.record(*it)?)));
        if self.unscheduled.is_empty() {
            self.starved.clear();
            return Ok(());
        }
        let flows = records().map(|(_, record)| {
            let hops = (record.tree.iter()).map(|branch| FlowHop {
                port: branch.port,
                class: branch.class,
                feeders: [branch.parent, branch.second],
                marks: branch.marks,
            });
            let meter_spread =
                (record.answer.reservation()).and_then(|it| it.meter_spread.map(signed));
            Flow::new(
                &record.stream,
                record.paced.as_ref(),
                hops.collect(),
                meter_spread,
            )
        });
        let plan = |port| self.plan_at(port);
        let model = Model::new(&self.network, flows.collect(), |port| {
            self.port_config(port)
        });
        let bounds = model.metered_bounds(|port| plan(port).map_or_else(Slopes::default, slopes));
        let starved = self.starved_by(&model.shortages(&bounds));
        let has_bound = |record: &Record| record.stream.kind != Kind::BestEffort;
        let all = records().map(|(_, record)| record).zip(&bounds);
        let bounded = all.filter(|(record, _)| has_bound(record));
        Unsound::if_any(bounded.filter_map(|(record, bound)| {
            let violation = check(&self.network, record, bound).err()?;
            Some(violation.of(&record.stream))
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
        let cause = unbounded.describe(network, port);
        return Err(fault.because(format!("{name} has no bound: {cause}")));
    }
    let Some(reservation) = record.answer.reservation() else {
        return Ok(());
    };
    let promised = Promised::of(stream, reservation)?;
    for delivery in &bound.deliveries {
        let to = &network.node(delivery.listener).name;
        let own = promised.to(to);
        check_listener(network, stream, delivery.listener, own.latency)?;
        for (key, worst, promise) in [
            ("transit", delivery.transit, own.transit),
            ("latency", delivery.latency, own.latency),
        ] {
            Fault::Promise.unless(worst <= signed(promise), || {
                format!(
                    "{name} has a {key} bound of {} to {to}, and the plan promises {promise}",
                    nanos(worst)
                )
            })?;
        }
    }
    within(name, "jitter", nanos(bound.jitter()), stream.max_jitter)?;
    promised.check_limits(stream)
}

#[cfg(test)]
mod tests {
    use uni_model::Kind;

    use crate::{
        tests::{class, limit},
        verify::{Fault, tests::Case},
    };

    #[test]
    fn a_promise_covers_a_best_effort_frame_on_each_hop() {
        // Twice 123.36 us of waiting, twice 10 us on the wire, and 2 us in the bridge.
        let case = Case::unscheduled(Kind::Priority).with(|it| {
            (it.reservations[0].latency, it.reservations[0].transit) =
                (limit(258_720), limit(268_720));
            it.spec().max_jitter = limit(246_720);
        });
        case.breaks(Fault::Promise, "transit bound of 268.72 us", |it| {
            it.reservations[0].transit = limit(268_719)
        });
        case.breaks(Fault::Promise, "latency bound of 258.72 us", |it| {
            it.reservations[0].latency = limit(258_719)
        });
        case.breaks(Fault::Limit, "jitter", |it| {
            it.spec().max_jitter = limit(246_719)
        });
        case.breaks(Fault::Limit, "transit", |it| {
            it.spec().max_transit = limit(268_719)
        });
        case.breaks(Fault::Answer, "no transit_ns", |it| {
            it.reservations[0].transit = None
        });
    }

    #[test]
    fn no_queue_can_overflow() {
        let case = Case::unscheduled(Kind::Shaped);
        // The stream takes 1,096 kbit/s.
        case.breaks(Fault::Backlog, "could grow without end", |it| {
            it.port("xb").idle_slopes = [(class(5), 1_000_000)].into()
        });
        case.breaks(Fault::Backlog, "queue-size is 116", |it| {
            it.devices("x", |x| x.queue_size = 116)
        });
    }

    #[test]
    fn the_class_opens_and_closes_with_best_effort() {
        let case = Case::unscheduled(Kind::Priority).with(|it| it.window("xb", 0, 10_000));
        case.breaks(
            Fault::Class,
            "not opened and preempted like best effort",
            |it| it.gates("xb", &[(0x20, 10_000), (0x5f, 990_000)]),
        );
    }

    #[test]
    fn best_effort_that_could_lose_frames_is_reported_and_no_change_may_add_any() {
        let mut case = Case::scheduled();
        case.add("log", "cx xb", 0, [0; 3]);
        let log = &mut case.streams[1];
        (log.kind, log.max_frame_size, log.frames) = (Kind::BestEffort, 1500, 4);
        assert_eq!(case.check().unwrap().starved().count(), 0);

        // It takes 49 % of the port, and is left 40 %.
        case.window("xb", 12_000, 612_000);
        assert_eq!(case.check().unwrap().starved().count(), 1);
        let mut plan = case.plan();
        let streams = vec![(case.streams[1].clone().into(), plan.streams.remove(1))];
        let change = crate::Change {
            streams,
            ports: plan.ports,
            ..Default::default()
        };
        let unsound = Case::scheduled()
            .check()
            .unwrap()
            .apply(change)
            .unwrap_err();
        assert_eq!(unsound.violations()[0].fault, Fault::Backlog);
    }
}
