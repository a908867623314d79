//! The settings file of `tactus bridge`.

mod checks;
mod emulation;
mod iec60802;
mod profile;
mod software;
mod tls;

use std::fmt::Display;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ::settings::{Error, at, load_toml, password_in, relative_to};
use bridge_model::Features;
use linux_tsn::{Offload, QueueOrder, ptp};
use netconf::server::Access;
use netconf::{PrivateKey, PublicKey};
use serde::{Deserialize, Serialize};
use uni_model::{Dialect, MacAddress, Nanos, Pcp, Rate, as_text};

use self::checks::{check_ports, check_tick, ports, tick};
pub use self::emulation::{Fault, Offers, Peer, Traffic};
pub use self::iec60802::Iec60802;
pub(crate) use self::software::Software;
pub(crate) use self::tls::Endpoint;
pub use self::tls::TlsSettings;

/// What a bridge is, and who may configure it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The bridge's name. NETCONF shows its first 32 characters.
    pub name: String,
    /// Where to serve NETCONF. Port 0 picks a free one.
    pub listen: SocketAddr,
    /// The one user who may log in.
    pub user: String,
    /// The file with the SSH private key by which clients know the bridge. Without it, there is no SSH.
    pub host_key: Option<PathBuf>,
    /// The file with the public keys that the user may log in with.
    pub authorized_keys: Option<PathBuf>,
    /// The file with the password that the user may log in with.
    pub password_file: Option<PathBuf>,
    /// NETCONF over TLS, beside SSH or in its place.
    pub tls: Option<TlsSettings>,
    /// Where to keep the running configuration. Without it, each start is a fresh one.
    pub state_file: Option<PathBuf>,
    /// On a virtual bridge: the device that it plays, as the name or the file of a profile.
    pub device: Option<String>,
    /// That profile, once it is read.
    #[serde(skip)]
    pub(crate) profile: Option<Arc<devices::Profile>>,
    /// On a virtual bridge: the JSON file in which it shows what its hardware runs.
    pub hardware_file: Option<PathBuf>,
    /// On a virtual bridge: its hardware floods frames whatever their VLAN, and no module shows that.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub ignores_vlans: bool,
    /// On a virtual bridge: it tells its neighbours that it is part of a station with this address.
    pub station: Option<MacAddress>,
    /// The most entries that a port's gate list may have.
    #[serde(default = "default_gate_list_max")]
    pub gate_list_max: u32,
    /// The step in which gates move.
    #[serde(default = "default_tick")]
    #[serde(serialize_with = "as_text::serialize", deserialize_with = "tick")]
    pub tick: Nanos,
    /// The longest cycle.
    #[serde(default, with = "as_text::optional")]
    pub cycle_max: Option<Nanos>,
    /// The longest entry.
    #[serde(default, with = "as_text::optional")]
    pub gate_entry_max: Option<Nanos>,
    /// The number of traffic classes.
    #[serde(default = "default_classes")]
    pub classes: u8,
    /// The delay that it reports, from the last bit in to the first bit out.
    #[serde(default, with = "as_text::optional")]
    pub delay: Option<Nanos>,
    /// What it reports by the modules of IEC/IEEE 60802. Without this, it has none of them.
    pub iec60802: Option<Iec60802>,
    /// The version of the IEEE model that it speaks.
    #[serde(default)]
    pub dialect: Dialect,
    /// The folder with the modules that it hands out by `<get-schema>`.
    pub yang_dir: Option<PathBuf>,
    /// A fault to inject.
    pub fault: Option<Fault>,
    /// The most stream filters that it holds, and as many stream gates and flow meters.
    #[serde(default = "default_filters_max")]
    pub filters_max: u32,
    /// What it has besides gates, as far as its dialect and Linux allow.
    #[serde(default)]
    pub features: Features,
    /// On a virtual bridge: what its filters have counted. The first that is for a stream holds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub traffic: Vec<Traffic>,
    /// What its NETCONF server offers.
    #[serde(default)]
    pub offers: Offers,
    /// The Linux bridge that it stands in front of. Without one, it is virtual.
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
    /// Whether the kernel polices streams.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub policing: bool,
    /// The ports have a switch chip's id, but the chip is in a mode in which the kernel forwards every frame.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub kernel_forwards: bool,
    /// The control socket of the lldpd that knows its neighbours.
    pub lldpd_socket: Option<PathBuf>,
    /// The ptp4l that keeps its clock, if that is to be reported.
    pub clock: Option<ptp::Clock>,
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
    /// On a virtual bridge: its cable is pulled.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub down: bool,
    /// On a virtual bridge: the priority that it starts out giving to each priority that comes in.
    pub priority_regeneration: Option<[Pcp; 8]>,
    /// On a virtual bridge: it starts out with no trust in tags, and decodes each PCP as priority 0.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub ignores_pcp: bool,
    /// On a virtual bridge: the far end of its cable.
    pub peer: Option<Peer>,
}

