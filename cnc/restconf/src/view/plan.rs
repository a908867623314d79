//! The data of the `tactus-plan` module.

use std::collections::BTreeSet;
use std::time::Duration;

use cnc_api::change::{self, BridgeChange, Edit, StreamChange};
use cnc_api::date_and_time;
use cnc_api::plan::{History, Modes, PastPlan, Placement, Plan, PlannedStream, StreamName};
use cnc_core::admission::{Verdict, with_names};
use cnc_core::confirmation::Confirmations;
use cnc_core::controller::Report;
use cnc_core::deployment::{Deployment, Place, crosses};
use cnc_core::history::Entry;
use cnc_core::intent::{Intent, Keys};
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
                .map(|it| planned(it, committed, outages, awaited(it))),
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
        summary: entry.summary(),
        number: entry.number,
        reason: entry.reason,
        client: entry.clients,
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
    let rebooked = after.bookings().iter().filter(|(id, new)| {
        (before.bookings().get(id)).is_some_and(|old| old != *new && old.request != new.request)
    });
    let listed = moved.chain(refused.map(Verdict::id));
    let ids: BTreeSet<_> = listed.chain(rebooked.map(|it| *it.0)).collect();
    let entry = |id: StreamId| {
        let [from, to] = [before, after].map(|plan| plan.place(id));
        let own = || verdicts.iter().filter(|it| it.id() == id);
        let failure = own().find_map(Verdict::failure);
        let asked = own().find_map(Verdict::request);
        let request = asked.or(to.or(from).map(|it| &it.booking.request));
        let change = from.zip(request).map(|(from, request)| {
            let old = Keys::of(&from.booking.request, before.network(), Some(from.booking));
            old.changes_to(&Keys::of(request, after.network(), to.map(|it| it.booking)))
        });
        StreamChange {
            change: change.unwrap_or_default(),
            degraded: to
                .filter(|it| !it.is_standby)
                .and_then(|it| degraded(report, it)),
            stream_id: id,
            name: request.and_then(|it| it.request.name.clone()),
            from: from.map(placement),
            to: to.map(placement),
            interrupted_by: interrupted.get(&id).copied().cloned(),
            hand_over: report.hand_overs.get(&id).and_then(|it| it.talker.clone()),
            loses_frames: report.hand_overs.get(&id).is_some_and(|it| it.loses_frames),
            failure_code: failure.map(|failure| failure.code),
            reason: failure.map(|failure| with_names(intent, None, failure.clone()).reason),
        }
    };
    change::Report {
        stream: ids.into_iter().map(entry).collect(),
        bridge: report.dry_runs.iter().flatten().map(dry_run).collect(),
        applied: report.dry_runs.is_none(),
        token: report.token.clone(),
        warning: report.warnings.clone(),
        staying: report.staying.clone(),
    }
}

/// Why a stream would not run in its new place.
fn degraded(report: &Report, place: Place) -> Option<String> {
    let crossed = report.dry_runs.iter().flatten();
    let mut crossed = crossed.filter(|it| crosses(place.reservation, &it.bridge));
    let fault = crossed.find_map(|it| Some((&it.bridge, it.edits.as_ref().err()?)));
    let fault =
        fault.map(|(bridge, cause)| format!("bridge {bridge} could not take the change: {cause}"));
    fault.or_else(|| {
        Some(
            report
                .outages
                .impact(place.booking, place.reservation)?
                .cause,
        )
    })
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

fn planned(
    place: Place,
    plan: &Deployment,
    outages: &Outages,
    waits_for_person: Vec<String>,
) -> PlannedStream {
    let request = &place.booking.request;
    let impact = outages.impact(place.booking, place.reservation);
    PlannedStream {
        stream_id: request.stream_id,
        name: request.request.name.clone(),
        degraded: impact.filter(|_| !place.is_standby).map(|it| it.cause),
        cut: outages.why_cut(plan, request.stream_id),
        detoured: place.booking.home.is_some(),
        unconfirmed: match place.is_standby {
            true => Vec::new(),
            false => outages.unconfirmed(place.reservation),
        },
        waits_for_person,
        hand_over: None,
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
