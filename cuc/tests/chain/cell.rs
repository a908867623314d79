//! Agents a, b and c, and room for stations d and e, on one virtual bridge, under a real CNC, all on loopback.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use cuc::{ListedStation, Snapshot, StreamReport};
use opcua_support::{PeerRole, Pki, ServerAddress};
use serde::de::DeserializeOwned;
use station_model::{AgentClient, Listener, Station, Talker};
use tempfile::TempDir;
use uni_model::uni::{self, MODULE};
use uni_model::{MacAddress, Nanos, StreamId};

/// Only a hung test ever waits this long.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub const A: usize = 0;
pub const B: usize = 1;
pub const C: usize = 2;

const PLANT: &str = r#"
bridge = [{ name = "sw" }]
station = [
  { name = "a", mac = "02-00-00-00-00-00" },
  { name = "b", mac = "02-00-00-00-00-01" },
  { name = "c", mac = "02-00-00-00-00-02" },
  { name = "d", mac = "02-00-00-00-00-03" },
  { name = "e", mac = "02-00-00-00-00-04" },
]
link = [
  { ends = ["a:eth0", "sw:p1"] }, { ends = ["b:eth0", "sw:p2"] }, { ends = ["c:eth0", "sw:p3"] },
  { ends = ["d:eth0", "sw:p4"] }, { ends = ["e:eth0", "sw:p5"] },
]
defaults = { speed = "100 Mbit/s", propagation = "0 ns", delay = "3 us", clock-error = "0 ns", tick = "1 ns" }
"#;

pub struct Cell {
    pub folder: TempDir,
    pub agent_settings: Vec<endpoint_agent::Settings>,
    pub agents: Vec<Option<endpoint_agent::Running>>,
    pub cnc_settings: cnc::Settings,
    pub cnc: Option<cnc::Running>,
    pub cuc_settings: cuc::Settings,
    pub cuc_pki: Pki,
    _bridge: bridge_agent::Running,
}

pub fn id(unique: u16) -> StreamId {
    let mac = MacAddress::new([2, 0, 0, 0, 0, 0]);
    StreamId { mac, unique }
}

pub fn talker(unique: u16) -> Talker {
    Talker::new(
        &format!("s{unique}"),
        id(unique),
        Nanos::from_millis(1),
        100,
    )
}

pub fn listener(unique: u16) -> Listener {
    Listener::new(&format!("s{unique}"), id(unique))
}

pub fn listed(url: &str) -> ListedStation {
    ListedStation::new(url.to_owned().try_into().unwrap())
}

/// Settings whose `@` stands for the folder.
fn parse<T: DeserializeOwned>(folder: &Path, text: &str) -> T {
    let text = text.replace('@', folder.to_str().unwrap());
    settings::Source::new("settings", text).toml().unwrap()
}

impl Cell {
    /// Starts the bridge and the CNC. The agents and the CUC are only set up.
    pub async fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let at = folder.path();
        test_support::certify(at, "ca", &["both"]).unwrap();
        std::fs::write(at.join("plant.toml"), PLANT).unwrap();
        netconf::PrivateKey::load_or_generate(&at.join("ssh")).unwrap();
        let bridge = r#"name = "sw"
            listen = "127.0.0.1:0"
            user = "cnc"
            host-key = "@/ssh"
            authorized-keys = "@/ssh.pub"
            port = [{ name = "p1" }, { name = "p2" }, { name = "p3" }, { name = "p4" }, { name = "p5" }]"#;
        let bridge = bridge_agent::start(parse(at, bridge)).await.unwrap();
        let mut cnc_settings = cnc_settings(at, bridge.address());
        let cnc = cnc::start(cnc_settings.clone()).await.unwrap();
        cnc_settings.listen = cnc.address();
        let cuc_settings = cuc_settings(at, cnc.address());
        let cuc_pki = shared_identity(at, "cuc");
        cuc_pki.enable_roles(&[], |_| false).unwrap();
        Self {
            agent_settings: ["a", "b", "c"]
                .iter()
                .zip(0..)
                .map(|(name, n)| agent_settings(at, name, n))
                .collect(),
            agents: vec![None, None, None],
            cnc_settings,
            cnc: Some(cnc),
            cuc_pki,
            cuc_settings,
            _bridge: bridge,
            folder,
        }
    }

    /// The identity in the folder `name`.
    pub fn identity(&self, name: &str) -> Pki {
        let folder = self.folder.path();
        Pki::open(&folder.join(name)).unwrap_or_else(|_| shared_identity(folder, name))
    }

    /// Starts an agent with its present settings, on the port that it had before.
    pub async fn restart_agent(&mut self, place: usize) {
        self.stop_agent(place).await;
        let pki = self.identity(&self.agent_settings[place].name);
        let settings = &mut self.agent_settings[place];
        let agent = endpoint_agent::start(settings.clone()).await.unwrap();
        settings.opcua.listen = agent.address();
        (self.cuc_pki.trust_as(pki.certificate(), PeerRole::Station)).unwrap();
        self.agents[place] = Some(agent);
    }

    /// Has a running agent take its present declarations.
    pub async fn reload_agent(&self, place: usize) {
        if let Some(agent) = &self.agents[place] {
            let mut settings = self.agent_settings[place].clone();
            settings.opcua.listen = agent.address();
            agent.reload(settings).await.unwrap();
        }
    }

    pub async fn restart_cnc(&mut self) {
        if let Some(cnc) = self.cnc.take() {
            cnc.stop().await;
        }
        self.cnc = Some(cnc::start(self.cnc_settings.clone()).await.unwrap());
    }

    /// The CUC's streams at the CNC, as curl reads them.
    pub async fn held(&self) -> BTreeMap<StreamId, uni::Stream> {
        let mut curl = self.curl(&format!("data/{MODULE}:cnc-config/domain=cell%201%2Fa"));
        let text = tokio::task::block_in_place(|| test_support::output_of(&mut curl));
        let read: serde_json::Value = serde_json::from_str(&text).unwrap();
        let streams = read[format!("{MODULE}:domain")][0]["cuc"][0]["stream"].clone();
        let streams: Option<Vec<uni::Stream>> = serde_json::from_value(streams).unwrap();
        streams
            .into_iter()
            .flatten()
            .map(|it| (it.stream_id, it))
            .collect()
    }

    pub fn curl(&self, path: &str) -> Command {
        let mut curl = Command::new("curl");
        curl.current_dir(self.folder.path());
        curl.args(
            "-sS --fail-with-body --noproxy * --cacert ca.pem --cert both.pem --key both.key"
                .split(' '),
        );
        curl.arg(format!("{}/{path}", self.cuc_settings.cnc.url));
        curl
    }

    pub async fn stop_agent(&mut self, place: usize) {
        if let Some(agent) = self.agents[place].take() {
            agent.stop().await;
        }
    }

    pub async fn start_agents(&mut self) {
        for place in 0..self.agents.len() {
            self.restart_agent(place).await;
        }
        let agents = self.agents.iter().flatten();
        self.cuc_settings.stations = agents.map(|it| listed(it.url())).collect();
    }

    pub async fn start_cuc(&self) -> cuc::Running {
        cuc::start(self.cuc_settings.clone()).await.unwrap()
    }

    pub async fn read(&self, place: usize) -> Station {
        let address = ServerAddress::new(self.agents[place].as_ref().unwrap().url());
        let client = AgentClient::connect(&address, &self.cuc_pki);
        let client = client.await.unwrap();
        let station = client.read().await.unwrap();
        client.session.close().await;
        station
    }
}

