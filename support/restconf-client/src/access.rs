//! How a CNC is reached.

use std::fmt;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use reqwest::Url;
use serde::{Deserialize, Serialize};

/// A CNC's RESTCONF server, and PEM files for mutual TLS.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct CncAccess {
    /// The RESTCONF root, `https://host:port/restconf`, or a list of them.
    pub url: CncUrls,
    /// The configuration domain, which must exist.
    #[serde(deserialize_with = "settings::not_empty")]
    pub domain: String,
    /// The authorities that may vouch for the CNC.
    pub ca: PathBuf,
    /// The client's certificate, then any that link it to its authority.
    pub certificate: PathBuf,
    /// Its private key.
    pub key: PathBuf,
}

/// The same in the JSON file that `--cnc` names. It may have other members, as `demo.json` has.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ConnectionFile {
    /// The RESTCONF root, or a list of them.
    pub restconf: CncUrls,
    /// The configuration domain.
    pub domain: String,
    /// The authorities that may vouch for the CNC.
    pub ca: PathBuf,
    /// The client's certificate.
    pub cert: PathBuf,
    /// Its private key.
    pub key: PathBuf,
}

impl CncAccess {
    /// Reads a [`ConnectionFile`]. Relative paths in it start at its folder.
    pub fn load(path: &Path) -> Result<Self, settings::Error> {
        let file: ConnectionFile = settings::load_json(path)?;
        Ok(Self {
            url: file.restconf,
            domain: file.domain,
            ca: settings::relative_to(path, &file.ca),
            certificate: settings::relative_to(path, &file.cert),
            key: settings::relative_to(path, &file.key),
        })
    }
}

/// The RESTCONF roots of one or more CNCs that share a domain. They are tried in turn.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Written", into = "Written")]
pub struct CncUrls(pub(crate) Vec<Url>);

#[derive(Serialize, Deserialize)]
#[serde(transparent)]
struct Written(#[serde(with = "settings::one_or_more")] Vec<String>);

impl CncUrls {
    /// There must be one at least, and each must be an `https` URL.
    pub fn new(urls: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self, &'static str> {
        let secure = |text: &str| Url::parse(text).ok().filter(|url| url.scheme() == "https");
        let all: Option<Vec<_>> = urls.into_iter().map(|it| secure(it.as_ref())).collect();
        (all.filter(|it| !it.is_empty()).map(Self))
            .ok_or("expected an address such as \"https://10.0.0.2:8443/restconf\"")
    }
}

impl TryFrom<Written> for CncUrls {
    type Error = &'static str;

    fn try_from(Written(urls): Written) -> Result<Self, Self::Error> {
        Self::new(urls)
    }
}

impl From<CncUrls> for Written {
    fn from(CncUrls(urls): CncUrls) -> Self {
        Self(urls.into_iter().map(String::from).collect())
    }
}

impl fmt::Display for CncUrls {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        to.write_str(&self.0.iter().join(" or "))
    }
}
