//! The agent's settings file.

mod check;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use ::settings::{Source, relative_to};
use serde::{Deserialize, Serialize};
use station_model::{Listener, ServerSettings, Talker};
use uni_model::MacAddress;

/// All that an agent needs to start.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Settings {
    /// What people call the station.
    pub name: String,
    /// The file that keeps its configuration across a restart, made if it is missing.
    pub state: PathBuf,
    /// The certificate of the one application that may configure it.
    pub cuc_certificate: PathBuf,
    /// What holds its VLANs and gates.
    #[serde(default)]
    pub backend: Backend,
    /// Its OPC UA server.
    pub opcua: ServerSettings,
    /// Its interfaces to the network.
    #[serde(rename = "interface")]
    pub interfaces: Vec<Interface>,
    /// The streams that it sends.
    #[serde(default, rename = "talker", skip_serializing_if = "Vec::is_empty")]
    pub talkers: Vec<Talker>,
    /// The streams that it receives.
    #[serde(default, rename = "listener", skip_serializing_if = "Vec::is_empty")]
    pub listeners: Vec<Listener>,
}

/// What holds a station's VLANs and gates.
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
#[serde(deny_unknown_fields)]
pub struct Interface {
    /// The port's name in the CNC's plant.
    pub name: String,
    /// The address by which the CNC knows the station.
    pub mac: MacAddress,
    /// Its name in Linux, if that is another.
    pub device: Option<String>,
}

impl Settings {
    /// Reads and checks a TOML file. Relative paths in it start at its folder.
    pub fn load(file: &Path) -> Result<Self, ::settings::Error> {
        let mut loaded = Self::parse(&Source::read(file)?)?;
        for path in [
            &mut loaded.state,
            &mut loaded.cuc_certificate,
            &mut loaded.opcua.pki,
        ] {
            *path = relative_to(file, path);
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
