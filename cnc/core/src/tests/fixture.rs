//! A ring of four bridges in memory, and a CNC's core on it. Station N is on port `p1` of bridge N.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bridge_model::driver::Driver;
use bridge_model::memory::{MemoryBridge, Options, Step};
use bridge_model::{BridgeConfig, PortConfig};
use cnc_store::{Access, Ownership, Store};
use serde_json::{Value, json};
use uni_model::uni::InterfaceCapabilities;
use uni_model::{Nanos, Reservation, StreamId};

use crate::Timing;
use crate::admission::Planning;
use crate::controller::{Controller, Handle};
use crate::datastore::{Batch, Contents, Datastore, Retention, Start};
use crate::deployment::crosses;
use crate::events::Events;
use crate::health::Health;
use crate::intent::{Edit, Holding, Owner, Record};
use crate::rollout::Southbound;
use crate::topology::{Bridge, Drivers, Flaw, Topology};

pub const BRIDGES: [&str; 4] = ["sw1", "sw2", "sw3", "sw4"];
pub const ALWAYS: usize = usize::MAX;

const PLANT: &str = r#"
bridge = [
  { name = "sw1", preemption = true }, { name = "sw2", preemption = true },
  { name = "sw3", preemption = true }, { name = "sw4", preemption = true },
]
station = [
  { name = "s1", mac = "02-00-00-00-00-01" }, { name = "s2", mac = "02-00-00-00-00-02" },
  { name = "s3", mac = "02-00-00-00-00-03" }, { name = "s4", mac = "02-00-00-00-00-04" },
]
link = [
  { ends = ["s1:eth0", "sw1:p1"] }, { ends = ["sw1:p2", "sw2:p3"] },
  { ends = ["s2:eth0", "sw2:p1"] }, { ends = ["sw2:p2", "sw3:p3"] },
  { ends = ["s3:eth0", "sw3:p1"] }, { ends = ["sw3:p2", "sw4:p3"] },
  { ends = ["s4:eth0", "sw4:p1"] }, { ends = ["sw4:p2", "sw1:p3"] },
]
"#;

/// The bridges and the store, which outlast any one CNC.
#[derive(Clone)]
pub struct Ring {
    folder: Arc<tempfile::TempDir>,
    bridges: BTreeMap<&'static str, MemoryBridge>,
    /// By default nothing happens by itself, and a test says when a bridge is checked.
    pub timing: Timing,
}

/// One term. Dropping it is a crash.
pub struct Cnc {
    pub datastore: Arc<Datastore>,
    pub southbound: Arc<Southbound>,
    pub controller: Handle,
    pub events: Events,
}

impl Ring {
    pub fn new() -> Self {
        Self::with(|_| Options::default())
    }

    pub fn with(options: impl Fn(&str) -> Options) -> Self {
        let bridge = |name| {
            (
                name,
                MemoryBridge::new(name, ["p1", "p2", "p3"], options(name)),
            )
        };
        let never = Nanos::from_millis(3_600_000);
        Self {
            folder: tempfile::tempdir().unwrap().into(),
            bridges: BRIDGES.map(bridge).into(),
            timing: Timing {
                switch_over_lead: Nanos::from_millis(2),
                reconcile_interval: never,
                watch_interval: never,
                ..Timing::default()
            },
        }
    }

    pub fn bridge(&self, name: &str) -> &MemoryBridge {
        &self.bridges[name]
    }

    pub fn configs(&self) -> [BridgeConfig; 4] {
        BRIDGES.map(|name| self.bridge(name).config())
    }

    pub fn take_logs(&self) -> [Vec<Step>; 4] {
        BRIDGES.map(|name| self.bridge(name).take_log())
    }

