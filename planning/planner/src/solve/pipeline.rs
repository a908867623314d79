//! One request from start to end: greedy placement, then costlier steps only while they have something to gain.

use std::collections::HashMap;

use uni_model::{Failure, FailureCode, Rank};

use super::{
    demand::StreamIndex,
    explain::{Effort, Explainer},
    formulate::Exact,
    greedy,
    place::Placer,
    route::Router,
    search::{self, EMERGENCY, ORDINARY, RUNNING, Scope, weight_of},
    timetable::{Inputs, Timetable},
};
use crate::{Deadline, Objective, Options, Solver, Status, arithmetic::count, deadline::untried};

/// Moves without a gain, for each stream, before the exact solver has its turn.
const MOVES_BEFORE_EXACT: i64 = 200;

pub struct Request<'a> {
    pub inputs: Inputs<'a>,
    pub options: &'a Options,
    pub deadline: &'a dyn Deadline,
    /// The streams to place.
    pub new: &'a [StreamIndex],
    /// Placed streams that may move, and must stay placed.
    pub unpinned: &'a [StreamIndex],
}

#[derive(Default)]
pub struct Outcome {
    /// New streams that are refused, and running ones that are displaced.
    pub failures: HashMap<StreamIndex, Failure>,
    pub status: Status,
}

pub fn run(request: &Request<'_>, table: &mut Timetable, router: &mut Router) -> Outcome {
    let (inputs, options, deadline) = (request.inputs, request.options, request.deadline);
    let mut outcome = Outcome::default();
    let unplaced = greedy::place(request, table, router);
    if unplaced.is_empty() && options.objective == Objective::Admission {
        compact(request, table);
        return outcome;
    } else if !unplaced.is_empty() && deadline.is_overdue() {
        let failures = unplaced.into_iter().map(|it| (it, untried())).collect();
        let status = Status::OutOfTime;
        return Outcome { failures, status };
    }
    let mut explainer = Explainer { inputs, router };
    let unfit = |stream| Some((stream, explainer.unfit_alone(stream)?));
    outcome
        .failures
        .extend(unplaced.into_iter().flat_map(unfit));
    let feasible = (request.new.iter()).filter(|stream| !outcome.failures.contains_key(stream));
    let feasible = feasible.map(|stream| (*stream, weight_of(inputs.demands[*stream].stream.rank)));
    let running = request.unpinned.iter().map(|stream| (*stream, RUNNING));
    let movable = Vec::from_iter(feasible.chain(running));
    let mut scope = Scope::new(inputs, deadline, options.seed, &movable);
    scope.may_queue = may_queue(options.solver);
    let effort = admit(request, &mut scope, table, router);
    place_with_concessions(&scope, table, router);
    displace_for_emergencies(&scope, table, &mut outcome.failures);
    match options.objective {
        Objective::Admission => compact(request, table),
        objective => search::optimise(&scope, table, objective),
    }
    for stream in scope.unplaced(table) {
        let failure = match deadline.is_overdue() {
            true => untried(),
            false => Explainer { inputs, router }.why_no_room(table, stream, effort),
        };
        outcome.failures.insert(stream, failure);
    }
    let exact = Exact::new(&scope, options).filter(|_| options.solver == Solver::Ilp);
    let optimised = match options.objective {
        Objective::Admission => Status::Optimal,
        objective => Status::Feasible {
            gap: exact.and_then(|exact| exact.improve(table, router, objective)),
        },
    };
    let is_proved = outcome.failures.values().all(|failure| failure.proved);
    outcome.status = match optimised {
        _ if !is_proved && effort == Effort::OutOfTime => Status::OutOfTime,
        _ if !is_proved => Status::Feasible { gap: None },
        _ if !outcome.failures.is_empty() => Status::Impossible,
        Status::Feasible { gap: Some(gap) } if gap <= 0.0 => Status::Optimal,
        status => status,
    };
    outcome
}

/// Only new streams move for it: a running one would lose frames.
fn compact(request: &Request<'_>, table: &mut Timetable) {
    if request.options.is_trial {
        return;
    }
    let ports = search::wasteful_ports(request.inputs, table, request.new);
    if !ports.is_empty() {
        let movable = Vec::from_iter(request.new.iter().map(|stream| (*stream, ORDINARY)));
        let scope = Scope::new(
            request.inputs,
            request.deadline,
            request.options.seed,
            &movable,
        );
        search::compact(&scope, table, ports);
    }
}

