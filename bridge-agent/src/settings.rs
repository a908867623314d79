//! The settings file of `tactus bridge`.

use std::collections::BTreeSet;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use ::settings::{Error, load_toml, relative_to};
use linux_tsn::{Offload, QueueOrder};
use serde::{Deserialize, Deserializer, Serialize, de};
use uni_model::{Nanos, Rate, as_text};

use crate::device::{Hardware, Port};

/// What a bridge is, and who may configure it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Settings {
    /// The bridge's name. NETCONF shows its first 32 characters.
    pub name: String,
    /// Where to serve NETCONF. Port 0 picks a free one.
    pub listen: SocketAddr,
    /// The one user who may log in.
    pub user: String,
    /// The file with the SSH private key by which clients know the bridge.
    pub host_key: PathBuf,
    /// The file with the public keys that the user may log in with.
    pub authorized_keys: PathBuf,
    /// Where to keep the running configuration. Without it, each start is a fresh one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub state_file: Option<PathBuf>,
    /// The most entries that a port's gate list may have.
    #[serde(default = "default_gate_list_max")]
    pub gate_list_max: u32,
    /// The step in which gates move.
    #[serde(default = "default_tick")]
    #[serde(serialize_with = "as_text::serialize", deserialize_with = "tick")]
    pub tick: Nanos,
    /// The Linux bridge that it stands in front of. Without one, it is virtual.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub linux: Option<LinuxSettings>,
    /// The ports, which are numbered from 1 in this order.
    #[serde(rename = "port", deserialize_with = "ports")]
    pub ports: Vec<PortSettings>,
}

/// A bridge of the kernel, whose ports are named as in the plant file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct LinuxSettings {
    /// Its name in Linux.
    pub bridge: String,
    /// Whether the ports' NICs run the gates.
    #[serde(default)]
    pub offload: Offload,
    /// Which class each port's first transmit queue carries.
    #[serde(default)]
    pub queue_order: QueueOrder,
    /// The control socket of the lldpd that knows its neighbours.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lldpd_socket: Option<PathBuf>,
}

/// One port of a bridge.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct PortSettings {
    /// The name of its interface, as in the plant file.
    pub name: String,
    /// The speed of its link, unless a driver tells.
    #[serde(default = "default_speed", with = "as_text")]
    pub speed: Rate,
}

impl Settings {
    /// Reads a TOML file. Relative paths in it count from its folder.
    pub fn load(path: &Path) -> Result<Self, Error> {
        let mut settings: Self = load_toml(path)?;
        let files = [&mut settings.host_key, &mut settings.authorized_keys];
        let socket = settings
            .linux
            .iter_mut()
            .flat_map(|it| &mut it.lldpd_socket);
        for file in (files.into_iter().chain(&mut settings.state_file)).chain(socket) {
            *file = relative_to(path, file);
        }
        settings
            .on_linux()
            .map_err(|cause| Error::about(path.display(), cause))?;
        Ok(settings)
    }

    /// The Linux bridge, with the state file that it cannot do without.
    pub(crate) fn on_linux(&self) -> Result<Option<(&LinuxSettings, &Path)>, &'static str> {
        let needed = "state-file: a Linux bridge needs one, to tell its own VLANs after a restart";
        let with_file = |linux| Ok((linux, self.state_file.as_deref().ok_or(needed)?));
        self.linux.as_ref().map(with_file).transpose()
    }

    /// Settings made in code have passed no check yet, so this repeats those of the file.
    pub(crate) fn hardware(&self) -> Result<Hardware, Error> {
        let wrong = |cause| Error::about(format!("bridge {}", self.name), cause);
        check_ports(&self.ports).map_err(wrong)?;
        let ports = self.ports.iter().zip(1..).map(|(port, number)| Port {
            name: port.name.clone(),
            number,
            speed: port.speed,
        });
        let name: String = self.name.trim().chars().take(32).collect();
        Ok(Hardware {
            address: Hardware::made_up_address(&name),
            longest: None,
            is_linux: false,
            name,
            ports: ports.collect(),
            gate_list_max: self.gate_list_max,
            tick: check_tick(self.tick).map_err(wrong)?,
        })
    }
}

fn default_gate_list_max() -> u32 {
    1024
}

fn default_tick() -> Nanos {
    Nanos::new(1)
}

fn default_speed() -> Rate {
    Rate::GIGABIT
}

fn tick<'de, D: Deserializer<'de>>(from: D) -> Result<Nanos, D::Error> {
    check_tick(as_text::deserialize(from)?).map_err(de::Error::custom)
}

fn ports<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<PortSettings>, D::Error> {
    let ports = Vec::deserialize(from)?;
    check_ports(&ports).map_err(de::Error::custom)?;
    Ok(ports)
}

/// The model states the tick in 32 bits, as tenths of a nanosecond.
fn check_tick(tick: Nanos) -> Result<Nanos, String> {
    match (Nanos::new(1)..=Nanos::from_millis(100)).contains(&tick) {
        true => Ok(tick),
        false => Err(format!("a tick is from 1 ns to 100 ms, not {tick}")),
    }
}

fn check_ports(ports: &[PortSettings]) -> Result<(), String> {
    if !(1..=4095).contains(&ports.len()) {
        return Err(format!("a bridge has 1 to 4095 ports, not {}", ports.len()));
    }
    let mut seen = BTreeSet::new();
    for PortSettings { name, .. } in ports {
        if name.is_empty() || name.trim() != name || name.contains(char::is_control) {
            return Err(format!("{name:?} cannot be the name of a port"));
        }
        if !seen.insert(name) {
            return Err(format!("there are two ports named {name}"));
        }
    }
    Ok(())
}
