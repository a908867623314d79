//! The exact solver against trying every route and offset, on a ring of three bridges.
//!
//! Times here are in slots of 100 ns, in tsnkit's model.

use std::sync::{Arc, Mutex};

use fastrand::Rng;
use planner::{
    Deadline, Objective, Schedule, Solver, Status, VerifiedPlan,
    exact::{Answer, ExactSolver, Goal, Pick, Problem},
};
use settings::Source;
use uni_model::Failure;

use crate::harness::{forever, options};

const HYPERPERIOD: u32 = 24;
/// From the last bit in to the first bit out.
const DELAY: u32 = 1;

#[derive(Debug, Clone, Copy)]
struct Flow {
    /// The bridges at its ends. Bridge `n` has the stations `n + 3` and `n + 6`.
    bridges: [u32; 2],
    stations: [u32; 2],
    length: u32,
    period: u32,
}

/// The slots that a flow takes on each link, and its latency.
type Place = (Vec<([u32; 2], u32)>, u32);

impl Flow {
    fn random(random: &mut Rng) -> Self {
        let from = random.u32(..2);
        let bridges = [from, random.u32(from + 1..3)];
        Self {
            bridges,
            stations: bridges.map(|bridge| bridge + 3 * random.u32(1..3)),
            length: 2 * random.u32(1..3),
            period: [8, 12, 12, 24][random.usize(..4)],
        }
    }

    fn places(self) -> Vec<Place> {
        let ([from, to], [talker, listener]) = (self.bridges, self.stations);
        let routes = [
            vec![talker, from, to, listener],
            vec![talker, from, 3 - from - to, to, listener],
        ];
        let place = |route: &Vec<u32>, offset: u32| {
            let mut place: Place = (Vec::new(), 0);
            for (link, start) in route
                .windows(2)
                .zip((0..).map(|hop| offset + hop * (self.length + DELAY)))
            {
                // No window runs over the end of its period.
                (start % self.period + self.length <= self.period).then_some(())?;
                let busy = (0..HYPERPERIOD)
                    .filter(|slot| (slot + 2 * HYPERPERIOD - start) % self.period < self.length);
                place
                    .0
                    .push(([link[0], link[1]], busy.map(|slot| 1 << slot).sum()));
                place.1 = start;
            }
            Some(place)
        };
        routes
            .iter()
            .flat_map(|route| (0..self.period).filter_map(move |offset| place(route, offset)))
            .collect()
    }
}

/// The fewest flows left out, and then the least sum of latencies.
fn best(flows: &[Vec<Place>], taken: &mut Vec<Place>, so_far: (u32, u32), least: &mut (u32, u32)) {
    let Some((places, rest)) = flows.split_first().filter(|_| so_far < *least) else {
        *least = so_far.min(*least);
        return;
    };
    for place in places {
        let meets = |(link, busy): &([u32; 2], u32)| {
            place
                .0
                .iter()
                .any(|(own, slots)| own == link && slots & busy != 0)
        };
        if !taken.iter().flat_map(|other| &other.0).any(meets) {
            taken.push(place.clone());
            best(rest, taken, (so_far.0, so_far.1 + place.1), least);
            taken.pop();
        }
    }
    best(rest, taken, (so_far.0 + 1, so_far.1), least);
}

fn plant(flows: &[Flow]) -> plant::Plant {
    let links = [[0, 1], [1, 2], [2, 0]]
        .into_iter()
        .chain((3..9).map(|station| [station % 3, station]));
    let links = links
        .flat_map(|[a, b]| [[a, b], [b, a]])
        .map(|[a, b]| format!("\"({a}, {b})\",8,1,{},0\n", DELAY * 100));
    let tasks = flows.iter().enumerate().map(|(number, flow)| {
        let [talker, listener] = flow.stations;
        format!(
            "{number},{talker},[{listener}],{},{},99000,0\n",
            flow.length * 25 / 2,
            flow.period * 100
        )
    });
    let task = Source::new(
        "task",
        format!(
            "stream,src,dst,size,period,deadline,jitter\n{}",
            String::from_iter(tasks)
        ),
    );
    let topology = Source::new(
        "topo",
        format!(
            "link,q_num,rate,t_proc,t_prop\n{}",
            String::from_iter(links)
        ),
    );
    plant::tsnkit::parse(&task, &topology).unwrap()
}

/// Also solves each problem with no start, so that the heuristics cannot hide a wrong model.
#[derive(Default)]
struct Unaided(Mutex<Vec<(Goal, Option<i64>, bool)>>);

impl ExactSolver for Unaided {
    fn solve(&self, problem: &Problem, start: &[Option<Pick>], deadline: &dyn Deadline) -> Answer {
        let alone = planner_ilp::Highs.solve(problem, &vec![None; start.len()], deadline);
        self.0
            .lock()
            .unwrap()
            .push((problem.goal, alone.bound, alone.picks.is_some()));
        planner_ilp::Highs.solve(problem, start, deadline)
    }
}

#[test]
fn the_ilp_agrees_with_brute_force() {
    let (mut proofs_of_loss, mut proofs_of_latency) = (0, 0);
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let flows: Vec<Flow> = (0..random.usize(3..6))
            .map(|_| Flow::random(random))
            .collect();
        let mut least = (u32::MAX, 0);
        best(
            &Vec::from_iter(flows.iter().map(|flow| flow.places())),
            &mut Vec::new(),
            (0, 0),
            &mut least,
        );

        let (plant, unaided, mut options) = (
            plant(&flows),
            Arc::new(Unaided::default()),
            options(Solver::Ilp),
        );
        options.objective = Objective::Latency;
        options.exact = Some(unaided.clone());
        let change = Schedule::new(plant.network.clone()).admit(plant.streams, &options, &forever);
        // The exact solver's word is only for plans without waits, so it is told in the reason.
        let failures = Vec::from_iter(change.streams.iter().filter_map(|it| it.1.failure()));
        let is_settled =
            |it: &&Failure| it.proved || it.reason.contains("no no-wait plan in one class");
        let expected = match failures.iter().all(|it| it.proved) {
            _ if least.0 == 0 => Status::Optimal,
            true => Status::Impossible,
            false => Status::Feasible { gap: None },
        };
        assert!(
            change.status == expected && failures.iter().all(is_settled),
            "seed {seed}: {flows:?}: {failures:?}"
        );
        let plan = VerifiedPlan::empty(plant.network).apply(change).unwrap();
        let latencies: Vec<u64> = plan
            .streams()
            .filter_map(|(_, answer)| Some(answer.reservation()?.latency?.get()))
            .collect();
        assert_eq!(
            flows.len() - latencies.len(),
            least.0 as usize,
            "seed {seed}: {flows:?}"
        );
        assert!(
            least.0 > 0 || latencies.iter().sum::<u64>() == u64::from(least.1) * 100,
            "seed {seed}: {flows:?}"
        );

        let fits_alone = flows.iter().all(|flow| !flow.places().is_empty());
        for (goal, bound, has_picks) in unaided.0.lock().unwrap().iter() {
            let (count, expected) = match goal {
                Goal::Loss if fits_alone => (&mut proofs_of_loss, least.0),
                Goal::Sum if least.0 == 0 => (&mut proofs_of_latency, least.1 * 100),
                _ => continue,
            };
            assert_eq!(
                (*bound, *has_picks),
                (Some(expected.into()), true),
                "seed {seed}: {flows:?}"
            );
            *count += 1;
        }
    }
    assert!(
        proofs_of_loss >= 5 && proofs_of_latency >= 5,
        "{proofs_of_loss} and {proofs_of_latency}"
    );
}