impl PortSettings {
    /// With its link up, and no neighbour.
    pub fn new(name: &str, speed: Rate) -> Self {
        Self {
            name: name.to_owned(),
            speed,
            down: false,
            priority_regeneration: None,
            ignores_pcp: false,
            peer: None,
        }
    }
}

impl Settings {
    /// A virtual bridge of the published dialect, as yet without ports or a way to log in.
    pub fn new(name: &str, listen: SocketAddr, user: &str, host_key: PathBuf) -> Self {
        Self {
            name: name.to_owned(),
            listen,
            user: user.to_owned(),
            host_key: Some(host_key),
            authorized_keys: None,
            password_file: None,
            tls: None,
            state_file: None,
            device: None,
            profile: None,
            hardware_file: None,
            ignores_vlans: false,
            station: None,
            gate_list_max: default_gate_list_max(),
            tick: default_tick(),
            cycle_max: None,
            gate_entry_max: None,
            classes: default_classes(),
            delay: None,
            iec60802: None,
            dialect: Dialect::default(),
            yang_dir: None,
            fault: None,
            filters_max: default_filters_max(),
            features: Features::default(),
            traffic: Vec::new(),
            offers: Offers::default(),
            linux: None,
            ports: Vec::new(),
        }
    }

    /// Reads a TOML file. Relative paths in it count from its folder.
    pub fn load(path: &Path) -> Result<Self, Error> {
        let mut settings: Self = load_toml(path)?;
        let optional = [
            &mut settings.host_key,
            &mut settings.authorized_keys,
            &mut settings.password_file,
            &mut settings.state_file,
            &mut settings.hardware_file,
            &mut settings.yang_dir,
        ];
        let sockets = settings.linux.iter_mut().flat_map(|linux| {
            let ptp4l = linux.clock.as_mut().map(|clock| &mut clock.socket);
            linux.lldpd_socket.iter_mut().chain(ptp4l)
        });
        for file in optional.into_iter().flatten().chain(sockets) {
            *file = relative_to(path, file);
        }
        if let Some(file) = (settings.device.as_ref()).and_then(|it| devices::file_of(it, path)) {
            settings.device = Some(Path::new(".").join(file).display().to_string());
        }
        settings.tls.iter_mut().for_each(|tls| tls.anchor(path));
        settings.check().map_err(at(path))?;
        settings.on_linux().map_err(at(path))?;
        Ok(settings)
    }