    /// The bridges that have been sent an edit since their logs were last taken.
    pub fn take_written(&self) -> Vec<&'static str> {
        let is_write = |step: &Step| matches!(step, Step::Prepare | Step::Commit | Step::Confirm);
        (BRIDGES
            .into_iter()
            .filter(|name| self.bridge(name).take_log().iter().any(is_write)))
        .collect()
    }

    /// Waits until a bridge has been sent this request.
    pub async fn reaches(&self, name: &str, step: Step) {
        eventually(|| self.bridge(name).take_log().contains(&step)).await;
    }

    pub fn store(&self) -> Store {
        Store::file(&self.file(), Access::Serve).unwrap()
    }

    pub fn sql(&self, statement: &str) {
        let connection = rusqlite::Connection::open(self.file()).unwrap();
        connection.execute_batch(statement).unwrap();
    }

    /// The same bridges, with a new store.
    pub fn without_store(&self) -> Self {
        Self {
            folder: tempfile::tempdir().unwrap().into(),
            ..self.clone()
        }
    }

    fn file(&self) -> PathBuf {
        self.folder.path().join("cnc.sqlite")
    }

    pub async fn start(&self) -> Cnc {
        self.start_as(Ownership::default()).await
    }

    /// As on a store that several CNCs share.
    pub async fn start_leased(&self) -> Cnc {
        self.start_as(Ownership::leased(
            Instant::now() + Duration::from_secs(3600),
        ))
        .await
    }

    async fn start_as(&self, ownership: Ownership) -> Cnc {
        let plant = plant::Plant::parse(&settings::Source::new("ring", PLANT)).unwrap();
        let mut store = self.store();
        let contents = Contents::load(&mut store).unwrap();
        let mut inventory = contents.inventory.clone();
        inventory.follow(Topology::of(&plant));
        let network = inventory.network().unwrap();
        let planning = Planning::resume(network.into(), &contents.committed).unwrap();
        let start = Start {
            contents,
            inventory,
            committed: planning.deployment().clone(),
            domain: "plant",
        };
        let stop = ownership.lost.clone();
        let datastore =
            Datastore::open(store, ownership, start, Retention { plans: 9, audit: 9 }).unwrap();
        let (drivers, metrics) = (Box::new(self.clone()), Default::default());
        let started = Controller::start(
            datastore.clone(),
            planning,
            drivers,
            self.timing,
            metrics,
            stop.clone(),
        );
        let (controller, task) = started.await.unwrap();
        tokio::spawn(stop.run_until_cancelled_owned(task));
        Cnc {
            datastore,
            southbound: controller.southbound.clone(),
            events: controller.events.clone(),
            controller,
        }
    }
}

impl Drivers for Ring {
    fn normalise(&self, _: &mut Bridge) -> Result<(), Flaw> {
        Ok(())
    }

    fn has_address(&self, bridge: &Bridge) -> bool {
        self.bridges.contains_key(&*bridge.name)
    }

    fn driver(&self, bridge: &Bridge) -> Result<Arc<dyn Driver>, Flaw> {
        Ok(Arc::new(self.bridge(&bridge.name).clone()))
    }
}

impl Cnc {
    /// Stores a request, and has it computed.
    pub async fn submit(&self, request: &Value) -> StreamId {
        self.submit_all([request]).await[0]
    }

    /// The same for several, which are computed together.
    pub async fn submit_all<const N: usize>(&self, requests: [&Value; N]) -> [StreamId; N] {
        let owner = Owner::new("plant", "cell");
        let record = |request: &Value| {
            Record::new(
                owner.clone(),
                serde_json::from_value(request.clone()).unwrap(),
            )
        };
        let records = requests.map(record);
        let streams = records
            .iter()
            .map(|it| Edit::stream(it.to_compute().unwrap()));
        self.edit([Edit::Cuc(owner)].into_iter().chain(streams).collect())
            .await;
        records.map(|it| it.id())
    }

