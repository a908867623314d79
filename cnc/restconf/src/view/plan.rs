//! The data of the `tactus-plan` module.

use std::collections::BTreeSet;
use std::time::Duration;

use cnc_api::change::{self, BridgeChange, Edit, StreamChange};
use cnc_api::date_and_time;
use cnc_api::plan::{History, Modes, PastPlan, Placement, Plan, PlannedStream, StreamName};
use cnc_core::admission::{Verdict, with_names};
use cnc_core::confirmation::Confirmations;
use cnc_core::controller::Report;
use cnc_core::deployment::{Deployment, Place};
use cnc_core::history::Entry;
use cnc_core::intent::Intent;
use cnc_core::outages::Outages;
use cnc_core::rollout::DryRun;
use uni_model::StreamId;

use super::{narrow, other_trees, route};

/// The `plan` container, or of its long lists only the one that is `wanted`.
pub fn plan(
    committed: &Deployment,
    number: u32,
    outages: &Outages,
    confirmations: &Confirmations,
    wanted: Option<&str>,
) -> Plan {
    let wants = |list| wanted.is_none_or(|name| name == list);
    let mut plan = Plan {
        number,
        ..Plan::default()
    };
    if wants("stream") {
        let awaited = |place| confirmations.awaited(committed, outages, place).stations;
        plan.stream = Vec::from_iter(
            committed
                .places()
                .map(|it| planned(it, outages, awaited(it))),
        );
    }
    if wants("schedule") {
        plan.schedule = committed.schedules().collect();
    }
    plan
}

/// The `modes` container.
pub fn modes(committed: &Deployment) -> Modes {
    Modes {
        present: committed.mode().map(Into::into),
        known: committed.modes().into_iter().map(Into::into).collect(),
    }
}

/// The `history` container.
pub fn history<'a>(entries: impl Iterator<Item = &'a Entry>) -> History {
    let micros = |time: Duration| u32::try_from(time.as_micros()).unwrap_or(u32::MAX);
    let named = |(stream_id, name)| StreamName { stream_id, name };
    let plans = entries.cloned().map(|entry| PastPlan {
        number: entry.number,
        time: date_and_time(entry.time),
        cause: entry.cause,
        streams: entry.streams,
        added: entry.added,
        removed: entry.removed,
        moved: entry.moved,
        named: entry.names.into_iter().map(named).collect(),
        bridge: entry.bridges,
        planning_time: micros(entry.took.planning),
        configuring_time: micros(entry.took.configuring),
        waiting_time: micros(entry.took.waiting),
    });
    History {
        plan: plans.collect(),
    }
}

/// The output of `replan`, `restore` and `switch-mode`, and the answer to a dry run.
pub fn report(report: &Report, intent: &Intent) -> change::Report {
    let (before, after, verdicts) = (&report.before, &report.after, &report.verdicts);
    let interrupted = before.interrupted_by(after);
    let moved = before.unlike(after).chain(interrupted.keys().copied());
    let refused = verdicts.iter().filter(|it| it.failure().is_some());
    let ids: BTreeSet<_> = moved.chain(refused.map(Verdict::id)).collect();
    let entry = |id: StreamId| {
        let [from, to] = [before, after].map(|plan| plan.place(id));
        let own = || verdicts.iter().filter(|it| it.id() == id);
        let failure = own().find_map(Verdict::failure);
        let asked = own().find_map(Verdict::request);
        let request = asked.or(to.or(from).map(|it| &it.booking.request));
        StreamChange {
            stream_id: id,
            name: request.and_then(|it| it.request.name.clone()),
            from: from.map(placement),
            to: to.map(placement),
            interrupted_by: interrupted.get(&id).copied().cloned(),
            failure_code: failure.map(|failure| failure.code),
            reason: failure.map(|failure| with_names(intent, None, failure.clone()).reason),
        }
    };
    change::Report {
        stream: ids.into_iter().map(entry).collect(),
        bridge: report.dry_runs.iter().flatten().map(dry_run).collect(),
        applied: report.dry_runs.is_none(),
        token: report.token.clone(),
    }
}

fn dry_run(
    DryRun {
        bridge,
        edits,
        interrupts,
    }: &DryRun,
) -> BridgeChange {
    let texts = edits.iter().flatten().cloned().enumerate();
    BridgeChange {
        name: bridge.clone(),
        edit: Vec::from_iter(texts.map(|(index, config)| Edit { index, config })),
        interrupts: *interrupts,
        fault: edits.clone().err(),
    }
}

fn planned(place: Place, outages: &Outages, waits_for_person: Vec<String>) -> PlannedStream {
    let request = &place.booking.request;
    let impact = outages.impact(place.booking, place.reservation);
    PlannedStream {
        stream_id: request.stream_id,
        name: request.request.name.clone(),
        degraded: impact.filter(|_| !place.is_standby).map(|it| it.cause),
        unconfirmed: match place.is_standby {
            true => Vec::new(),
            false => outages.unconfirmed(place.reservation),
        },
        waits_for_person,
        placement: placement(place),
    }
}

/// A stream's route, timing and headers.
pub fn placement(place: Place) -> Placement {
    let reservation = place.reservation;
    Placement {
        standby: place.is_standby,
        offset: narrow(reservation.offset),
        latency: narrow(reservation.latency),
        transit: narrow(reservation.transit),
        priority: reservation.pcp,
        vlan_id: reservation.vlan,
        destination_mac_address: reservation.destination,
        hop: route(&reservation.hops),
        other_tree: other_trees(reservation),
    }
}
