//! The agent's settings file.

mod check;
mod filter;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ::settings::{Source, relative_to};
use devices::Profile;
pub use linux_tsn::ptp::Clock;
use linux_tsn::{Offload, QueueOrder};
use opcua_support::{Discovery, ServerSettings};
use serde::{Deserialize, Serialize};
use station_model::{Limits, Listener, ShortNanos, Talker};
use uni_model::{MacAddress, Nanos};

pub use self::filter::Filter;
use crate::status::DEFAULT_FILE;

/// All that an agent needs to start.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Settings {
    /// What people call the station.
    pub name: String,
    /// The file that keeps its configuration across a restart, made if it is missing.
    pub state: PathBuf,
    /// The certificate of the one application that may configure it, and the next while that is renewed.
    #[serde(rename = "cuc-certificate", with = "::settings::one_or_more")]
    pub cuc_certificates: Vec<PathBuf>,
    /// Where its VLANs and gate control lists are installed.
    #[serde(default)]
    pub backend: Backend,
    /// The file in which programs on the station find its streams. On the kernel it has a default.
    pub status: Option<PathBuf>,
    /// The ptp4l that keeps its clock. Without this, the clock is not watched.
    pub clock: Option<Clock>,
    /// Its OPC UA server.
    pub opcua: ServerSettings,
    /// How it makes that server known. By default it does not.
    #[serde(default)]
    pub announce: Discovery,
    /// Its interfaces to the network.
    #[serde(rename = "interface")]
    pub interfaces: Vec<Interface>,
    /// The streams that it sends.
    #[serde(default, rename = "talker", skip_serializing_if = "Vec::is_empty")]
    #[serde(with = "station_model::talker_tables")]
    pub talkers: Vec<Talker>,
    /// The streams that it receives.
    #[serde(default, rename = "listener", skip_serializing_if = "Vec::is_empty")]
    pub listeners: Vec<Listener>,
    /// Filters that turn the frames of unmodified programs into streams.
    #[serde(default, rename = "filter", skip_serializing_if = "Vec::is_empty")]
    pub filters: Vec<Filter>,
}

/// Where a station's VLANs and gate control lists are installed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Backend {
    /// Linux, through netlink.
    #[default]
    Kernel,
    /// The agent's memory. That needs no privileges and gates no frame.
    Memory,
}

/// One of a station's interfaces.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Interface {
    /// The port's name in the CNC's plant.
    pub name: String,
    /// The address by which the CNC knows the station.
    pub mac: MacAddress,
    /// Its name in Linux, if that is another.
    pub device: Option<String>,
    /// The profile of its NIC, built in or a file, if that is not to be recognised.
    pub profile: Option<String>,
    /// Whether the NIC does the timing.
    #[serde(default)]
    pub offload: Offload,
    /// Which class its first transmit queue carries.
    #[serde(default)]
    pub queue_order: QueueOrder,
    /// Whether scheduled frames are sent at their `SO_TXTIME`, and not whenever their gate is open.
    #[serde(default)]
    pub launch_time: bool,
    /// How long before that time the kernel passes a frame on.
    pub launch_delta: Option<ShortNanos>,
    /// How early programs are told to hand their frames over, where the gates leave room.
    pub lead: Option<ShortNanos>,
    /// Whether a stream with two trees may use it together with another such interface. The programs that send or
    /// receive such a stream must then replicate or eliminate its frames (802.1CB).
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub redundancy: bool,
    /// The limits that a CUC must keep to if it builds the gate control list. They override what the kernel
    /// reports.
    #[serde(default)]
    pub limits: Limits,
}

impl Interface {
    /// An interface with its timing in software, which Linux knows by the same name.
    pub fn new(name: &str, mac: MacAddress) -> Self {
        Self {
            name: name.to_owned(),
            mac,
            device: None,
            profile: None,
            offload: Offload::default(),
            queue_order: QueueOrder::default(),
            launch_time: false,
            launch_delta: None,
            lead: None,
            redundancy: false,
            limits: Limits::default(),
        }
    }

    pub(crate) fn device(&self) -> &str {
        self.device.as_deref().unwrap_or(&self.name)
    }

    /// The profile that it states.
    pub(crate) fn stated_profile(&self) -> Result<Option<Arc<Profile>>, String> {
        let find = |name| devices::find(name, Path::new(""));
        self.profile.as_deref().map(find).transpose()
    }

    /// `None` without launch times.
    pub(crate) fn delta(&self) -> Option<Nanos> {
        let delta = (self.launch_delta).map_or(Nanos::from_micros(200), Nanos::from);
        self.launch_time.then_some(delta)
    }

    pub(crate) fn max_lead(&self) -> Nanos {
        self.lead.map_or(Nanos::from_micros(500), Nanos::from)
    }
}

impl Settings {
    /// A station on the kernel, as yet without interfaces or streams.
    pub fn new(
        name: &str,
        state: PathBuf,
        cuc_certificate: PathBuf,
        opcua: ServerSettings,
    ) -> Self {
        Self {
            name: name.to_owned(),
            state,
            cuc_certificates: vec![cuc_certificate],
            backend: Backend::default(),
            status: None,
            clock: None,
            opcua,
            announce: Discovery::default(),
            interfaces: Vec::new(),
            talkers: Vec::new(),
            listeners: Vec::new(),
            filters: Vec::new(),
        }
    }

    pub(crate) fn status_file(&self) -> Option<PathBuf> {
        let default = (self.backend == Backend::Kernel).then(|| DEFAULT_FILE.into());
        self.status.clone().or(default)
    }

    /// Whether the two differ in their streams, filters and CUC at most.
    pub(crate) fn is_same_station(&self, other: &Self) -> bool {
        let redeclared = Self {
            cuc_certificates: other.cuc_certificates.clone(),
            talkers: other.talkers.clone(),
            listeners: other.listeners.clone(),
            filters: other.filters.clone(),
            ..self.clone()
        };
        redeclared == *other
    }

    /// Reads and checks a TOML file. Relative paths in it start at its folder.
    pub fn load(file: &Path) -> Result<Self, ::settings::Error> {
        let mut loaded = Self::parse(&Source::read(file)?)?;
        let always = [&mut loaded.state, &mut loaded.opcua.pki].into_iter();
        let always = always.chain(&mut loaded.cuc_certificates);
        let socket = loaded.clock.as_mut().map(|clock| &mut clock.socket);
        for path in always.chain(&mut loaded.status).chain(socket) {
            *path = relative_to(file, path);
        }
        for (index, interface) in loaded.interfaces.iter_mut().enumerate() {
            let own = (interface.profile.as_ref()).and_then(|it| devices::file_of(it, file));
            interface.profile = own
                .map(|it| it.display().to_string())
                .or(interface.profile.take());
            let about = |cause| {
                ::settings::Error::about(
                    file.display(),
                    format!("interface[{index}].profile: {cause}"),
                )
            };
            interface.stated_profile().map_err(about)?;
        }
        Ok(loaded)
    }

    pub(crate) fn parse(source: &Source) -> Result<Self, ::settings::Error> {
        let parsed: Self = source.toml()?;
        match parsed.station() {
            Ok(_) => Ok(parsed),
            Err(flaw) => Err(source.error([flaw.locate(source)])),
        }
    }
}
