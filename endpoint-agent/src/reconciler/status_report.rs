//! Builds the content of the status file. No I/O.

use linux_tsn::Report;
use station_model::{Assignment, Configuration, Endpoint, Station, Talker};
use uni_model::Nanos;
use uni_model::uni::Outcome;

use super::interface::{EndKey, Installed, ManagedInterface};
use super::stream_state::Observed;
use super::{desired, gate_timing};
use crate::Interface;
use crate::status::{
    Arrival, Binding, ClockStatus, Departure, InterfaceStatus, Role, SecondLink, State, Status,
    Stream, Traffic,
};

/// In nanoseconds. No program can wake up more exactly than this.
const MIN_HANDOVER_WINDOW: i64 = 20_000;
const TOO_TIGHT: &str = "it follows another stream too closely for a program to hand it over in time; \
                         give it a `jitter`, or its interface `launch-time = true`";

pub(super) fn status(station: &Station, observed: &Observed) -> Status {
    let answers = &station.configuration;
    let talkers = station.talkers.iter().map(|end| {
        let (talker, key) = (&end.declaration, EndKey::talker(end.declaration.id));
        let mut stream = stream(end, &talker.name, key, answers);
        let ways = served(end, key, answers, observed);
        let Some((assigned, _, installed)) = ways.first() else {
            return stream;
        };
        stream.binding = binding(&ways, key.role);
        stream.traffic = Some(Traffic {
            interval: talker.interval,
            frames: talker.frames_per_interval(),
            max_frame_size: talker.max_frame_size,
            message_size: talker.message_size.map(|size| size.0),
            frame_spacing: assigned.frame_spacing,
        });
        // Both copies of a frame are handed over together.
        let departures = ways
            .iter()
            .filter_map(|way| departure_by(way, talker, answers));
        stream.departure = departures.reduce(|one, other| Departure {
            lead: one.lead.min(other.lead),
            grace: one.grace.min(other.grace),
            ..one
        });
        let is_tight = |departure: Departure| {
            departure.lead.get().cast_signed() + departure.grace < MIN_HANDOVER_WINDOW
        };
        if installed.report.timing.is_some() && stream.departure.is_some_and(is_tight) {
            stream.reason = match (stream.state, stream.reason.take()) {
                (State::Unconfirmed, Some(cause)) => Some(format!("{cause}; {TOO_TIGHT}")),
                (_, cause) => cause.or_else(|| Some(TOO_TIGHT.to_owned())),
            };
        }
        stream
    });
    let listeners = station.listeners.iter().map(|end| {
        let key = EndKey::listener(end.declaration.id);
        let mut stream = stream(end, &end.declaration.name, key, answers);
        let ways = served(end, key, answers, observed);
        if let Some((assigned, ..)) = ways.first() {
            stream.binding = binding(&ways, key.role);
            stream.arrival = assigned.latency.map(|latest| Arrival {
                earliest: assigned.earliest_arrival.unwrap_or_default().into(),
                latest: latest.into(),
                transit: assigned.transit.map(Nanos::from),
            });
        }
        stream
    });
    Status {
        station: station.name.clone(),
        agent_running: true,
        clock: observed.clock.clone().map(|clock| match clock {
            Ok(sync) => ClockStatus::Grandmaster(sync.grandmaster),
            Err(cause) => ClockStatus::Problem(cause),
        }),
        interfaces: observed.interfaces.iter().map(interface).collect(),
        streams: talkers.chain(listeners).collect(),
    }
}

/// An end's assignment on one of its interfaces.
type Way<'a> = (Assignment, &'a Interface, &'a Installed);

/// None unless each of its interfaces serves it.
fn served<'a, D>(
    end: &'a Endpoint<D>,
    key: EndKey,
    answers: &'a Configuration,
    observed: &'a Observed,
) -> Vec<Way<'a>> {
    let has_failed = matches!(end.state, station_model::State::Error(_));
    let ways = (observed.interfaces_of(end, key.answer(answers))).map(|interface| {
        let (installed, assigned) = interface.serving(key, answers).filter(|_| !has_failed)?;
        Some((assigned, &interface.settings, installed))
    });
    ways.collect::<Option<_>>().unwrap_or_default()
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

