//! The header fields by which a bridge knows a stream's frames (802.1CB).

use std::fmt;
use std::net::IpAddr;

use serde::{Deserialize, Serialize};

use crate::{MacAddress, VlanId};

/// A destination address and a VLAN, with an IP flow where those two stand for several streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Identification(
    pub MacAddress,
    pub VlanId,
    #[serde(default, skip_serializing_if = "Option::is_none")] pub Option<IpFlow>,
);

/// The fields of IP stream identification. One that is `None` may have any value.
#[serde_with::skip_serializing_none]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct IpFlow {
    /// Where the packets go.
    pub destination: IpAddr,
    /// Where they come from.
    pub source: Option<IpAddr>,
    /// Their differentiated services code point.
    pub dscp: Option<u8>,
    /// What they carry.
    pub protocol: Option<Protocol>,
    /// The receiver's port.
    pub destination_port: Option<u16>,
    /// The sender's port.
    pub source_port: Option<u16>,
}

/// The protocols whose ports a bridge can read, with their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Protocol {
    /// TCP.
    Tcp = 6,
    /// UDP.
    Udp = 17,
    /// SCTP.
    Sctp = 132,
}

impl Identification {
    /// What bridges forward its frames by.
    pub const fn address(self) -> (MacAddress, VlanId) {
        (self.0, self.1)
    }
}

impl From<(MacAddress, VlanId)> for Identification {
    fn from((destination, vlan): (MacAddress, VlanId)) -> Self {
        Self(destination, vlan, None)
    }
}

impl IpFlow {
    /// The first number that is no DSCP. The standards use it for "any".
    pub const ANY_DSCP: u8 = 64;

    /// Every packet to this address.
    pub const fn to(destination: IpAddr) -> Self {
        Self {
            destination,
            source: None,
            dscp: None,
            protocol: None,
            destination_port: None,
            source_port: None,
        }
    }

    /// The same with `None` for each value by which 802.1Q and 802.1CB say "any".
    #[must_use]
    pub fn without_wildcards(self) -> Self {
        let port = |port: Option<u16>| port.filter(|it| *it > 0 && self.protocol.is_some());
        Self {
            source: self.source.filter(|it| !it.is_unspecified()),
            dscp: self.dscp.filter(|it| *it < Self::ANY_DSCP),
            destination_port: port(self.destination_port),
            source_port: port(self.source_port),
            ..self
        }
    }

    /// Whether no packet belongs to both.
    pub fn is_apart_from(&self, other: &Self) -> bool {
        fn differ<T: PartialEq>(one: Option<T>, other: Option<T>) -> bool {
            one.zip(other).is_some_and(|(one, other)| one != other)
        }
        self.destination != other.destination
            || differ(self.source, other.source)
            || differ(self.dscp, other.dscp)
            || differ(self.protocol, other.protocol)
            || differ(self.destination_port, other.destination_port)
            || differ(self.source_port, other.source_port)
    }

    /// The MAC address that a host sends to, if the destination is a group (RFC 1112, RFC 2464) or everyone.
    pub fn group_address(&self) -> Option<MacAddress> {
        let octets = match self.destination {
            IpAddr::V4(address) if address.is_broadcast() => [0xFF; 6],
            IpAddr::V4(group) if group.is_multicast() => {
                let [_, b, c, d] = group.octets();
                [0x01, 0x00, 0x5E, b & 0x7F, c, d]
            }
            IpAddr::V6(group) if group.is_multicast() => {
                let [.., a, b, c, d] = group.octets();
                [0x33, 0x33, a, b, c, d]
            }
            IpAddr::V4(_) | IpAddr::V6(_) => return None,
        };
        Some(MacAddress::new(octets))
    }
}

impl Protocol {
    /// All three.
    pub const ALL: [Self; 3] = [Self::Udp, Self::Tcp, Self::Sctp];

    /// The one with this number in an IP header.
    pub fn numbered(number: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|it| *it as u8 == number)
    }

    /// As files, `tc` and 802.1CB spell it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Tcp => "tcp",
            Self::Udp => "udp",
            Self::Sctp => "sctp",
        }
    }
}

impl fmt::Display for Identification {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(to, "{} in VLAN {}", self.0, self.1)?;
        self.2.map_or(Ok(()), |flow| write!(to, " ({flow})"))
    }
}

impl fmt::Display for IpFlow {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = |word, address: Option<IpAddr>, port: Option<u16>| match (address, port) {
            (Some(address), Some(port)) => format!(" {word} {address} port {port}"),
            (Some(address), None) => format!(" {word} {address}"),
            (None, Some(port)) => format!(" {word} port {port}"),
            (None, None) => String::new(),
        };
        let protocol = self.protocol.map_or("ip", Protocol::name).to_uppercase();
        let from = end("from", self.source, self.source_port);
        let towards = end("to", Some(self.destination), self.destination_port);
        write!(to, "{protocol}{from}{towards}")?;
        self.dscp
            .map_or(Ok(()), |dscp| write!(to, " with DSCP {dscp}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn to(address: &str) -> IpFlow {
        IpFlow::to(address.parse().unwrap())
    }

    #[test]
    fn flows_are_apart_only_by_a_field_that_both_state() {
        let udp = |destination_port, source_port| IpFlow {
            protocol: Some(Protocol::Udp),
            destination_port,
            source_port,
            ..to("10.0.0.1")
        };
        assert!(udp(Some(1), None).is_apart_from(&udp(Some(2), None)));
        assert!(udp(None, None).is_apart_from(&to("10.0.0.2")));
        assert!(!udp(Some(1), None).is_apart_from(&udp(None, Some(2))));
        assert!(!udp(Some(1), Some(2)).is_apart_from(&to("10.0.0.1")));
    }

    #[test]
    fn an_ip_group_has_its_mac_address() {
        let group = |address| to(address).group_address().map(|it| it.to_string());
        assert_eq!(group("239.129.2.3").unwrap(), "01-00-5E-01-02-03");
        assert_eq!(group("ff05::1:3").unwrap(), "33-33-00-01-00-03");
        assert_eq!(group("10.0.0.1"), None);
    }

    #[test]
    fn without_a_flow_it_is_stored_as_a_pair() {
        let stored = r#"["03-00-00-00-00-01",100]"#;
        let mut read: Identification = serde_json::from_str(stored).unwrap();
        assert_eq!(serde_json::to_string(&read).unwrap(), stored);
        read.2 = Some(to("::1"));
        assert_eq!(
            serde_json::from_value::<Identification>(serde_json::json!(read)).unwrap(),
            read
        );
    }
}