    pub(crate) fn check(&self) -> Result<(), String> {
        let is_emulating =
            self.fault.is_some() || self.ports.iter().any(|it| it.down || it.peer.is_some());
        self.check_logins()?;
        self.check_iec60802()?;
        if !(1..=8).contains(&self.classes) {
            Err(format!("classes: a port has 1 to 8, not {}", self.classes))
        } else if self.delay > Some(Nanos::from_millis(1000)) {
            Err("delay: it is over 1 s".into())
        } else if self.cycle_max.is_some_and(|it| it.to_fraction().is_none()) {
            Err("cycle-max: it is no fraction of 32-bit numbers".into())
        } else if self.linux.is_some() && is_emulating {
            Err("fault, down and peer are for a virtual bridge".into())
        } else if self.linux.is_some() && !self.traffic.is_empty() {
            Err("traffic is for a virtual bridge".into())
        } else if let Some(key) = self.linux.as_ref().and(self.key_of_virtual_hardware()) {
            Err(format!("{key} is for a virtual bridge"))
        } else {
            check_ports(&self.ports).and(check_tick(self.tick).map(drop))
        }
    }

    fn key_of_virtual_hardware(&self) -> Option<&'static str> {
        let any_port = |has: fn(&PortSettings) -> bool| self.ports.iter().any(has);
        let keys = [
            ("device", self.device.is_some()),
            ("hardware-file", self.hardware_file.is_some()),
            ("ignores-vlans", self.ignores_vlans),
            ("station", self.station.is_some()),
            ("ignores-pcp", any_port(|port| port.ignores_pcp)),
            (
                "priority-regeneration",
                any_port(|port| port.priority_regeneration.is_some()),
            ),
        ];
        keys.into_iter()
            .find_map(|(key, is_set)| is_set.then_some(key))
    }

    /// These settings with what may change while the bridge runs taken from `new`.
    pub(crate) fn reloaded(&self, new: &Self) -> Result<Self, String> {
        let mut next = self.clone();
        (next.fault, next.traffic) = (new.fault, new.traffic.clone());
        for (port, new) in next.ports.iter_mut().zip(&new.ports) {
            (port.down, port.peer) = (new.down, new.peer.clone());
        }
        // A port that was picked free may have been written down since.
        next.listen = new.listen;
        let stays = self.listen.port() == 0 || self.listen == new.listen;
        if next != *new || !stays {
            return Err(
                "only fault, traffic, and a port's down and peer, change without a restart".into(),
            );
        }
        next.listen = self.listen;
        next.check().map(|()| next)
    }

    /// The Linux bridge, with the state file that it cannot do without.
    pub(crate) fn on_linux(&self) -> Result<Option<(&LinuxSettings, &Path)>, &'static str> {
        let needed = "state-file: a Linux bridge needs one, to tell its own VLANs after a restart";
        let with_file = |linux| Ok((linux, self.state_file.as_deref().ok_or(needed)?));
        self.linux.as_ref().map(with_file).transpose()
    }

    /// Linux's credit-based shaper sends nothing under gates that the kernel runs, so it has none.
    pub(crate) fn offered_features(&self) -> Features {
        match &self.linux {
            _ if self.dialect != Dialect::Published => Features::NONE,
            Some(linux) => Features {
                policing: linux.policing && self.features.policing,
                ..Features::NONE
            },
            None => self.features,
        }
    }

    /// The host key, and the credentials that the server accepts.
    fn access(&self, host_key: &Path) -> Result<Access, Error> {
        let host_key = PrivateKey::load(host_key)?;
        let password = self.password_file.as_deref().map(password_in).transpose()?;
        let mut authorized_keys = Vec::new();
        if let Some(file) = &self.authorized_keys {
            authorized_keys = PublicKey::load_all(file)?;
            if authorized_keys.is_empty() {
                return Err(at(file)("it holds no key, so nobody could log in with one"));
            }
        }
        Ok(Access {
            host_key,
            user: self.user.clone(),
            authorized_keys,
            password,
        })
    }

    /// An error that names this bridge.
    pub(crate) fn error(&self, cause: impl Display) -> Error {
        Error::about(format!("bridge {}", self.name), cause)
    }
}

fn default_gate_list_max() -> u32 {
    1024
}

fn default_filters_max() -> u32 {
    65_535
}

fn default_classes() -> u8 {
    8
}

fn default_tick() -> Nanos {
    Nanos::new(1)
}

fn default_speed() -> Rate {
    Rate::GIGABIT
}
