//! A station in the words of its status file. No I/O.

use linux_tsn::Report;
use station_model::{Assignment, Configuration, Endpoint, ShortNanos, Station, Talker};
use uni_model::{Nanos, StreamId};

use super::interface::{self, Installed, ManagedInterface};
use super::stream_state::Observed;
use super::{desired, gate_timing};
use crate::Interface;
use crate::status::{
    Arrival, Binding, ClockStatus, Departure, InterfaceStatus, Role, State, Status, Stream,
};

/// No program wakes more exactly. In nanoseconds.
const LEAST_SPAN: i64 = 20_000;
const TOO_TIGHT: &str = "it follows another stream too closely for a program to hand it over in time; \
                         give it a `jitter`, or its interface `launch-time = true`";

pub(super) fn status(station: &Station, found: &Observed) -> Status {
    let answers = &station.configuration;
    let talkers = station.talkers.iter().map(|end| {
        let (talker, key) = (&end.declaration, (end.declaration.id, Role::Talker));
        let mut stream = stream(end, &talker.name, key);
        if let Some((given, interface, installed)) = served(end, key, answers, found) {
            let report = &installed.report;
            let schedules = [&*installed.configuration, answers];
            let [running, next] = schedules.map(|it| it.schedules.get(&interface.name));
            let class = desired::class_of(&given, running);
            // While new gates are on their way, the lead suits both them and the old.
            let room = |offset| {
                let gates = [running, next].map(|it| it.and_then(|it| it.gates.as_ref()));
                let [now, then] =
                    gates.map(|it| gate_timing::room(it, class, talker.interval, offset));
                now.min(then)
            };
            stream.departure = (given.offset.map(Nanos::from))
                .map(|offset| departure(talker, (offset, room(offset)), interface, report));
            let is_tight = |it: Departure| it.lead.get().cast_signed() + it.grace < LEAST_SPAN;
            if report.timing.is_some() && stream.departure.is_some_and(is_tight) {
                stream.reason.get_or_insert_with(|| TOO_TIGHT.to_owned());
            }
            stream.binding = Some(Binding {
                socket_priority: Some(report.socket_priority(class)),
                ..binding(&given, interface, report)
            });
        }
        stream
    });
    let listeners = station.listeners.iter().map(|end| {
        let key = (end.declaration.id, Role::Listener);
        let mut stream = stream(end, &end.declaration.name, key);
        if let Some((given, interface, installed)) = served(end, key, answers, found) {
            stream.binding = Some(binding(&given, interface, &installed.report));
            stream.arrival = given.latency.map(|latest| Arrival {
                earliest: given.earliest_arrival.unwrap_or_default().into(),
                latest: latest.into(),
            });
        }
        stream
    });
    Status {
        station: station.name.clone(),
        agent_running: true,
        clock: found.clock.clone().map(|clock| match clock {
            Ok(sync) => ClockStatus::Grandmaster(sync.grandmaster),
            Err(cause) => ClockStatus::Problem(cause),
        }),
        interfaces: found.interfaces.iter().map(interface).collect(),
        streams: talkers.chain(listeners).collect(),
    }
}

fn served<'a, D>(
    end: &Endpoint<D>,
    key: (StreamId, Role),
    answers: &Configuration,
    found: &'a Observed,
) -> Option<(Assignment, &'a Interface, &'a Installed)> {
    let given = interface::assignment(answers, key);
    let given = given.filter(|_| !matches!(end.state, station_model::State::Error(_)));
    let (given, interface) = given.zip(found.interface_of(end))?;
    Some((given, &interface.settings, interface.serving(key, answers)?))
}

fn interface(interface: &ManagedInterface) -> InterfaceStatus {
    let report = interface.installed.as_ref().map(|it| &it.report);
    InterfaceStatus {
        device: interface.settings.device().to_owned(),
        gates: report.and_then(|it| it.timing),
        offloaded: report.is_some_and(|it| it.is_offloaded),
        offload_refusal: report.and_then(|it| it.offload_refusal.clone()),
        problem: interface.fault.clone(),
    }
}

fn stream<D>(end: &Endpoint<D>, name: &str, (id, role): (StreamId, Role)) -> Stream {
    use station_model::State::{Configuring, Degraded, Error, Invalid, Ready, Standby};
    let (state, reason) = match &end.state {
        Configuring => (State::Configuring, None),
        Standby => (State::Standby, None),
        Ready => (State::Ready, None),
        Degraded(cause) => (State::Degraded, Some(cause.clone())),
        Error(cause) => (State::Failed, Some(cause.clone())),
        Invalid(failure) => (State::Failed, Some(failure.reason.clone())),
    };
    Stream {
        name: name.to_owned(),
        id,
        role,
        state,
        reason,
        binding: None,
        departure: None,
        arrival: None,
    }
}

fn binding(given: &Assignment, interface: &Interface, report: &Report) -> Binding {
    let link = report.vlan_links.get(&given.vlan).cloned();
    Binding {
        interface: link.unwrap_or_else(|| format!("{}.{}", interface.device(), given.vlan)),
        socket_priority: None,
        vlan: given.vlan,
        pcp: given.priority,
        destination: given.destination,
    }
}

fn departure(
    talker: &Talker,
    (offset, room): (Nanos, Nanos),
    interface: &Interface,
    report: &Report,
) -> Departure {
    let jitter = i64::from(talker.jitter.map_or(0, ShortNanos::get));
    let (lead, grace) = match interface.delta() {
        None => (interface.most_lead().min(room), jitter),
        // A launch time holds a frame back however soon it comes. In software it is `delta` after
        // the offset, and the kernel drops a frame that has not left by then.
        Some(delta) => {
            let lead = interface.most_lead().max(Nanos::new(2 * delta.get()));
            let delta = delta.get().cast_signed();
            (
                lead,
                if report.is_offloaded {
                    -delta
                } else {
                    jitter.min(delta / 2)
                },
            )
        }
    };
    Departure {
        interval: talker.interval,
        offset,
        lead,
        grace,
        txtime: report.launch_after.and_then(|it| offset.checked_add(it)),
        frames: talker.frames,
        max_frame_size: talker.max_frame_size,
    }
}
