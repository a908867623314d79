//! Seeded rounds of adding and removing streams, while daemons are killed and cables are cut.
//! `TACTUS_SEED` chooses the history, and `TACTUS_ROUNDS` its length.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;
use std::{env, fs, thread};

use fastrand::Rng;
use test_support::{Missing, need};

use super::flow::Flow;
use super::rig::{BRIDGES, Rig, STATIONS};
use crate::harness::{eventually, is_ready};

const MOST_STREAMS: usize = 12;
/// In milliseconds. A change takes about as long, so the faults meet each of its steps.
const LATEST_FAULT: u64 = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Restconf,
    Declared,
    AtCuc,
}

#[derive(Clone, Copy, Debug)]
enum Fault {
    Kill(&'static str),
    /// It comes back with nothing of what it was told.
    Wipe(&'static str),
    Cut(&'static str),
}

#[derive(Clone, Copy, Debug)]
struct Stream {
    flow: Flow,
    way: Way,
    /// It has been seen ready.
    has_run: bool,
}

struct Campaign {
    rig: Rig,
    chance: Rng,
    /// Those whose request was acknowledged.
    streams: Vec<Stream>,
    numbers: std::ops::RangeFrom<u16>,
    tally: BTreeMap<&'static str, usize>,
}

impl Campaign {
    fn start(seed: u64) -> Result<Self, Missing> {
        let mut campaign = Self {
            rig: Rig::with_cnc()?,
            chance: Rng::with_seed(seed),
            streams: Vec::new(),
            numbers: 1..,
            tally: BTreeMap::new(),
        };
        campaign.revive();
        Ok(campaign)
    }

    fn round(&mut self) {
        let steps = Vec::from_iter((0..self.chance.usize(1..=3)).map(|_| self.step()));
        let faults = Vec::from_iter((0..self.chance.usize(1..=3)).map(|_| self.fault()));
        println!("{steps:?} under {faults:?}");
        let rig = &self.rig;
        let acknowledged = thread::scope(|scope| {
            for (delay, fault) in &faults {
                scope.spawn(|| {
                    thread::sleep(*delay);
                    match *fault {
                        Fault::Kill(name) | Fault::Wipe(name) => rig.signal(name, "KILL"),
                        Fault::Cut(name) => rig.cables[name].cut(),
                    }
                });
            }
            Vec::from_iter(
                steps
                    .iter()
                    .map(|(stream, is_wanted)| send(rig, stream, *is_wanted)),
            )
        });
        faults.iter().for_each(|it| self.bury(it.1));
        self.revive();
        for ((stream, is_wanted), is_acknowledged) in steps.into_iter().zip(acknowledged) {
            self.count(if is_acknowledged {
                "requests acknowledged"
            } else {
                "requests unanswered"
            });
            match is_acknowledged {
                true => self.streams.extend(is_wanted.then_some(stream)),
                // It may have been carried out or not, so a client takes it back.
                false => eventually(|| {
                    send(&self.rig, &stream, false)
                        .then_some(())
                        .ok_or(format!("{stream:?} stays"))
                }),
            }
        }
        self.settle();
    }

    /// A stream, and whether it comes or goes.
    fn step(&mut self) -> (Stream, bool) {
        if self.chance.usize(..MOST_STREAMS) < self.streams.len() {
            return (
                self.streams
                    .swap_remove(self.chance.usize(..self.streams.len())),
                false,
            );
        }
        let way = self
            .chance
            .choice([Way::Restconf, Way::Restconf, Way::Declared, Way::AtCuc])
            .unwrap();
        let flow = Flow::numbered(self.numbers.next().unwrap());
        (
            Stream {
                flow,
                way,
                has_run: false,
            },
            true,
        )
    }

    fn fault(&mut self) -> (Duration, Fault) {
        let [bridge, station] = [BRIDGES, STATIONS].map(|it| self.chance.choice(it).unwrap());
        let name = self
            .chance
            .choice(["cnc", "cnc", "cuc", bridge, bridge, station])
            .unwrap();
        let fault = match self.chance.u8(..6) {
            0 | 1 => Fault::Cut(name),
            2 if name == bridge || name == station => Fault::Wipe(name),
            _ => Fault::Kill(name),
        };
        (
            Duration::from_millis(self.chance.u64(..LATEST_FAULT)),
            fault,
        )
    }

    fn bury(&mut self, fault: Fault) {
        let (Fault::Kill(name) | Fault::Wipe(name)) = fault else {
            return self.count("cables cut");
        };
        self.count(match name {
            "cnc" => "CNCs killed",
            "cuc" => "CUCs killed",
            _ if BRIDGES.contains(&name) => "bridges killed",
            _ => "agents killed",
        });
        self.rig.kill(name);
        if matches!(fault, Fault::Wipe(_)) {
            for learnt in [
                format!("bridges/{name}/running.xml"),
                format!("stations/{name}/state.json"),
            ] {
                let _only_one_exists = fs::remove_file(self.rig.file(&learnt));
            }
        }
    }

    /// The CNC comes up beside the bridges, and so may find some of them missing.
    fn revive(&mut self) {
        self.rig
            .start(&[&BRIDGES[..], &STATIONS, &["cnc", "cuc"]].concat());
    }

    fn settle(&mut self) {
        let cnc = self.rig.cnc("cnc");
        let flows = |is_its: fn(&&Stream) -> bool| {
            Vec::from_iter(self.streams.iter().filter(is_its).map(|it| it.flow))
        };
        let (all, on_stations) = (flows(|_| true), flows(|it| it.way != Way::Restconf));
        eventually(|| {
            let held = cnc.streams()?;
            for Stream { flow, way, has_run } in &self.streams {
                // Such a stream must be there at once. One that a CUC has taken on is yet to arrive.
                if *way != Way::Restconf && !has_run {
                    continue;
                }
                let stream = held.get(&flow.name());
                let stream = stream
                    .unwrap_or_else(|| panic!("{} was acknowledged, and is missing", flow.name()));
                assert!(
                    !has_run || stream["stream-status"] != "planned",
                    "it has lost its reservation: {stream}"
                );
                if *way == Way::Restconf
                    && !is_ready(stream)
                    && stream["tactus-uni:outcome"]["computing"] != true
                {
                    assert_ne!(
                        stream["status-info"]["failure-code"], 0,
                        "it has got no answer: {stream}"
                    );
                    cnc.compute(&[flow.id()]);
                }
            }
            self.rig.judge_stations(&cnc, &on_stations)?;
            self.rig.judge(&cnc, &all)
        });
        self.streams.iter_mut().for_each(|it| it.has_run = true);
    }

    fn count(&mut self, what: &'static str) {
        *self.tally.entry(what).or_default() += 1;
    }
}

/// Returns whether that was acknowledged.
fn send(rig: &Rig, Stream { flow, way, .. }: &Stream, is_wanted: bool) -> bool {
    match (way, is_wanted) {
        (Way::Restconf, true) => rig.cnc("cnc").ask(*flow),
        (Way::Restconf, false) => rig.cnc("cnc").remove(*flow),
        (Way::AtCuc, true) => rig.cuc_client().ask(*flow),
        (Way::AtCuc, false) => rig.cuc_client().remove(*flow),
        (Way::Declared, _) => {
            rig.declare(*flow, is_wanted);
            flow.ends.iter().for_each(|it| rig.signal(it, "HUP"));
            true
        }
    }
}

#[test]
fn nothing_is_lost_or_left_behind_whatever_is_killed_or_cut() {
    let number = |name, usual| env::var(name).map_or(usual, |it| it.parse().unwrap());
    let (seed, rounds) = (number("TACTUS_SEED", 1), number("TACTUS_ROUNDS", 12));
    let mut campaign = need!(Campaign::start(seed));
    for round in 1..=rounds {
        print!("Round {round} of seed {seed}: ");
        campaign.round();
    }
    println!("{rounds} rounds: {:?}", campaign.tally);
}

/// Each fault stands for a bug: the CNC acknowledges what it has not stored, forgets what it has put
/// on a bridge, or takes a bridge's word for a gate list.
#[test]
fn the_campaign_catches_a_lost_stream_an_orphan_and_a_wrong_gate_list() {
    let mut campaign = need!(Campaign::start(1));
    let [first, second] = [1, 2].map(Flow::numbered);
    let (cnc, rig) = (campaign.rig.cnc("cnc"), &mut campaign.rig);
    cnc.admit(first);
    test_support::output_of(&mut rig.tactus("backup cnc.toml earlier.sqlite"));
    cnc.admit(second);
    eventually(|| rig.judge(&cnc, &[first, second]));

    let (bridge, whole) = (
        "bridges/sw2/running.xml",
        rig.read("bridges/sw2/running.xml"),
    );
    let spoilt = whole.replace("<gate-states-value>128<", "<gate-states-value>64<");
    for (text, is_sound) in [(&spoilt, false), (&whole, true)] {
        rig.kill("sw2");
        rig.write(bridge, text);
        // Behind its cable, where the CNC cannot mend it.
        rig.start_unplugged("sw2");
        let verdict = rig.judge_bridges(&cnc, &[first, second]);
        assert_eq!(
            verdict
                .as_ref()
                .is_err_and(|it| it.contains("the verifier says")),
            !is_sound,
            "{verdict:?}"
        );
    }

    rig.kill("cnc");
    test_support::shell(&format!(
        "cd '{}'; rm cnc/store.sqlite*; cp earlier.sqlite cnc/store.sqlite",
        rig.at().display()
    ));
    campaign.revive();
    let verdict = campaign.rig.judge_bridges(&cnc, &[first]).unwrap_err();
    assert!(verdict.contains("forwards"), "{verdict}");
    campaign.streams = [first, second]
        .map(|flow| Stream {
            flow,
            way: Way::Restconf,
            has_run: false,
        })
        .into();
    let caught = catch_unwind(AssertUnwindSafe(|| campaign.settle())).unwrap_err();
    assert_eq!(
        caught.downcast_ref::<String>().unwrap(),
        "flow-2 was acknowledged, and is missing"
    );
}