fn stream<D>(end: &Endpoint<D>, name: &str, key: EndKey, answers: &Configuration) -> Stream {
    use station_model::State::{Configuring, Degraded, Error, Invalid, Ready, Standby};
    let answer = key.answer(answers);
    let waiting = answer.and_then(|it| Outcome::why_waiting(&it.waits_for_person));
    let (state, reason) = match &end.state {
        Configuring => (State::Configuring, waiting),
        Standby => (State::Standby, None),
        Ready => match waiting.or_else(|| Outcome::why_unconfirmed(&answer?.unconfirmed)) {
            Some(cause) => (State::Unconfirmed, Some(cause)),
            None => (State::Ready, None),
        },
        Degraded(cause) => (State::Degraded, Some(cause.clone())),
        Error(cause) => (State::Failed, Some(cause.clone())),
        Invalid(failure) => (State::Failed, Some(failure.reason.clone())),
    };
    Stream {
        name: name.to_owned(),
        id: key.id,
        role: key.role,
        state,
        reason,
        binding: None,
        traffic: None,
        departure: None,
        arrival: None,
    }
}

fn binding(ways: &[Way], role: Role) -> Option<Binding> {
    let mut links = ways.iter().map(|(assigned, interface, installed)| {
        let (report, schedules) = (&installed.report, &installed.configuration.schedules);
        let link = report.vlan_links.get(&assigned.vlan).cloned();
        let class = desired::class_of(assigned, schedules.get(&interface.name));
        (
            link.unwrap_or_else(|| format!("{}.{}", interface.device(), assigned.vlan)),
            (role == Role::Talker).then(|| report.socket_priority(class)),
        )
    });
    let ((assigned, ..), (interface, socket_priority)) = (ways.first()?, links.next()?);
    Some(Binding {
        interface,
        socket_priority,
        vlan: assigned.vlan,
        pcp: assigned.priority,
        destination: assigned.destination,
        second: links.next().map(|(interface, socket_priority)| SecondLink {
            interface,
            socket_priority,
        }),
    })
}

fn departure_by(
    (assigned, interface, installed): &Way,
    talker: &Talker,
    answers: &Configuration,
) -> Option<Departure> {
    let offset = Nanos::from(assigned.offset?);
    let schedules = [&*installed.configuration, answers];
    let [running, next] = schedules.map(|it| it.schedules.get(&interface.name));
    let class = desired::class_of(assigned, running);
    // While a new gate control list is pending, the lead must suit both it and the running one.
    let [now, then] = [running, next].map(|schedule| {
        let gates = schedule.and_then(|it| it.gates.as_ref());
        gate_timing::closed_before(gates, class, talker.interval, offset)
    });
    Some(departure(
        talker,
        offset,
        now.min(then),
        interface,
        &installed.report,
    ))
}

fn departure(
    talker: &Talker,
    offset: Nanos,
    closed_before: Nanos,
    interface: &Interface,
    report: &Report,
) -> Departure {
    let jitter = talker.jitter.get().cast_signed();
    let (lead, grace) = match interface.delta() {
        None => (interface.max_lead().min(closed_before), jitter),
        // A launch time holds a frame back however soon it comes. In software it is `delta` after
        // the offset, and the kernel drops a frame that has not left by then.
        Some(delta) => {
            let lead = interface.max_lead().max(Nanos::new(2 * delta.get()));
            let delta = delta.get().cast_signed();
            match report.is_offloaded {
                true => (lead, -delta),
                false => (lead, jitter.min(delta / 2)),
            }
        }
    };
    Departure {
        offset,
        lead,
        grace,
        txtime: report.launch_after.and_then(|it| offset.checked_add(it)),
    }
}
