//! Addresses for the stations that state none.

use std::collections::HashSet;

use uni_model::MacAddress;

/// Only a name that is there many times, which is an error anyway, can use up so many.
const SPARES: u32 = 16;

pub struct Station<'a> {
    pub name: Option<&'a str>,
    pub mac: Option<MacAddress>,
}

/// One for each station. Where a name gives an address that is stated, or that an earlier name gives, the
/// station gets one that no other has. So a station that is added at the end changes nobody's address.
pub fn addresses(stations: &[Station<'_>]) -> Vec<MacAddress> {
    let mut taken: HashSet<_> = stations.iter().filter_map(|station| station.mac).collect();
    let address = |station: &Station<'_>| {
        let name = station.name.unwrap_or_default();
        station.mac.unwrap_or_else(|| {
            // No station has such a name, since a name holds no colon.
            let others = (1..=SPARES).map(|turn| mac_for(&format!("{turn}:{name}:{turn}")));
            let mut choices = [mac_for(name)].into_iter().chain(others);
            (choices.find(|mac| taken.insert(*mac))).unwrap_or_else(|| mac_for(name))
        })
    };
    stations.iter().map(address).collect()
}

/// A locally administered address from the name's FNV-1a hash. Stored stream ids depend on it never changing.
fn mac_for(name: &str) -> MacAddress {
    let hash = name.bytes().fold(0xcbf2_9ce4_8422_2325_u64, |hash, octet| {
        (hash ^ u64::from(octet)).wrapping_mul(0x100_0000_01b3)
    });
    let [_, _, _, a, b, c, d, e] = (hash ^ hash >> 40).to_be_bytes();
    MacAddress::new([0x02, a, b, c, d, e])
}
