//! A stream between two of the rig's stations, in each form that it is asked for in.

use serde_json::{Value, json};

use super::rig::{STATIONS, mac};

#[derive(Clone, Copy, Debug)]
pub struct Flow {
    pub number: u16,
    pub ends: [&'static str; 2],
    pub microseconds: u32,
    pub size: u32,
}

impl Flow {
    pub fn numbered(number: u16) -> Self {
        let at = usize::from(number);
        Self {
            number,
            ends: [at, at + 1 + at / 3 % 2].map(|it| STATIONS[it % 3]),
            microseconds: [500, 1000, 2000][at / 2 % 3],
            size: 60 + u32::from(number) * 37 % 300,
        }
    }

    pub fn name(&self) -> String {
        format!("flow-{}", self.number)
    }

    pub fn id(&self) -> String {
        let [high, low] = self.number.to_be_bytes();
        format!("{}:{high:02X}-{low:02X}", mac(self.ends[0]))
    }

    pub fn request(&self) -> Value {
        let [mut talker, mut listener] = self.ends.map(|it| {
            json!({
                "end-station-interfaces": [{ "mac-address": mac(it), "interface-name": "eth0" }],
                "interface-capabilities": { "vlan-tag-capable": true, "cb-stream-iden-type-list": [0x0080_C203] },
            })
        });
        talker["traffic-specification"] = json!({
            "interval": { "numerator": self.microseconds, "denominator": 1_000_000 },
            "max-frames-per-interval": 1, "max-frame-size": self.size, "time-aware": {},
        });
        talker["data-frame-specification"] = json!([{ "index": 0, "ieee802-mac-addresses": { "source-mac-address": mac(self.ends[0]) } }]);
        listener["index"] = json!(0);
        let more = json!({ "name": self.name(), "max-transit": self.microseconds * 1000 });
        json!({ "stream-id": self.id(), "talker": talker, "listener": [listener], "tactus-uni:request": more })
    }

    /// The tables in its talker's settings, and in its listener's.
    pub fn declarations(&self) -> [String; 2] {
        let head = format!("name = '{}'\nid = '{}'\n", self.name(), self.id());
        let needs = format!(
            "interval = '{} us'\nmax-frame-size = {}\n",
            self.microseconds, self.size
        );
        [
            format!("[[talker]]\n{head}{needs}"),
            format!("[[listener]]\n{head}"),
        ]
    }
}
