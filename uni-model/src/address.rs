//! MAC addresses and stream ids.

use std::{fmt, str::FromStr};

use crate::{ParseError, text::serde_as_text};

/// An IEEE 802 address. It is written with dashes in upper case, and read with colons too.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MacAddress([u8; 6]);

impl MacAddress {
    /// The address with these octets.
    pub const fn new(octets: [u8; 6]) -> Self {
        Self(octets)
    }

    /// The octets, in the order that they are written.
    pub const fn octets(self) -> [u8; 6] {
        self.0
    }

    /// Whether it addresses a group of stations.
    pub const fn is_multicast(self) -> bool {
        self.0[0] & 1 == 1
    }
}

/// A stream's id: its talker's address and a number that is unique there.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StreamId {
    /// The talker's address.
    pub mac: MacAddress,
    /// Tells the talker's streams apart.
    pub unique: u16,
}

impl StreamId {
    /// The id that OPC UA holds as eight octets.
    pub const fn from_octets([a, b, c, d, e, f, high, low]: [u8; 8]) -> Self {
        Self {
            mac: MacAddress([a, b, c, d, e, f]),
            unique: u16::from_be_bytes([high, low]),
        }
    }

    /// The id as eight octets.
    pub const fn octets(self) -> [u8; 8] {
        let ([a, b, c, d, e, f], [high, low]) = (self.mac.0, self.unique.to_be_bytes());
        [a, b, c, d, e, f, high, low]
    }
}

fn hex_octets<const N: usize>(text: &str, separator: char) -> Option<[u8; N]> {
    let octet = |pair: &str| {
        let is_pair = pair.len() == 2 && pair.bytes().all(|digit| digit.is_ascii_hexdigit());
        u8::from_str_radix(pair, 16).ok().filter(|_| is_pair)
    };
    let octets: Option<Vec<u8>> = text.split(separator).map(octet).collect();
    octets?.try_into().ok()
}

impl FromStr for MacAddress {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let octets = hex_octets(text, '-').or_else(|| hex_octets(text, ':'));
        let wrong = || ParseError::not(text, "a MAC address such as 02-00-00-00-00-01");
        octets.map(Self).ok_or_else(wrong)
    }
}

impl FromStr for StreamId {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let parts = text.split_once(':').and_then(|(mac, unique)| {
            let mac = MacAddress(hex_octets(mac, '-')?);
            let unique = u16::from_be_bytes(hex_octets(unique, '-')?);
            Some(Self { mac, unique })
        });
        parts.ok_or_else(|| ParseError::not(text, "a stream id such as 02-00-00-00-00-01:00-01"))
    }
}

impl fmt::Display for MacAddress {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [a, b, c, d, e, f] = self.0;
        write!(to, "{a:02X}-{b:02X}-{c:02X}-{d:02X}-{e:02X}-{f:02X}")
    }
}

impl fmt::Display for StreamId {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [high, low] = self.unique.to_be_bytes();
        write!(to, "{}:{high:02X}-{low:02X}", self.mac)
    }
}

serde_as_text!(MacAddress);
serde_as_text!(StreamId);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_and_separator_do_not_matter() {
        let mac: MacAddress = "02:00:00:00:0a:ff".parse().unwrap();
        assert_eq!(mac.to_string(), "02-00-00-00-0A-FF");
        let id: StreamId = "02-00-00-00-0a-ff:01-6b".parse().unwrap();
        assert_eq!(
            id,
            StreamId {
                mac,
                unique: 0x016B
            }
        );
        assert_eq!(StreamId::from_octets(id.octets()), id);
    }

    #[test]
    fn near_misses_are_refused() {
        for text in [
            "02-00-00-00-00",
            "02-00-00-00-00-+1",
            "2-0-0-0-0-1",
            "02-00:00-00-00-01",
            "",
        ] {
            assert!(text.parse::<MacAddress>().is_err(), "{text}");
        }
        assert!("02-00-00-00-00-01:0001".parse::<StreamId>().is_err());
    }
}
