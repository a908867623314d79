//! Making room by placing a group of streams anew: a whole control loop, or all that share a busy port.

use std::{cmp::Reverse, collections::BTreeSet};

use super::{
    Scope, Weight,
    parallel::{Attempt, first_success},
    transaction::Transaction,
};
use crate::{
    arithmetic::{Ns, max_of},
    solve::{demand::StreamIndex, template::Template, timetable::Timetable},
};

const ATTEMPTS: u64 = 8;
/// Groups that one attempt places anew.
const GROUPS: usize = 64;
const MOST_NEIGHBOURS: usize = 10;

/// Keeps each arrangement that admits more, until a round of attempts finds none.
pub fn rebuild(scope: &Scope<'_>, table: &mut Timetable) {
    for round in 0.. {
        let unplaced = scope.unplaced(table);
        let run = |attempt: &Attempt<'_>| {
            let mut transaction = Transaction::new(scope, table.clone(), attempt.random(!round));
            let mut groups = (0..GROUPS).take_while(|_| !attempt.is_over());
            let has_gained = groups.any(|_| {
                let target = unplaced[transaction.random.usize(..unplaced.len())];
                let gains = place_anew(&mut transaction, target);
                if !gains {
                    transaction.roll_back();
                }
                gains
            });
            has_gained.then_some(transaction.table)
        };
        match (!unplaced.is_empty())
            .then(|| first_success(scope, 0..ATTEMPTS, run))
            .flatten()
        {
            Some((_, better)) => *table = better,
            None => return,
        }
    }
}

/// Says whether that admits more.
fn place_anew(transaction: &mut Transaction<'_>, target: StreamIndex) -> bool {
    let (scope, mut group) = (transaction.scope, Vec::new());
    let chain = chain_of(scope, target);
    let is_loop = chain.len() > 1;
    if !is_loop && !scope.may_vary {
        return false;
    }
    let neighbours = match is_loop && transaction.random.bool() {
        true => Vec::new(),
        false => neighbours(transaction, target),
    };
    let period = scope.inputs.demands[target].period;
    if !is_loop
        && neighbours
            .iter()
            .all(|it| scope.inputs.demands[*it].period == period)
    {
        return false;
    }
    for stream in chain.iter().chain(&neighbours) {
        transaction.remove(*stream, &mut group);
    }
    let mut to_beat: Weight = group.iter().map(|it| scope.weight[*it]).sum();
    group.extend(
        chain
            .iter()
            .filter(|it| !group.contains(it))
            .collect::<Vec<_>>(),
    );
    transaction.random.shuffle(&mut group);
    let demands = scope.inputs.demands;
    // A loop goes first, and its slowest heads first of all. Quick streams can fit round slow ones by waiting.
    let is_sorted = transaction.random.bool();
    group.sort_by_cached_key(|stream| {
        let transit = transaction
            .templates(*stream)
            .first()
            .map(|it| it.timing.worst.transit);
        let is_in_loop = is_loop && chain.contains(stream);
        (
            !is_in_loop,
            Reverse(demands[*stream].period),
            Reverse(transit.filter(|_| is_sorted && is_in_loop)),
        )
    });
    let heads = || {
        chain
            .iter()
            .map(|it| &demands[*it])
            .filter(|it| it.leaders.is_empty())
    };
    let start = match transaction.random.bool() {
        true => max_of(heads().map(|it| it.earliest)),
        false => transaction
            .random
            .i64(0..=max_of(heads().map(|it| it.latest))),
    };
    while let Some(position) = group
        .iter()
        .position(|it| transaction.table.has_leaders_of(scope.inputs, *it))
    {
        let stream = group.remove(position);
        let is_placed = match is_loop && chain.contains(&stream) {
            true => insert_from(transaction, stream, start),
            false => insert_beside_others(transaction, stream),
        };
        if is_placed || transaction.insert(stream) {
            to_beat -= scope.weight[stream];
        }
    }
    to_beat < 0
}

/// The stream and all movable ones that it is linked with by `after`.
fn chain_of(scope: &Scope<'_>, stream: StreamIndex) -> BTreeSet<StreamIndex> {
    let (mut chain, mut waiting) = (BTreeSet::new(), vec![stream]);
    while let Some(stream) = waiting.pop() {
        let demand = &scope.inputs.demands[stream];
        if scope.weight[stream] > 0 && chain.insert(stream) {
            waiting.extend(demand.leaders.iter().chain(&demand.followers));
        }
    }
    chain
}

/// Some movable streams of one of the busier ports on its shortest route.
fn neighbours(transaction: &mut Transaction<'_>, stream: StreamIndex) -> Vec<StreamIndex> {
    let templates = transaction.templates(stream);
    let (scope, table, random) = (
        transaction.scope,
        &transaction.table,
        &mut transaction.random,
    );
    let picks = templates
        .first()
        .into_iter()
        .flat_map(|it| [(); 3].map(|()| it.route()[random.usize(..it.route().len())].port));
    let port = picks.max_by_key(|port| table.port(*port).load);
    let owners = port.into_iter().flat_map(|port| table.port(port).owners());
    random.choose_multiple(owners.filter(|it| scope.weight[*it] > 0), MOST_NEIGHBOURS)
}

/// The head of a loop leaves as soon after `start` as it can.
fn insert_from(transaction: &mut Transaction<'_>, stream: StreamIndex, start: Ns) -> bool {
    let demand = &transaction.scope.inputs.demands[stream];
    let mut templates = transaction
        .templates(stream)
        .iter()
        .filter(|_| demand.leaders.is_empty());
    templates.any(|it| {
        transaction.insert_without_waiting(it, (start % demand.period - it.timing.offset).max(0))
    })
}

fn insert_beside_others(transaction: &mut Transaction<'_>, stream: StreamIndex) -> bool {
    let Some(template) = transaction.templates(stream).first() else {
        return false;
    };
    let from = touching_shift(transaction, template).unwrap_or(0);
    let (varies, packs) = (transaction.random.u8(..4) > 0, transaction.random.bool());
    transaction.scope.may_vary && varies && transaction.insert_unevenly(template, from, packs)
        || transaction.insert_without_waiting(template, from)
}

/// One at which a window would touch another on the busiest port of the route.
fn touching_shift(transaction: &mut Transaction<'_>, template: &Template) -> Option<Ns> {
    let (table, period) = (
        &transaction.table,
        transaction.scope.inputs.demands[template.stream].period,
    );
    let (hop, window) = template
        .timing
        .hops()
        .max_by_key(|(hop, _)| table.port(hop.port).load)?;
    let slot = transaction
        .random
        .choice(Vec::from_iter(table.port(hop.port).windows()))?;
    let shift = if transaction.random.bool() {
        slot.end - window.open
    } else {
        slot.start - window.close
    };
    Some(shift.rem_euclid(period))
}
