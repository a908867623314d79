//! One agent on loopback, and the identities of those who call on it.

use std::path::Path;

use endpoint_agent::{Backend, Interface, Running, Settings};
use opcua_support::{ClientError, Pki, ServerAddress, ServerSettings, User};
use station_model::{
    AgentClient, Answer, Assignment, Configuration, Listener, Schedule, ShortNanos, Talker,
};
use tempfile::TempDir;
use uni_model::{ClassSet, GateEntry, GateList, Nanos, Pcp, StreamId, VlanId};

pub struct Harness {
    pub settings: Settings,
    pub station: Pki,
    pub cuc: Pki,
    pub folder: TempDir,
}

pub fn id(unique: u16) -> StreamId {
    let mac = "02-00-00-00-00-01".parse().unwrap();
    StreamId { mac, unique }
}

impl Harness {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let opcua = ServerSettings {
            listen: "127.0.0.1:0".parse().unwrap(),
            pki: folder.path().join("robot"),
            hosts: vec!["127.0.0.1".into()],
            users: vec![User {
                name: "engineer".into(),
                password: "open sesame".to_owned().try_into().unwrap(),
                role: accounts::Role::Engineer,
            }],
        };
        let station = opcua.open_pki("robot").unwrap();
        let cuc = identity(folder.path(), "cuc", &station);
        let settings = Settings {
            backend: Backend::Memory,
            interfaces: vec![Interface::new("eth0", id(0).mac)],
            talkers: vec![Talker::new("sense", id(1), Nanos::from_micros(250), 160)],
            listeners: vec![Listener::new("command", id(2))],
            ..Settings::new(
                "robot",
                folder.path().join("state.json"),
                cuc.certificate_file(),
                opcua,
            )
        };
        Self {
            settings,
            station,
            cuc,
            folder,
        }
    }

    pub async fn start(&self) -> Running {
        endpoint_agent::start(self.settings.clone()).await.unwrap()
    }

    /// An application that trusts the station, which does not know it.
    pub fn stranger(&self) -> Pki {
        identity(self.folder.path(), "stranger", &self.station)
    }
}

fn identity(folder: &Path, name: &str, station: &Pki) -> Pki {
    let pki = Pki::open_or_create(&folder.join(name), name, &[]).unwrap();
    pki.trust(station.certificate()).unwrap();
    pki
}

pub async fn connect(agent: &Running, pki: &Pki) -> Result<AgentClient, ClientError> {
    AgentClient::connect(&ServerAddress::new(agent.url()), pki).await
}

/// Grants the talker `sense` an offset of 8 us.
pub fn configuration() -> Configuration {
    let assignment = Assignment {
        destination: "91-E0-F0-00-00-01".parse().unwrap(),
        vlan: VlanId::new(100).unwrap(),
        priority: Pcp::MAX,
        interval: None,
        frame_spacing: None,
        transit: None,
        offset: Some(ShortNanos::new(8_000)),
        latency: Some(ShortNanos::new(44_400)),
        earliest_arrival: None,
        clock_error: None,
    };
    let answer = Answer {
        assignment: Some(assignment),
        ..Answer::default()
    };
    let gate = GateEntry {
        open: ClassSet::ALL,
        duration: Nanos::from_micros(250),
    };
    let schedule = Schedule {
        gates: GateList::new(vec![gate]).ok(),
        ..Schedule::default()
    };
    Configuration {
        talkers: [(id(1), answer)].into(),
        schedules: [("eth0".to_owned(), schedule)].into(),
        ..Configuration::default()
    }
}
