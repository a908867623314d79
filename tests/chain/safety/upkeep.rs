//! What people do to a running network, and what they rely on: applies, drains, flapping links, and
//! talkers that they have set by hand.

use std::collections::BTreeMap;
use std::fs;

use serde_json::{Value, json};

use super::client::text;
use super::flow::Flow;
use super::judge::PLAN;
use super::rig::{PLANT, Rig};
use crate::harness::{eventually, is_ready, items};

/// The port of each bridge that leads on round the ring.
const ONWARD: &str = "p2";

/// It lasts for one round, and concerns the link from this bridge to the next.
#[derive(Clone, Copy, Debug)]
pub enum Upset {
    Flap(&'static str),
    Drain(&'static str),
}

impl Rig {
    fn succeeds(&self, words: &str) -> bool {
        self.tactus(words).output().unwrap().status.success()
    }

    /// Returns whether that was acknowledged.
    pub fn add_by_command(&self, flow: Flow) -> bool {
        let (name, [talker, listener]) = (flow.name(), flow.ends);
        self.succeeds(&format!(
            "stream add {name} --talker {talker} --listener {listener} --interval {}us --max-frame-size {}",
            flow.microseconds, flow.size
        ))
    }

    /// Returns whether it is surely gone.
    pub fn remove_by_command(&self, flow: Flow) -> bool {
        self.succeeds(&format!("stream remove {}", flow.name()));
        (self.cnc("cnc").streams()).is_ok_and(|all| !all.contains_key(&flow.name()))
    }

    /// Writes the stream into a plant file or takes it out, and applies that. Returns whether that was acknowledged.
    pub fn apply(&self, flow: Flow, is_wanted: bool) -> bool {
        let (plant, table) = (fs::read_to_string(self.file("applied.toml")), flow.table());
        let rest = plant.unwrap_or(PLANT.into()).replace(&table, "");
        self.write(
            "applied.toml",
            &(rest + if is_wanted { &table } else { "" }),
        );
        self.succeeds("apply applied.toml --yes")
    }

    /// It may meet a fault, and then not come about.
    pub fn begin(&self, upset: Upset) {
        match upset {
            Upset::Flap(bridge) => self.set_link(bridge, true),
            Upset::Drain(bridge) => drop(self.succeeds(&format!("drain {bridge}:{ONWARD} --yes"))),
        }
    }

    /// Waits until no stream is left on its link.
    pub fn see_through(&self, upset: Upset) {
        let (Upset::Flap(bridge) | Upset::Drain(bridge)) = upset;
        let port = format!("{bridge}:{ONWARD}");
        eventually(|| {
            if matches!(upset, Upset::Drain(_)) {
                self.begin(upset);
            }
            let plan = self.cnc("cnc").get(PLAN)?;
            let mut hops = items(&plan["stream"])
                .iter()
                .flat_map(|it| items(&it["hop"]));
            match hops.any(|hop| hop["from"] == port || hop["to"] == port) {
                true => Err(format!("a stream is still on {port}: {plan}")),
                false => Ok(()),
            }
        });
    }

    pub fn end(&self, upset: Upset) {
        match upset {
            Upset::Flap(bridge) => self.set_link(bridge, false),
            Upset::Drain(bridge) => eventually(|| {
                self.succeeds(&format!("undrain {bridge}:{ONWARD} --yes"));
                let drained = self.cnc("cnc").get(PLAN)?["drained"].take();
                (drained.is_null().then_some(())).ok_or(format!("{drained} stays drained"))
            }),
        }
    }

    fn set_link(&self, bridge: &str, is_down: bool) {
        let mut texts = ["", ", down = true"].map(|more| format!("name = '{ONWARD}'{more} }}"));
        texts.rotate_left(usize::from(!is_down));
        self.edit(bridge, &texts[0], &texts[1]);
        self.signal(bridge, "HUP");
    }
}

/// What a person has given each talker, by its stream's name.
#[derive(Default)]
pub struct SetByHand(BTreeMap<String, Value>);

impl SetByHand {
    /// A talker is given its settings when its stream is first ready. The stream must keep them, or else say
    /// that it waits for new ones. If it does, this returns their fingerprint.
    pub fn check(&mut self, name: &str, stream: &Value) -> Option<String> {
        let hand_over = &stream["tactus-uni:outcome"]["hand-over"];
        if hand_over["by-hand"] == true {
            assert!(
                !is_ready(stream),
                "{name} is ready with settings that nobody has made: {stream}"
            );
            return Some(text(&hand_over["fingerprint"]));
        }
        let settings = &stream["talker"]["interface-configuration"];
        if is_ready(stream) {
            assert_ne!(*settings, json!(null), "{stream}");
            let given = self.0.entry(name.to_owned()).or_insert(settings.clone());
            assert_eq!(given, settings, "{name} was moved in silence");
        }
        None
    }

    /// As the person who gives the talker its new settings.
    pub fn confirm(&mut self, rig: &Rig, name: &str, fingerprint: &str) {
        if rig.succeeds(&format!("confirm --stream {name}={fingerprint}")) {
            self.0.remove(name);
        }
    }
}
