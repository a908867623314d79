//! The CUC's settings file.

use std::path::{Path, PathBuf};

use reqwest::Url;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};
use station_model::{ServerSettings, StationAddress};
use uni_model::Nanos;

/// All that a CUC needs to start. It stores nothing: the stations and the CNC hold all state.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Settings {
    /// Its `cuc-id` at the CNC. It owns every stream under that id.
    #[serde(deserialize_with = "not_empty")]
    pub id: String,
    /// Its own OPC UA server. The stations know it by the same certificate.
    pub opcua: ServerSettings,
    /// Its CNC.
    pub cnc: CncAccess,
    /// Waits and periods.
    #[serde(default)]
    pub timing: Timing,
    /// Its stations.
    #[serde(default, rename = "station", deserialize_with = "distinct")]
    pub stations: Vec<StationAddress>,
}

/// A CNC's RESTCONF server, and PEM files for mutual TLS.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct CncAccess {
    /// The RESTCONF root: `https://host:port/restconf`.
    #[serde(deserialize_with = "https")]
    pub url: String,
    /// The configuration domain, which must exist.
    #[serde(deserialize_with = "not_empty")]
    pub domain: String,
    /// The authorities that may vouch for the CNC.
    pub ca: PathBuf,
    /// The CUC's client certificate, then any that link it to its authority.
    pub certificate: PathBuf,
    /// Its private key.
    pub key: PathBuf,
}

/// Waits and periods, each written with a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields, default)]
pub struct Timing {
    /// How long to wait at start for all stations before going on with those that have answered.
    #[serde(
        serialize_with = "uni_model::as_text::serialize",
        deserialize_with = "positive"
    )]
    pub start_grace: Nanos,
    /// How often the CNC and each station are asked for changes.
    #[serde(
        serialize_with = "uni_model::as_text::serialize",
        deserialize_with = "positive"
    )]
    pub poll_interval: Nanos,
    /// How often a refused stream is put to the CNC again.
    #[serde(
        serialize_with = "uni_model::as_text::serialize",
        deserialize_with = "positive"
    )]
    pub retry_interval: Nanos,
}

impl Settings {
    /// Reads a TOML file. Relative paths in it start at its folder.
    pub fn load(file: &Path) -> Result<Self, settings::Error> {
        let mut loaded: Self = settings::load_toml(file)?;
        let cnc = &mut loaded.cnc;
        for path in [
            &mut loaded.opcua.pki,
            &mut cnc.ca,
            &mut cnc.certificate,
            &mut cnc.key,
        ] {
            *path = settings::relative_to(file, path);
        }
        Ok(loaded)
    }
}

impl Default for Timing {
    fn default() -> Self {
        Self {
            start_grace: Nanos::from_millis(20_000),
            poll_interval: Nanos::from_millis(500),
            retry_interval: Nanos::from_millis(60_000),
        }
    }
}

fn not_empty<'de, D: Deserializer<'de>>(from: D) -> Result<String, D::Error> {
    let text = Some(String::deserialize(from)?).filter(|text| !text.is_empty());
    text.ok_or_else(|| D::Error::custom("must not be empty"))
}

fn positive<'de, D: Deserializer<'de>>(from: D) -> Result<Nanos, D::Error> {
    let time = Some(uni_model::as_text::deserialize(from)?).filter(|time| *time > Nanos::ZERO);
    time.ok_or_else(|| D::Error::custom("must be more than 0"))
}

fn https<'de, D: Deserializer<'de>>(from: D) -> Result<String, D::Error> {
    let text = String::deserialize(from)?;
    let secure = Url::parse(&text).is_ok_and(|url| url.scheme() == "https");
    secure.then_some(text).ok_or_else(|| {
        D::Error::custom("expected an address such as \"https://10.0.0.2:8443/restconf\"")
    })
}

fn distinct<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<StationAddress>, D::Error> {
    let stations = Vec::<StationAddress>::deserialize(from)?;
    let mut urls: Vec<_> = stations.iter().map(|station| &station.url).collect();
    urls.sort();
    match urls.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(D::Error::custom(format!("{} is listed twice", pair[0]))),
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
station = [{ url = "opc.tcp://a:4840" }, { url = "opc.tcp://b:4840" }]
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
        ] {
            let error = parse(&GOOD.replace(good, bad)).unwrap_err().to_string();
            let placed = error.starts_with(&format!("cuc.toml:{line}:"));
            assert!(placed && error.contains(expected), "{error}");
        }
    }
}
