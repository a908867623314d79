mod classification;
mod clocks;
mod configuration;
mod degradation;
mod features;
mod frer;
mod hand_over;
mod status_file;

use std::path::Path;

use linux_tsn::{Error, FilterAction, Report};
use opcua_support::ServerSettings;
use station_model::{Listener, State, Talker};
use uni_model::{Nanos, Pcp, TrafficClass, VlanId};

use super::*;
use crate::driver::MemoryDriver;
use crate::status::{self, Role, Status};
use crate::{Filter, Interface};

const CONFIGURATION: &str = r#"{ "format": 1,
  "talkers": { "02-00-00-00-00-01:00-01": { "assignment":
    { "destination": "91-E0-F0-00-00-01", "vlan": 100, "priority": 5, "offset": "8 us",
      "clock-error": "1 us" } } },
  "listeners": { "02-00-00-00-00-02:00-01": { "assignment":
    { "destination": "91-E0-F0-00-00-02", "vlan": 101, "priority": 7 } } },
  "schedules": { "eth0": { "classes": { "5": 7 },
    "gates": [ { "open": [0], "ns": 8000 }, { "open": [7], "ns": 50000 }, { "open": [0], "ns": 192000 } ] } } }"#;

fn station(folder: &Path) -> Settings {
    let sent = "02-00-00-00-00-01:00-01".parse().unwrap();
    let received = "02-00-00-00-00-02:00-01".parse().unwrap();
    let opcua: ServerSettings = toml::from_str("listen = '127.0.0.1:0'\npki = ''").unwrap();
    Settings {
        status: Some(folder.join("status.json")),
        interfaces: vec![Interface::new("eth0", "02-00-00-00-00-01".parse().unwrap())],
        talkers: vec![Talker::new("out", sent, Nanos::from_micros(250), 80)],
        listeners: vec![Listener::new("in", received)],
        ..Settings::new("robot", folder.join("state.json"), "".into(), opcua)
    }
}

fn resume(settings: Settings, port: impl Driver + 'static) -> Reconciler {
    Reconciler::resume(settings, vec![Box::new(port)]).unwrap()
}

fn status(folder: &Path) -> Status {
    Status::read(&folder.join("status.json")).unwrap()
}

fn configure(reconciler: &mut Reconciler, json: &str) -> Result<(), Declined> {
    reconciler.configure(reconciler.station.revision, json)
}

fn states(reconciler: &Reconciler) -> [&State; 2] {
    let station = &reconciler.station;
    [&station.talkers[0].state, &station.listeners[0].state]
}
