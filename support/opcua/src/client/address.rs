//! Where a server is, and how to connect to it.

use std::fmt;

use opcua::core::comms::url::{hostname_from_url, is_opc_ua_binary_url};
use serde::{Deserialize, Serialize};

use crate::Claim;

/// An address of the form `opc.tcp://host:port`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct ServerUrl(String);

/// How a session is protected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Security {
    /// Nobody can read or change it.
    #[default]
    SignAndEncrypt,
    /// Nobody can change it.
    Sign,
    /// Not at all. Neither side knows who the other is.
    None,
}

/// Where a station's OPC UA server is, and how to authenticate to it.
#[derive(Clone, PartialEq, Eq)]
pub struct ServerAddress {
    /// What is dialled, whatever the server advertises.
    pub url: String,
    /// The host that its certificate must name, if that is not the one dialled.
    pub certified_host: Option<String>,
    /// Whether discovery gave the address. Then only the certificate says which station it is.
    pub is_discovered: bool,
    /// What its endpoint must offer.
    pub security: Security,
    /// A user name and its password. Without them the session is anonymous.
    pub login: Option<(String, String)>,
}

impl ServerAddress {
    /// A station whose certificate names the host of `url`.
    pub fn new(url: &str) -> Self {
        Self {
            url: url.to_owned(),
            certified_host: None,
            is_discovered: false,
            security: Security::default(),
            login: None,
        }
    }

    /// A station that has announced itself at `url`.
    pub fn discovered(url: &str) -> Self {
        Self {
            is_discovered: true,
            ..Self::new(url)
        }
    }

    /// What the server's certificate must be trusted as.
    pub fn claim(&self) -> Claim<'_> {
        match self.is_discovered {
            true => Claim::Found,
            false => Claim::Listed(&self.url),
        }
    }
}

impl ServerUrl {
    /// Its text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for ServerUrl {
    type Error = &'static str;

    fn try_from(url: String) -> Result<Self, Self::Error> {
        let valid = is_opc_ua_binary_url(&url) && hostname_from_url(&url).is_ok();
        (valid.then_some(Self(url)))
            .ok_or("expected an address such as \"opc.tcp://10.0.0.7:4840\"")
    }
}

impl fmt::Display for ServerUrl {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(to)
    }
}
