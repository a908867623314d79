//! The CUC's settings file.

mod message_header;
mod requirements;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use itertools::{Itertools, chain};
use opcua_support::{Discovery, Security, ServerAddress, ServerSettings, ServerUrl};
use restconf_client::CncAccess;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};
use station_model::Limits;
use uni_model::as_text::positive;
use uni_model::{MacAddress, Nanos};

pub use self::message_header::MessageHeader;
pub use self::requirements::Requirements;
use crate::StationKind;

/// All that a CUC needs to start.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Settings {
    /// Its `cuc-id` at the CNC. It owns every stream under that id.
    #[serde(deserialize_with = "settings::not_empty")]
    pub id: String,
    /// The file with the streams that engineers have added. By default it lies in the `pki` folder.
    pub registry: Option<PathBuf>,
    /// Its own OPC UA server. The same `pki` folder holds the certificate by which stations know it.
    pub opcua: ServerSettings,
    /// Its CNC.
    pub cnc: CncAccess,
    /// Health, readiness and metrics. Without this table there are none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub monitor: Option<monitor::Settings>,
    /// Waits and periods.
    #[serde(default)]
    pub timing: Timing,
    /// Where it looks for more stations. By default it does not.
    #[serde(default)]
    pub discovery: Discovery,
    /// The limits that it assumes of an interface which reports none.
    #[serde(default)]
    pub limits: Limits,
    /// Its stations.
    #[serde(default, rename = "station", deserialize_with = "distinct")]
    pub stations: Vec<ListedStation>,
    /// What other makers' stations cannot declare.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub requirements: Vec<Requirements>,
}

/// A station that the settings name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct ListedStation {
    /// What is dialled, whatever the server advertises.
    pub url: ServerUrl,
    /// A name that overrides the station's own.
    pub name: Option<String>,
    /// The host that its certificate must name, if that is not the one dialled.
    pub certified_host: Option<String>,
    /// Its kind. By default that is detected.
    pub kind: Option<StationKind>,
    /// What its endpoint must offer.
    #[serde(default)]
    pub security: Security,
    /// Whom to log in as. Without one the session is anonymous.
    pub user: Option<String>,
    /// The file with that user's password.
    pub password_file: Option<PathBuf>,
    /// The limits of its interfaces, which override those that it reports.
    #[serde(default)]
    pub limits: Limits,
    /// It replicates and eliminates frames on its interfaces (802.1CB), though it does not say so.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub redundancy: bool,
    /// The address of each interface that a Part 14 station names, since that model shows none.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub interfaces: BTreeMap<String, MacAddress>,
    /// A Part 14 station's messages are not signed, where it does not show whether they are.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unsigned_messages: bool,
    /// By name, the header of each writer group of a Part 14 station that does not show it.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub message_headers: BTreeMap<String, MessageHeader>,
}

/// Waits and periods, each written with a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields, default)]
pub struct Timing {
    /// How long to wait at start for all listed stations before going on with those that have answered. A
    /// control loop waits as long for all of its streams.
    #[serde(with = "positive")]
    pub start_grace: Nanos,
    /// How long a station may be silent before its streams lose their reservations.
    #[serde(with = "positive")]
    pub silence_grace: Nanos,
    /// How long a station may fail to install a stream before that loses its reservation.
    #[serde(with = "positive")]
    pub apply_grace: Nanos,
    /// How long a new request waits to be batched with others.
    #[serde(with = "uni_model::as_text")]
    pub gathering: Nanos,
    /// How often a CNC or a station that sends no notifications is polled.
    #[serde(with = "positive")]
    pub poll_interval: Nanos,
    /// How often one that sends notifications is read anyway, and how often discovery servers are asked.
    #[serde(with = "positive")]
    pub audit_interval: Nanos,
    /// How often a refused or failed stream is tried again.
    #[serde(with = "positive")]
    pub retry_interval: Nanos,
}

impl Settings {
    /// With every default, and as yet without stations.
    pub fn new(id: &str, opcua: ServerSettings, cnc: CncAccess) -> Self {
        Self {
            id: id.to_owned(),
            registry: None,
            opcua,
            cnc,
            monitor: None,
            timing: Timing::default(),
            discovery: Discovery::default(),
            limits: Limits::default(),
            stations: Vec::new(),
            requirements: Vec::new(),
        }
    }