pub(super) fn may_queue(solver: Solver) -> bool {
    matches!(solver, Solver::Auto | Solver::Queued)
}

/// Searches for room for the streams that greedy placement left out, and says how that ended.
fn admit(
    request: &Request<'_>,
    scope: &mut Scope<'_>,
    table: &mut Timetable,
    router: &mut Router,
) -> Effort {
    let (options, streams) = (request.options, count(scope.movable.len()));
    let unplaced = scope.unplaced(table);
    if unplaced.len() == scope.movable.len() && options.solver != Solver::Ilp {
        return Effort::AroundRunning;
    }
    let inputs = scope.inputs;
    let least = Explainer { inputs, router }.least_refused(table, &unplaced);
    let asked = scope.movable.len().saturating_sub(request.unpinned.len());
    let deadline = scope.deadline;
    let report = |left_out| deadline.admitted(asked.saturating_sub(left_out));
    if unplaced
        .iter()
        .any(|it| inputs.demands[*it].is_in_a_chain())
    {
        search::rebuild(scope, table);
    }
    search::admit_more(scope, table, least, MOVES_BEFORE_EXACT * streams, report);
    // The same window in every interval is kinder to listeners and to gate lists, so that has had its turn first.
    scope.may_vary = scope.may_queue;
    if scope.unplaced(table).len() > least {
        search::rebuild(scope, table);
    }
    scope.may_vary = false;
    let exact = Exact::new(scope, options)
        .filter(|exact| options.solver == Solver::Ilp || exact.is_small());
    if let Some(exact) = exact
        && scope.unplaced(table).len() > least
        && exact.admit(table, router)
    {
        return match scope.may_queue {
            true => Effort::ExhaustiveWithoutWaits,
            false => Effort::Exhaustive,
        };
    }
    // Small requests run out of arrangements long before they run out of time.
    let moves = MOVES_BEFORE_EXACT * streams * streams;
    search::admit_more(scope, table, least, moves, report);
    if scope.is_out_of_time() {
        Effort::OutOfTime
    } else {
        Effort::GaveUp
    }
}

/// For those still left out: different windows in different intervals, and following a leader in a later interval.
fn place_with_concessions(scope: &Scope<'_>, table: &mut Timetable, router: &mut Router) {
    let (inputs, deadline) = (scope.inputs, scope.deadline);
    let unplaced = greedy::in_order(inputs, &scope.unplaced(table));
    table.may_wrap = true;
    let mut placer = Placer {
        may_vary: scope.may_queue,
        ..Placer::new(inputs, table, scope.may_queue)
    };
    for stream in unplaced.into_iter().take_while(|_| !deadline.is_overdue()) {
        placer.place(router, stream, || deadline.time_left().is_zero());
    }
    table.may_wrap = false;
}

/// Rank 0 takes the place of running streams of rank 1, where nothing else helped.
fn displace_for_emergencies(
    scope: &Scope<'_>,
    table: &mut Timetable,
    failures: &mut HashMap<StreamIndex, Failure>,
) {
    let inputs = scope.inputs;
    let is_emergency =
        |stream: &StreamIndex| inputs.demands[*stream].stream.rank == Rank::Emergency;
    let unplaced = scope.unplaced(table).into_iter();
    for stream in unplaced.filter(|stream| scope.weight[*stream] == EMERGENCY) {
        let ordinary = (0..inputs.demands.len())
            .filter(|other| table.is_placed(*other) && !is_emergency(other))
            .filter(|other| !inputs.demands[*other].followers.iter().any(is_emergency));
        let ordinary = Vec::from_iter(ordinary.map(|other| (other, ORDINARY)));
        let among = Scope::new(inputs, scope.deadline, scope.seed, &ordinary);
        let name = &inputs.demands[stream].stream.name;
        for victim in search::displace(&among, table, stream) {
            let reason =
                format!("{name}, of rank 0, needs its windows; admit it again to look for another");
            failures.insert(victim, Failure::unproved(FailureCode::DISPLACED, reason));
        }
    }
}
