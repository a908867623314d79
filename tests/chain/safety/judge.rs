//! Whether the CNC, the bridges and the stations hold exactly these streams, and soundly.

use std::collections::{BTreeMap, BTreeSet};

use bridge_model::driver::Session;
use bridge_model::{BridgeConfig, BridgeState};
use netconf::{Bridge, Credential, PrivateKey, PublicKey, Target};
use serde_json::{Value, json};
use uni_model::{PortName, uni::PortSchedule};

use super::client::{Curl, block_on, text};
use super::flow::Flow;
use super::rig::{BRIDGES, PLANT, Rig, STATIONS};
use crate::harness::{eventually, is_ready, items};

pub const PLAN: &str = "data/tactus-plan:plan";

macro_rules! ensure_eq {
    ($found:expr, $wanted:expr, $($what:tt)*) => {
        let (found, wanted) = (&$found, &$wanted);
        if found != wanted {
            return Err(format!("{}: {found:?}, and not {wanted:?}", format!($($what)*)));
        }
    };
}

impl Rig {
    /// What a bridge holds, read past its cable.
    pub fn held(&self, bridge: &str) -> BridgeState {
        let key = Credential::Key(PrivateKey::load(&self.file("cnc/netconf-key")).unwrap());
        let host_key = PublicKey::load(&self.file(&format!("bridges/{bridge}/host-key.pub")));
        let mut target = Target::new(
            ("127.0.0.1", self.port(bridge)),
            "tactus",
            key,
            host_key.unwrap(),
        );
        target.deadline *= 12;
        block_on(async {
            let mut session = Bridge::connect(&target).await.unwrap();
            let held = session.read().await.unwrap();
            Box::new(session).close().await.unwrap();
            held
        })
    }

    /// The plan, and all the gates on the bridges. Any write of a list would give it a new base time.
    pub fn network(&self, cnc: &str) -> (Value, impl PartialEq + std::fmt::Debug + use<>) {
        (
            eventually(|| self.cnc(cnc).get(PLAN)),
            BRIDGES.map(|it| self.held(it).ports),
        )
    }

    /// The first thing that is wrong at the CNC or on a bridge, as of now.
    pub fn judge(&self, cnc: &Curl, flows: &[Flow]) -> Result<(), String> {
        let (names, streams) = (
            BTreeSet::from_iter(flows.iter().map(Flow::name)),
            cnc.streams()?,
        );
        ensure_eq!(
            BTreeSet::from_iter(streams.keys().cloned()),
            names,
            "the CNC's streams"
        );
        if let Some(unready) = streams.values().find(|it| !is_ready(it)) {
            return Err(format!("a stream is not ready: {unready}"));
        }
        self.judge_bridges(cnc, flows)
    }

    pub fn judge_bridges(&self, cnc: &Curl, flows: &[Flow]) -> Result<(), String> {
        let (names, plan) = (
            BTreeSet::from_iter(flows.iter().map(Flow::name)),
            cnc.get(PLAN)?,
        );
        let reserved = items(&plan["stream"]).iter().map(|it| text(&it["name"]));
        ensure_eq!(BTreeSet::from_iter(reserved), names, "the reservations");
        let configs = BTreeMap::from(BRIDGES.map(|it| (it, self.held(it).to_config())));
        (configs.iter()).try_for_each(|(name, config)| check_forwarding(name, config, &plan))?;
        self.verify(flows, &plan, &configs)
    }

    /// Each of these streams, and no other, is installed on its stations as the plan has it.
    pub fn judge_stations(&self, cnc: &Curl, flows: &[Flow]) -> Result<(), String> {
        let plan = cnc.get(PLAN)?;
        for station in STATIONS {
            let status = self.read(&format!("stations/{station}/status.json"));
            let status: Value = serde_json::from_str(&status).unwrap();
            let shown = items(&status["streams"]).iter().map(|it| {
                let offset = it["offset_ns"].as_u64().filter(|_| it["role"] == "talker");
                (
                    text(&it["name"]),
                    (text(&it["state"]), text(&it["destination"]), offset),
                )
            });
            let planned = flows
                .iter()
                .filter(|it| it.ends.contains(&station))
                .map(|flow| {
                    let given = items(&plan["stream"])
                        .iter()
                        .find(|it| it["name"] == flow.name());
                    let given = given.unwrap_or(&Value::Null);
                    let offset = given["offset"].as_u64().filter(|_| flow.ends[0] == station);
                    (
                        flow.name(),
                        (
                            "ready".to_owned(),
                            text(&given["destination-mac-address"]),
                            offset,
                        ),
                    )
                });
            ensure_eq!(
                BTreeMap::from_iter(shown),
                BTreeMap::from_iter(planned),
                "station {station}"
            );
        }
        Ok(())
    }