    /// Waits for a stream's answer. The error is the reason for its refusal.
    pub async fn answer(&self, id: StreamId) -> Result<StreamId, String> {
        eventually(|| !self.record(id).computing).await;
        let Record {
            holding, refusal, ..
        } = self.record(id);
        assert_eq!(holding == Holding::Current, refusal.is_none());
        refusal.map_or(Ok(id), |refusal| Err(refusal.failure.reason))
    }

    pub async fn ask(&self, request: &Value) -> Result<StreamId, String> {
        self.answer(self.submit(request).await).await
    }

    pub async fn delete(&self, id: StreamId) {
        self.edit(vec![Edit::RemoveStream(id)]).await;
    }

    async fn edit(&self, edits: Vec<Edit>) {
        let batch = Batch {
            edits,
            ..Batch::default()
        };
        self.datastore.put(batch).await.unwrap();
        self.controller.wake();
    }

    pub fn record(&self, id: StreamId) -> Record {
        self.datastore.read().intent.streams[&id].clone()
    }

    pub fn reservation(&self, id: StreamId) -> Option<Reservation> {
        Some(self.datastore.read().committed.get(id)?.1.clone())
    }

    /// The bridges that a stream crosses, in the order of their names.
    pub fn route(&self, id: StreamId) -> Vec<&'static str> {
        let reservation = self.reservation(id).unwrap();
        (BRIDGES
            .into_iter()
            .filter(|name| crosses(&reservation, name)))
        .collect()
    }

    pub fn plan_number(&self) -> u32 {
        self.datastore.read().plan_number()
    }

    /// What the committed plan asks of each bridge, in the form of [`Ring::configs`].
    pub fn planned(&self) -> [BridgeConfig; 4] {
        BRIDGES.map(|name| {
            let mut config = self.datastore.read().committed.config_of(name);
            config
                .ports
                .retain(|_, port| *port != PortConfig::default());
            // A port that leaves every tag alone does not show which priorities rely on that.
            config.priorities.clear();
            config
        })
    }

    pub fn health(&self, name: &str) -> Health {
        BTreeMap::from_iter(self.southbound.health())[name].clone()
    }

    /// A full check of one bridge. The error is its fault.
    pub async fn check(&self, name: &str) -> Result<(), String> {
        (self.southbound.check_now(name).await).map_err(|fault| fault.cause)
    }

    pub async fn check_all(&self) {
        for name in BRIDGES {
            self.check(name).await.unwrap();
        }
    }
}

impl Drop for Cnc {
    fn drop(&mut self) {
        self.datastore.ownership.lost.cancel();
        self.datastore.close();
    }
}

/// A scheduled stream between two stations, by their numbers.
pub fn stream(number: u8, talker: u8, listener: u8) -> Value {
    let station = |number: u8| {
        json!({
            "end-station-interfaces": [{ "mac-address": format!("02-00-00-00-00-0{number}"), "interface-name": "eth0" }],
            "interface-capabilities": InterfaceCapabilities::transforming(),
        })
    };
    let (mut talking, mut listening) = (station(talker), station(listener));
    talking["traffic-specification"] = json!({
        "interval": { "numerator": 1, "denominator": 1000 },
        "max-frames-per-interval": 1,
        "max-frame-size": 80,
        "time-aware": {},
    });
    listening["index"] = json!(0);
    json!({
        "stream-id": format!("02-00-00-00-00-0{talker}:00-{number:02X}"),
        "talker": talking,
        "listener": [listening],
        "tactus-uni:request": { "max-transit": 900_000 },
    })
}

pub fn shaped(mut stream: Value) -> Value {
    stream["talker"]["traffic-specification"]
        .as_object_mut()
        .unwrap()
        .remove("time-aware");
    stream["tactus-uni:request"]["kind"] = json!("shaped");
    stream
}

pub async fn eventually(mut holds: impl FnMut() -> bool) {
    let waiting = async {
        while !holds() {
            tokio::time::sleep(Duration::from_millis(2)).await;
        }
    };
    tokio::time::timeout(Duration::from_secs(30), waiting)
        .await
        .expect("it never came about");
}
