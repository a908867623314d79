//! Streams that come one by one, in random order, as they do to a CNC. The verifier judges every step.

use std::{collections::BTreeSet, fs, path::PathBuf, sync::Arc, time::Duration};

use planner::{Change, Options, Promise, Schedule, Stream, VerifiedPlan};
use plant::Plant;
use test_support::{Missing, need, shared};

use crate::{
    harness::{Checker, Scratch, example, forever, parse},
    random::{self, fewer_seeds},
    rings::{HARDSHIPS, ring},
};

/// In each, a tenth of the streams leave and as many come.
const ROUNDS_OF_CHURN: usize = 30;

fn as_in_a_cnc() -> Options {
    let mut options = Options::default();
    options.promise = Promise::Limit;
    options
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Moves {
    Barred,
    Allowed,
}

/// A network that is filled with the streams of a plant.
struct Filling {
    schedule: Schedule,
    plan: VerifiedPlan,
    random: fastrand::Rng,
    moves: Moves,
    running: Vec<Arc<Stream>>,
    absent: Vec<Arc<Stream>>,
    /// For each admission that moved streams: how many.
    moved: Vec<usize>,
}

impl Filling {
    fn new(plant: &Plant, seed: u64, moves: Moves) -> Self {
        Self {
            schedule: Schedule::new(plant.network.clone()),
            plan: VerifiedPlan::empty(plant.network.clone()),
            random: fastrand::Rng::with_seed(seed),
            moves,
            running: Vec::new(),
            absent: plant.streams.clone(),
            moved: Vec::new(),
        }
    }

    /// Asks once for each of so many absent streams, a follower after its leaders.
    fn add(&mut self, count: usize) {
        self.random.shuffle(&mut self.absent);
        let mut asked = Vec::from_iter(self.absent.drain(..count.min(self.absent.len())));
        while !asked.is_empty() {
            let is_next =
                |stream: &Arc<Stream>| !asked.iter().any(|it| stream.after.contains(&it.name));
            let stream = asked.remove(asked.iter().position(is_next).unwrap());
            let change = self.request(stream);
            for (stream, answer) in &change.streams {
                self.running.retain(|other| other.name != stream.name);
                match answer.failure() {
                    None => self.running.push(stream.clone()),
                    Some(_) => self.absent.push(stream.clone()),
                }
            }
            self.plan = self.plan.clone().apply(change).unwrap();
        }
    }

    fn request(&mut self, stream: Arc<Stream>) -> Change {
        let options = as_in_a_cnc();
        if self.moves == Moves::Barred {
            return self.schedule.admit([stream], &options, &forever);
        }
        let room = self
            .schedule
            .make_room([stream], |_| true, &options, &forever);
        if !room.waves.is_empty() {
            let mut steps = room.steps.iter().cloned();
            let by_steps = steps
                .try_fold(self.plan.clone(), VerifiedPlan::apply)
                .unwrap();
            let at_once = self.plan.clone().apply(room.change.clone()).unwrap();
            assert_eq!(by_steps.to_plan(), at_once.to_plan());
            assert!(self.plan.interrupted_by(&at_once).is_empty());
            self.moved.push(room.moves().count());
        }
        self.schedule = room.schedule;
        room.change
    }

    fn fill(mut self) -> Self {
        self.add(usize::MAX);
        self
    }

    /// Keeps from 70 to 80 % of the streams running, while they come and go.
    fn churn(mut self) -> Self {
        let all = self.running.len() + self.absent.len();
        for _ in 0..ROUNDS_OF_CHURN {
            while self.running.len() > all * 7 / 10 {
                let stream = self
                    .running
                    .swap_remove(self.random.usize(..self.running.len()));
                self.plan = self
                    .plan
                    .apply(self.schedule.remove([&stream.name]))
                    .unwrap();
                self.absent.push(stream);
            }
            self.add(all / 10);
        }
        self
    }
}

/// What several fillings came to.
#[derive(Default)]
struct Tally {
    admitted: usize,
    asked: usize,
    moved: Vec<usize>,
}

impl Tally {
    fn count(&mut self, filling: &Filling) {
        self.admitted += filling.running.len();
        self.asked += filling.running.len() + filling.absent.len();
        self.moved.extend(&filling.moved);
    }

    #[track_caller]
    fn reaches(&self, what: &str, per_mille: usize) {
        let Self {
            admitted,
            asked,
            moved,
        } = self;
        let (single, most) = (
            moved.iter().filter(|it| **it == 1).count(),
            moved.iter().max(),
        );
        println!(
            "{what}: {admitted} of {asked}; {} needed moves, {single} only one, and none more than {}",
            moved.len(),
            most.unwrap_or(&0)
        );
        assert!(admitted * 1000 >= asked * per_mille && *asked > 0, "{what}");
    }
}

/// `TACTUS_SEEDS=N` tries one order for each 500.
fn orders(usual: u64) -> impl Iterator<Item = u64> {
    fewer_seeds(usual, 500).filter(|seed| *seed < random::LINES)
}

fn rostock() -> Result<impl Iterator<Item = (u64, PathBuf)>, Missing> {
    let files = fs::read_dir(shared("benchmarks/rostock")?).unwrap();
    Ok((0..).zip(BTreeSet::from_iter(files.map(|it| it.unwrap().path()))))
}

#[test]
fn with_moves_the_plants_from_rostock_take_99_percent_of_their_streams_one_by_one() {
    let (checker, scratch) = (need!(Checker::find("check-plan")), Scratch::new());
    let (mut barred, mut allowed) = (Tally::default(), Tally::default());
    for (number, file) in need!(rostock()) {
        let plant = Plant::load(&file).unwrap();
        for seed in orders(1).map(|order| order * 100 + number) {
            barred.count(&Filling::new(&plant, seed, Moves::Barred).fill());
            let filling = Filling::new(&plant, seed, Moves::Allowed).fill();
            allowed.count(&filling);
            if !filling.moved.is_empty() {
                let plan = serde_json::to_string(&filling.plan.to_plan()).unwrap();
                assert_eq!(
                    checker.accepts(&[&file, &scratch.write("plan.json", plan)]),
                    format!(
                        "admitted {} of {}",
                        filling.running.len(),
                        plant.streams.len()
                    )
                );
            }
        }
    }
    barred.reaches("Rostock, without moves", 980);
    allowed.reaches("Rostock, with moves", 990);
}

#[test]
fn room_does_not_wear_away_while_streams_come_and_go() {
    let (mut barred, mut allowed) = (Tally::default(), Tally::default());
    for (number, file) in need!(rostock()) {
        let plant = Plant::load(&file).unwrap();
        for seed in orders(1).map(|order| order * 100 + number) {
            for (tally, moves) in [(&mut barred, Moves::Barred), (&mut allowed, Moves::Allowed)] {
                tally.count(&Filling::new(&plant, seed, moves).fill().churn().fill());
            }
        }
    }
    barred.reaches("Rostock after churn, without moves", 980);
    allowed.reaches("Rostock after churn, with moves", 990);
}

#[test]
fn the_packaging_line_takes_its_loops_and_cameras_one_by_one() {
    let plant = Plant::load(&example("packaging-line")).unwrap();
    let (mut barred, mut allowed) = (Tally::default(), Tally::default());
    for seed in orders(2).flat_map(|order| order * 4..order * 4 + 4) {
        barred.count(&Filling::new(&plant, seed, Moves::Barred).fill());
        allowed.count(&Filling::new(&plant, seed, Moves::Allowed).fill());
    }
    barred.reaches("The packaging line, without moves", 980);
    allowed.reaches("The packaging line, with moves", 990);
}

#[test]
fn full_rings_take_most_of_their_streams_one_by_one() {
    for hardship in HARDSHIPS {
        let (mut barred, mut allowed) = (Tally::default(), Tally::default());
        for seed in orders(1) {
            // It keeps those that the first pass of one request admits, which has the best order and no search.
            let mut plant = parse(&ring(hardship, seed));
            let mut schedule = Schedule::new(plant.network.clone());
            let change = schedule.admit(plant.streams, &as_in_a_cnc(), &|| Duration::ZERO);
            let admitted = change
                .streams
                .into_iter()
                .filter(|(_, it)| it.failure().is_none());
            plant.streams = admitted.map(|(stream, _)| stream).collect();
            barred.count(&Filling::new(&plant, seed, Moves::Barred).fill());
            allowed.count(&Filling::new(&plant, seed, Moves::Allowed).fill());
        }
        barred.reaches(&format!("{hardship:?}, without moves"), 920);
        allowed.reaches(&format!("{hardship:?}, with moves"), 950);
    }
}

#[test]
fn each_step_of_a_move_is_sound_on_random_plants() {
    let mut moves = 0;
    for seed in fewer_seeds(60, 10) {
        println!("seed {seed}");
        let filling = Filling::new(&parse(&random::plant(seed)), seed, Moves::Allowed).fill();
        Schedule::resume(&filling.plan).unwrap();
        moves += filling.moved.len();
    }
    println!("{moves} admissions needed moves");
    assert!(moves > 0);
}