pub async fn until(cuc: &cuc::Running, holds: impl Fn(&Snapshot) -> bool) -> Snapshot {
    let mut watch = cuc.watch();
    match tokio::time::timeout(PATIENCE, watch.wait_for(holds)).await {
        Ok(snapshot) => snapshot.unwrap().clone(),
        Err(_) => panic!("stuck at {:#?}", *cuc.watch().borrow()),
    }
}

/// The streams, once all are answered and `holds`.
pub async fn answered(
    cuc: &cuc::Running,
    holds: impl Fn(&[StreamReport]) -> bool,
) -> Vec<StreamReport> {
    let streams = |now: &Snapshot| {
        Vec::from_iter(
            now.streams
                .iter()
                .flatten()
                .map(|it| StreamReport::clone(it)),
        )
    };
    streams(&until(cuc, |now| now.is_answered() && holds(&streams(now))).await)
}

fn cnc_settings(folder: &Path, bridge: SocketAddr) -> cnc::Settings {
    let text = format!(
        r#"listen = "127.0.0.1:0"
        plant = "@/plant.toml"
        store = "@/cnc.sqlite"
        domain = "cell 1/a"
        clients.engineers = ["both"]
        tls = {{ certificate = "@/both.pem", key = "@/both.key", client-ca = "@/ca.pem" }}
        bridges.sw = {{ host = "127.0.0.1", port = {}, user = "cnc", key = "@/ssh", host-key = "@/ssh.pub" }}"#,
        bridge.port()
    );
    parse(folder, &text)
}

/// Puts the OPC UA identity `name` into the folder of that name. It can serve on loopback.
fn shared_identity(parent: &Path, name: &str) -> Pki {
    let hosts = ["127.0.0.1", "localhost"].map(Into::into);
    let open = |folder: &Path| Pki::open_or_create(folder, name, &hosts).unwrap();
    let make = |folder: &Path| {
        let pki = open(folder);
        if name == "cuc" {
            pki.for_server(&hosts).unwrap();
        }
    };
    let cache = Path::new(env!("CARGO_TARGET_TMPDIR")).join("cell-keys");
    test_support::copy_shared_keys(&cache.join(name), &parent.join(name), make).unwrap();
    open(&parent.join(name))
}

fn cuc_settings(folder: &Path, cnc: SocketAddr) -> cuc::Settings {
    let text = format!(
        r#"id = "cuc"
        opcua = {{ listen = "127.0.0.1:0", pki = "@/cuc", user = [
            {{ name = "engineer", password = "pw", role = "engineer" }},
            {{ name = "viewer", password = "pw" }},
        ] }}
        timing = {{ start-grace = "600 s", poll-interval = "100 ms", audit-interval = "2 s" }}
        [cnc]
        url = "https://{cnc}/restconf"
        domain = "cell 1/a"
        ca = "@/ca.pem"
        certificate = "@/both.pem"
        key = "@/both.key""#
    );
    parse(folder, &text)
}

fn agent_settings(folder: &Path, name: &str, number: u8) -> endpoint_agent::Settings {
    let text = format!(
        r#"name = "{name}"
        state = "@/{name}/state.json"
        cuc-certificate = "@/cuc/own/cert.der"
        backend = "memory"
        opcua = {{ listen = "127.0.0.1:0", pki = "@/{name}" }}
        interface = [{{ name = "eth0", mac = "02-00-00-00-00-{number:02}" }}]"#
    );
    parse(folder, &text)
}