    /// Reads a TOML file. Relative paths in it start at its folder.
    pub fn load(file: &Path) -> Result<Self, settings::Error> {
        let mut loaded: Self = settings::load_toml(file)?;
        let cnc = &mut loaded.cnc;
        let tls = [&mut cnc.ca, &mut cnc.certificate, &mut cnc.key];
        let passwords = (loaded.stations.iter_mut()).flat_map(|it| &mut it.password_file);
        let pki = [&mut loaded.opcua.pki];
        for path in chain!(pki, tls, passwords, &mut loaded.registry) {
            *path = settings::relative_to(file, path);
        }
        Ok(loaded)
    }

    pub(crate) fn audit_file(&self) -> PathBuf {
        self.registry_file().with_file_name("audit.jsonl")
    }

    pub(crate) fn registry_file(&self) -> PathBuf {
        (self.registry.clone()).unwrap_or_else(|| self.opcua.pki.join("registry.json"))
    }
}

impl ListedStation {
    /// One whose certificate names the host of `url`, and that needs no login.
    pub fn new(url: ServerUrl) -> Self {
        Self {
            url,
            name: None,
            certified_host: None,
            kind: None,
            security: Security::default(),
            user: None,
            password_file: None,
            limits: Limits::default(),
            redundancy: false,
            interfaces: BTreeMap::new(),
            unsigned_messages: false,
            message_headers: BTreeMap::new(),
        }
    }

    /// Where and how to connect. This reads the password file.
    pub(crate) fn address(&self) -> Result<ServerAddress, settings::Error> {
        let mut address = ServerAddress::new(self.url.as_str());
        (address.certified_host, address.security) = (self.certified_host.clone(), self.security);
        if let Some((user, file)) = self.user.clone().zip(self.password_file.as_deref()) {
            address.login = Some((user, settings::password_in(file)?));
        }
        Ok(address)
    }
}

impl Default for Timing {
    fn default() -> Self {
        Self {
            start_grace: Nanos::from_millis(20_000),
            silence_grace: Nanos::from_millis(60_000),
            apply_grace: Nanos::from_millis(5_000),
            gathering: Nanos::from_millis(10),
            poll_interval: Nanos::from_millis(500),
            audit_interval: Nanos::from_millis(5_000),
            retry_interval: Nanos::from_millis(60_000),
        }
    }
}

fn distinct<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<ListedStation>, D::Error> {
    let stations = Vec::<ListedStation>::deserialize(from)?;
    if let Some(half) = (stations.iter()).find(|it| it.user.is_some() != it.password_file.is_some())
    {
        return Err(D::Error::custom(format!(
            "{} needs both `user` and `password-file`, or neither",
            half.url
        )));
    }
    let urls = stations.iter().map(|it| it.url.as_str());
    match urls.map(|it| it.trim_end_matches('/')).duplicates().min() {
        Some(url) => Err(D::Error::custom(format!("{url} is listed twice"))),
        None => Ok(stations),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GOOD: &str = r#"id = "cell"
opcua = { listen = "127.0.0.1:0", pki = "pki" }
cnc = { url = "https://cnc/restconf", domain = "d", ca = "ca", certificate = "c", key = "k" }
timing = { poll-interval = "1 s" }
station = [{ url = "opc.tcp://a:4840" }, { url = "opc.tcp://b:4840", kind = "upc" }]
requirements = [{ max-transit = "70 us" }]
"#;

    #[test]
    fn each_mistake_is_named_with_its_line_and_key() {
        let parse = |text: &str| settings::Source::new("cuc.toml", text).toml::<Settings>();
        assert_eq!(parse(GOOD).unwrap().stations.len(), 2);
        for (good, bad, line, expected) in [
            ("\"cell\"", "\"\"", 1, "id: must not be empty"),
            ("https:", "http:", 3, "cnc.url: expected an address"),
            ("1 s", "0 s", 4, "timing.poll-interval: must be more than 0"),
            ("opc.tcp://b", "b", 5, "station[1].url: expected an address"),
            ("//b", "//a", 5, "station: opc.tcp://a:4840 is listed twice"),
            ("kind", "user", 5, "needs both `user` and `password-file`"),
            (
                "max-transit = \"70 us\"",
                "vlan = 7",
                6,
                "`vlan` needs `priority`",
            ),
            ("//b:4840", "//a:4840/", 5, "is listed twice"),
            (
                "pki = \"pki\"",
                "pki = 'p', user = [{ name = 'a', password = '' }]",
                2,
                "the password is empty",
            ),
            ("70 us", "70", 6, "requirements[0].max-transit"),
        ] {
            let error = parse(&GOOD.replace(good, bad)).unwrap_err().to_string();
            let placed = error.starts_with(&format!("cuc.toml:{line}:"));
            assert!(placed && error.contains(expected), "{error}");
        }
    }
}
