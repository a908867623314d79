//! From a table of streams to the YANG Patch that asks for them, all or none.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use cnc_core::intent::{Intent, Owner};
use cnc_restconf::limits::PATCH_EDITS;
use cnc_restconf::{Api, Error};
use itertools::Itertools;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use planner::{Network, NodeId, Role, Stream};
use plant::Origin;
use serde_json::{Value, json};
use uni_model::uni::{self, InterfaceId, MODULE};
use uni_model::{MacAddress, StreamId};

use crate::query::Query;

/// Stations number their own streams from 1, and a CUC those of its engineers from 0x8001.
const FIRST_NUMBER: u16 = 0xC001;
/// One edit of the patch is for the CUC.
const MOST_ROWS: usize = PATCH_EDITS - 1;

/// Which of the CUC's streams the rows stand for.
#[derive(Clone, Copy)]
enum Replacing {
    /// Those with the same names.
    Namesakes,
    Nothing,
    This(StreamId),
}

/// A table's faults are an answer like any other, so they come as `problems` and not as an error.
pub fn of_table(api: &Api, query: &Query, table: &[u8]) -> Result<Value, Error> {
    let owner = Owner::new(&api.settings.domain, &query.needed::<String>("cuc")?);
    let replacing = match query.optional::<String>("replaces")?.as_deref() {
        None => Replacing::Namesakes,
        Some("none") => Replacing::Nothing,
        Some(_) => Replacing::This(query.needed("replaces")?),
    };
    let file = query.optional::<String>("file")?;
    let network = api.datastore.read().committed.network().clone();
    let table = match &file {
        Some(file) => plant::read_streams(file, table, &network, Origin::File)
            .map_err(|error| error.to_string()),
        None => plant::read_streams("table", table, &network, Origin::Form)
            .map_err(|error| without_places(&error.to_string())),
    };
    let patch = table.and_then(|table| {
        let count = table.read.len();
        if count > MOST_ROWS {
            return Err(format!(
                "the table has {count} streams, and one import takes {MOST_ROWS}"
            ));
        }
        let intent = &api.datastore.read().intent;
        let drafter = Drafter::new(intent, &owner, replacing);
        let mut answer = drafter.patch(&network, &table.read)?;
        answer["notices"] = table.notices.into();
        Ok(answer)
    });
    Ok(patch.unwrap_or_else(|problems| json!({ "problems": problems })))
}

/// A form has no rows and columns.
fn without_places(problems: &str) -> String {
    let lines = problems.lines().map(|line| match line.split_once(": ") {
        Some((place, cause)) if place.starts_with("table") => cause,
        _ => line,
    });
    Vec::from_iter(lines).join("\n")
}

struct Drafter<'a> {
    intent: &'a Intent,
    owner: &'a Owner,
    replacing: Replacing,
    by_name: BTreeMap<&'a str, &'a uni::Stream>,
    /// By talker: the numbers that have not been tried.
    numbers: BTreeMap<MacAddress, RangeInclusive<u16>>,
}

impl<'a> Drafter<'a> {
    fn new(intent: &'a Intent, owner: &'a Owner, replacing: Replacing) -> Self {
        let own = intent.streams.values().filter(|it| it.owner == *owner);
        let named = own.filter_map(|it| Some((it.request.request.name.as_deref()?, &it.request)));
        Self {
            intent,
            owner,
            replacing,
            by_name: named.collect(),
            numbers: BTreeMap::new(),
        }
    }

