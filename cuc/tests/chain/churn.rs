//! Random joins, leaves and restarts of the real daemons, none of which waits for the last to settle.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use cuc::{Snapshot, StreamState};
use station_model::State;
use tokio::time::{sleep, timeout};
use uni_model::{MacAddress, Nanos, StreamId};

use crate::cell::{Cell, PATIENCE, listener, talker, until};

const STATIONS: usize = 3;
const STREAMS: u16 = 6;
const ROUNDS: usize = 4;
const UPSETS: usize = 12;

/// The talker's size and the listeners of each stream that has both.
type Wanted = BTreeMap<StreamId, (u16, BTreeSet<MacAddress>)>;

#[tokio::test(flavor = "multi_thread")]
async fn any_history_settles_on_the_declared_streams() {
    churn(1, true).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn any_history_settles_under_a_standard_cnc_too() {
    churn(2, false).await;
}

/// `TACTUS_SEED` tries another history.
async fn churn(seed: u64, is_augmented: bool) {
    let seed = std::env::var("TACTUS_SEED").map_or(seed, |it| it.parse().unwrap());
    let (mut chance, mut cell) = (fastrand::Rng::with_seed(seed), Cell::new().await);
    cell.cnc_settings.uni_augment = is_augmented;
    cell.restart_cnc().await;
    let timing = &mut cell.cuc_settings.timing;
    (timing.start_grace, timing.silence_grace) =
        (Nanos::from_millis(300), Nanos::from_millis(1_000));
    cell.start_agents().await;
    let (mut cuc, mut most) = (cell.start_cuc().await, 0);
    for place in 0..STATIONS {
        (0..STREAMS).for_each(|unique| redeclare(&mut cell, place, unique, &mut chance));
        cell.restart_agent(place).await;
    }
    for round in 0..ROUNDS {
        for _ in 0..UPSETS {
            let (place, upset) = (chance.usize(..STATIONS), chance.u8(..16));
            println!("seed {seed}, round {round}: upset {upset} at station {place}");
            match upset {
                0 => cell.stop_agent(place).await,
                1 | 2 => cell.restart_agent(place).await,
                3 => {
                    cell.stop_agent(place).await;
                    let _never_configured = std::fs::remove_file(&cell.agent_settings[place].state);
                    cell.restart_agent(place).await;
                }
                4 | 5 => {
                    cuc.stop().await;
                    cuc = cell.start_cuc().await;
                }
                6 | 7 => cell.restart_cnc().await,
                _ => {
                    redeclare(&mut cell, place, chance.u16(..STREAMS), &mut chance);
                    cell.reload_agent(place).await;
                }
            }
            sleep(Duration::from_millis(chance.u64(..150))).await;
        }
        let wanted = wanted(&cell);
        most = most.max(wanted.len());
        let mut last = Ok(());
        let settle = async {
            loop {
                last = check(&cell, &until(&cuc, |_| true).await, &wanted).await;
                if last.is_ok() {
                    break;
                }
                sleep(Duration::from_millis(100)).await;
            }
        };
        let _stuck = timeout(PATIENCE, settle).await;
        last.unwrap_or_else(|problem| {
            panic!(
                "seed {seed}, round {round}: {problem}\n{:#?}",
                *cuc.watch().borrow()
            )
        });
    }
    assert!(most > 0, "seed {seed} never declared a stream");
}

/// Each stream has one station that may send it. The others may listen.
fn redeclare(cell: &mut Cell, place: usize, unique: u16, chance: &mut fastrand::Rng) {
    let (settings, mut talker) = (&mut cell.agent_settings[place], talker(unique));
    settings.talkers.retain(|it| it.id != talker.id);
    settings.listeners.retain(|it| it.id != talker.id);
    talker.max_frame_size = chance.u16(64..400);
    match (usize::from(unique) % STATIONS == place, chance.u8(..4) > 0) {
        (true, true) => settings.talkers.push(talker),
        (false, true) => settings.listeners.push(listener(unique)),
        (_, false) => {}
    }
}

fn wanted(cell: &Cell) -> Wanted {
    let running = || {
        (cell.agent_settings.iter().zip(&cell.agents))
            .filter_map(|(settings, it)| it.as_ref().and(Some(settings)))
    };
    let listeners = |id| {
        let stations = running().filter(|station| station.listeners.iter().any(|it| it.id == id));
        BTreeSet::from_iter(stations.map(|it| it.interfaces[0].mac))
    };
    let all = running()
        .flat_map(|it| &it.talkers)
        .map(|it| (it.id, (it.max_frame_size, listeners(it.id))));
    all.filter(|(_, (_, listeners))| !listeners.is_empty())
        .collect()
}

/// The CNC, the CUC and every running station must tell the same story.
async fn check(cell: &Cell, now: &Snapshot, wanted: &Wanted) -> Result<(), String> {
    let held = cell.held().await;
    let reserved = held.iter().map(|(id, stream)| {
        let listeners = stream
            .listener
            .iter()
            .map(|it| it.end_station_interfaces[0].mac_address);
        (
            *id,
            (
                stream.talker.traffic_specification.max_frame_size.unwrap(),
                listeners.collect(),
            ),
        )
    });
    let reserved = Wanted::from_iter(reserved);
    if reserved != *wanted {
        return Err(format!("the CNC holds {reserved:?}, not {wanted:?}"));
    }
    let is_right = |report: &cuc::StreamReport| {
        report.state
            == if wanted.contains_key(&report.id) {
                StreamState::Ready
            } else {
                StreamState::Waiting
            }
    };
    if !now.streams.iter().flatten().all(|it| is_right(it))
        || wanted.keys().any(|it| now.stream(*it).is_none())
    {
        return Err("the CUC shows other streams".into());
    }
    for place in (0..STATIONS).filter(|it| cell.agents[*it].is_some()) {
        let station = cell.read(place).await;
        let told = &station.configuration;
        let talkers = station
            .talkers
            .iter()
            .map(|it| (it.declaration.id, &it.state, &told.talkers));
        for (id, state, answers) in talkers.chain(
            station
                .listeners
                .iter()
                .map(|it| (it.declaration.id, &it.state, &told.listeners)),
        ) {
            let (own, planned) = (
                answers.get(&id).and_then(|it| it.assignment),
                now.stream(id).and_then(|it| it.assignment),
            );
            let agrees = match own.zip(planned) {
                Some((own, planned)) => {
                    own.has_same_header(&planned)
                        && *state == State::Ready
                        && own.offset.is_none_or(|it| Some(it) == planned.offset)
                }
                None => own.is_none() && !wanted.contains_key(&id),
            };
            if !agrees {
                return Err(format!(
                    "{} holds {own:?} for {id}, and the CNC gave {planned:?}",
                    station.name
                ));
            }
        }
        if told.schedules.is_empty() != told.talkers.values().all(|it| it.assignment.is_none()) {
            return Err(format!(
                "{} has the gates {:?}",
                station.name, told.schedules
            ));
        }
    }
    Ok(())
}