    /// `tactus verify` on the plan, with the gate lists and classes that the bridges have in the place of the CNC's.
    fn verify(
        &self,
        flows: &[Flow],
        plan: &Value,
        configs: &BTreeMap<&str, BridgeConfig>,
    ) -> Result<(), String> {
        let schedules = items(&plan["schedule"]).iter().cloned();
        let schedules = schedules.map(|it| serde_json::from_value::<PortSchedule>(it).unwrap());
        let (of_bridges, of_talkers): (Vec<_>, Vec<_>) =
            schedules.partition(|it| configs.contains_key(it.port.node()));
        let read = configs.iter().flat_map(|(bridge, config)| {
            (config.ports.iter())
                .filter_map(move |(port, it)| Some((format!("{bridge}:{port}"), it.gates.clone()?)))
        });
        let mut lists = BTreeMap::from_iter(read);
        let gated = BTreeSet::from_iter(of_bridges.iter().map(|it| it.port.to_string()));
        ensure_eq!(
            BTreeSet::from_iter(lists.keys().cloned()),
            gated,
            "the ports with gate lists"
        );
        lists.extend(
            of_talkers
                .iter()
                .map(|it| (it.port.to_string(), it.gates().unwrap().unwrap())),
        );

        let ports = lists
            .iter()
            .map(|(port, it)| json!({ "port": port, "cycle_ns": it.cycle(), "gates": it }));
        let streams = items(&plan["stream"]).iter().map(|it| {
            let hops = items(&it["hop"]).iter().map(|hop| {
                let from: PortName = text(&hop["from"]).parse().unwrap();
                let port = configs.get(from.node()).and_then(|it| it.ports.get(from.interface()));
                let priority = serde_json::from_value(it["priority"].clone()).unwrap();
                let class = port.map_or(hop["class"].clone(), |it| json!(it.classes.get(priority)));
                json!({ "from": from, "to": hop["to"], "class": class })
            });
            json!({
                "name": it["name"], "admitted": true, "offset_ns": it["offset"], "latency_ns": it["latency"],
                "transit_ns": it["transit"], "pcp": it["priority"], "hops": Value::from_iter(hops),
            })
        });
        let read =
            json!({ "streams": Value::from_iter(streams), "ports": Value::from_iter(ports) });
        let tables = flows.iter().map(|it| {
            let (name, [talker, listener]) = (it.name(), it.ends);
            let needs = format!("interval = '{} us'\nmax-frame-size = {}", it.microseconds, it.size);
            format!("[[stream]]\nname = '{name}'\ntalker = '{talker}'\nlisteners = ['{listener}']\n{needs}\n")
        });
        std::fs::write(
            self.file("asked.toml"),
            PLANT.to_owned() + &String::from_iter(tables),
        )
        .unwrap();
        std::fs::write(self.file("read.json"), read.to_string()).unwrap();
        let verdict = self.tactus("verify asked.toml read.json").output().unwrap();
        let said = String::from_utf8_lossy(&[verdict.stdout, verdict.stderr].concat()).into_owned();
        verdict
            .status
            .success()
            .then_some(())
            .ok_or(format!("the verifier says: {said}"))
    }
}

/// A bridge forwards each stream that crosses it, and holds nothing for any other.
fn check_forwarding(bridge: &str, config: &BridgeConfig, plan: &Value) -> Result<(), String> {
    let crossing = items(&plan["stream"]).iter().filter_map(|it| {
        let own = |hop: &Value| {
            Some(
                text(&hop["from"])
                    .strip_prefix(&format!("{bridge}:"))?
                    .to_owned(),
            )
        };
        let ports = BTreeSet::from_iter(items(&it["hop"]).iter().filter_map(own));
        (!ports.is_empty()).then(|| {
            (
                format!("{} {}", text(&it["destination-mac-address"]), it["vlan-id"]),
                ports,
            )
        })
    });
    let (crossing, key) = (BTreeMap::from_iter(crossing), |it: &(_, _)| {
        format!("{} {}", it.0, it.1)
    });
    let held = config
        .forwarding
        .iter()
        .map(|(address, ports)| (key(address), ports.clone()));
    ensure_eq!(
        BTreeMap::from_iter(held),
        crossing,
        "what {bridge} forwards"
    );
    let orphans = Vec::from_iter(
        config
            .streams
            .keys()
            .map(|it| key(&it.address()))
            .filter(|it| !crossing.contains_key(it)),
    );
    ensure_eq!(orphans, [""; 0], "{bridge}'s filters of no stream");
    Ok(())
}