    fn patch(mut self, network: &Network, streams: &[Arc<Stream>]) -> Result<Value, String> {
        let key = utf8_percent_encode(&self.owner.cuc, NON_ALPHANUMERIC);
        let cuc = format!("/cuc={key}");
        let entry = json!({ format!("{MODULE}:cuc"): [{ "cuc-id": self.owner.cuc }] });
        let mut edits =
            vec![json!({ "edit-id": "cuc", "operation": "merge", "target": cuc, "value": entry })];
        let (mut ids, mut problems) = (Vec::new(), Vec::new());
        for stream in streams {
            match self.request(network, stream) {
                Ok((operation, request)) => {
                    let id = request.stream_id;
                    ids.push(id);
                    edits.push(json!({
                        "edit-id": id,
                        "operation": operation,
                        "target": format!("{cuc}/stream={}", id.to_string().replace(':', "%3A")),
                        "value": { format!("{MODULE}:stream"): [request] },
                    }));
                }
                Err(cause) => problems.push(format!("{}: {cause}", stream.name)),
            }
        }
        if ids.is_empty() && problems.is_empty() {
            problems.push("the table has no streams".into());
        }
        let patch =
            json!({ "ietf-yang-patch:yang-patch": { "patch-id": "console", "edit": edits } });
        match problems.is_empty() {
            true => Ok(json!({ "streams": ids, "patch": patch })),
            false => Err(problems.join("\n")),
        }
    }

    /// With the operation that writes it. `create` fails if somebody has taken the id meanwhile.
    fn request(
        &mut self,
        network: &Network,
        stream: &Stream,
    ) -> Result<(&'static str, uni::Stream), String> {
        let namesake = self.by_name.get(stream.name.as_str()).copied();
        let earlier = match self.replacing {
            Replacing::Namesakes => namesake,
            Replacing::Nothing => None,
            Replacing::This(id) => {
                let record = (self.intent.streams.get(&id)).filter(|it| it.owner == *self.owner);
                Some(&record.ok_or("it has been removed meanwhile")?.request)
            }
        };
        if namesake.is_some_and(|it| Some(it.stream_id) != earlier.map(|it| it.stream_id)) {
            return Err("there is a stream of this name already".into());
        }
        stream.check_for_uni().map_err(|it| it.to_string())?;
        let talker = interface(network, stream.talker)?;
        let group = |(index, station): (u32, &NodeId)| {
            interface(network, *station).map(|port| stream.listener_group(index, port))
        };
        let listeners = (0..).zip(&stream.listeners).map(group).try_collect()?;
        let Some(earlier) = earlier else {
            let id = self.free_id(talker.mac_address)?;
            return Ok(("create", stream.to_uni(id, talker, listeners)));
        };
        let mut request = stream.to_uni(earlier.stream_id, talker, listeners);
        keep_ports(&mut request, earlier);
        Ok(("replace", request))
    }

    fn free_id(&mut self, mac: MacAddress) -> Result<StreamId, String> {
        let numbers = self.numbers.entry(mac).or_insert(FIRST_NUMBER..=u16::MAX);
        let mut ids = numbers.map(|unique| StreamId { mac, unique });
        (ids.find(|id| !self.intent.streams.contains_key(id)))
            .ok_or_else(|| "its talker has no stream id left".into())
    }
}

/// The CNC chooses among the station's ports.
fn interface(network: &Network, station: NodeId) -> Result<InterfaceId, String> {
    let node = network.node(station);
    match node.role {
        Role::Station(mac_address) => Ok(InterfaceId {
            mac_address,
            interface_name: String::new(),
        }),
        Role::Bridge => Err(format!("{} is no station", node.name)),
    }
}

/// A table names only stations, so their ports stay as they were.
fn keep_ports(stream: &mut uni::Stream, earlier: &uni::Stream) {
    let listeners = (earlier.listener.iter()).flat_map(|it| &it.end_station_interfaces);
    let named = listeners.chain(&earlier.talker.end_station_interfaces);
    let listeners = (stream.listener.iter_mut()).flat_map(|it| &mut it.end_station_interfaces);
    for interface in listeners.chain(&mut stream.talker.end_station_interfaces) {
        let mac = interface.mac_address;
        if let Some(same) = named.clone().find(|it| it.mac_address == mac) {
            interface.clone_from(same);
        }
    }
}
