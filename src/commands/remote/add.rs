//! `tactus stream add`.

use std::process::ExitCode;

use miette::{IntoDiagnostic, Result, bail, miette};
use serde_json::{Value, json};
use uni_model::uni::{DateTime, InterfaceCapabilities, InterfaceId, MODULE, Request};
use uni_model::{MacAddress, Nanos};

use super::listed::Listed;
use super::stream::OWN_CUC;
use super::{Cnc, Connection, entries, key, report, text};
use crate::daemon::answer;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// What to call it
    name: String,
    /// A station's name, with `:port` if it has several, or its MAC address
    #[arg(long, value_name = "STATION")]
    talker: String,
    /// The same for each listener
    #[arg(
        long = "listener",
        value_name = "STATION",
        required = true,
        value_delimiter = ','
    )]
    listeners: Vec<String>,
    /// How often it is sent, such as 500us
    #[arg(long, value_name = "TIME")]
    interval: Nanos,
    /// The largest payload
    #[arg(long, value_name = "OCTETS")]
    max_frame_size: u16,
    /// Frames per interval
    #[arg(long, default_value_t = 1)]
    frames: u16,
    /// How the network carries it
    #[arg(long, default_value = "scheduled", value_parser = ["scheduled", "shaped", "priority", "best-effort"])]
    kind: String,
    /// Its events come at any time, and wait for its next offset
    #[arg(long)]
    sporadic: bool,
    /// The limit from the start of the interval to the listener
    #[arg(long, value_name = "TIME", value_parser = short)]
    max_latency: Option<u32>,
    /// The limit from the talker's release to the listener [default: the interval, without --max-latency]
    #[arg(long, value_name = "TIME", value_parser = short)]
    max_transit: Option<u32>,
    /// How far its arrival may vary
    #[arg(long, value_name = "TIME", value_parser = short)]
    max_jitter: Option<u32>,
    /// The earliest that the talker can send in the interval
    #[arg(long, value_name = "TIME", value_parser = short)]
    earliest_offset: Option<u32>,
    /// The latest
    #[arg(long, value_name = "TIME", value_parser = short)]
    latest_offset: Option<u32>,
    /// The priority that it must have
    #[arg(long, value_parser = clap::value_parser!(u8).range(1..=7))]
    priority: Option<u8>,
    /// The bridges that it must cross, in order
    #[arg(long, value_name = "BRIDGES", value_delimiter = ',')]
    route: Vec<String>,
    /// How many disjoint trees carry it
    #[arg(long, value_name = "COUNT")]
    seamless_trees: Option<u8>,
    /// The modes that it runs in [default: all]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    modes: Vec<String>,
    /// The budget that it counts towards
    #[arg(long, value_name = "NAME")]
    budget: Option<String>,
    /// Free its reservation then, such as 2027-01-31T18:00:00Z
    #[arg(long, value_name = "DATE")]
    end_time: Option<DateTime>,
    /// Free its reservation after this long without a frame
    #[arg(long, value_name = "TIME", value_parser = idle_timeout)]
    idle_timeout: Option<u32>,
    /// The CUC entry that holds it, made if it is missing
    #[arg(long, default_value = OWN_CUC, value_name = "ID")]
    cuc: String,
    /// Keep the request if it is refused
    #[arg(long)]
    keep: bool,
    /// Only show where it would go, and what the bridges would be sent
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    connection: Connection,
}

/// The UNI has 32 bits for nanoseconds.
fn short(text: &str) -> Result<u32, String> {
    let time = text.parse::<Nanos>().map_err(|it| it.to_string())?;
    (time.get().try_into()).map_err(|_| format!("{time} is over {}", Nanos::from(u32::MAX)))
}

fn idle_timeout(text: &str) -> Result<u32, String> {
    let time = text.parse::<Nanos>().map_err(|it| it.to_string())?;
    Request::idle_timeout_of(time).map_err(|cause| format!("it {cause}"))
}

fn message(name: &str, value: Value) -> Option<Value> {
    Some(json!({ format!("{MODULE}:{name}"): value }))
}

impl Args {
    pub async fn run(self) -> Result<ExitCode> {
        let cnc = self.connection.open()?;
        let mut stream = self.request(&cnc).await?;
        let cuc_path = format!("{}/cuc={}", cnc.domain_path(), key(&self.cuc));
        let known = cnc
            .find(&format!("{cuc_path}?fields=stream/tactus-uni:request/name"))
            .await
            .into_diagnostic()?;
        let taken = known
            .as_ref()
            .map_or(&[][..], |cuc| entries(&cuc[0]["stream"]));
        if taken
            .iter()
            .any(|it| it["tactus-uni:request"]["name"] == self.name)
        {
            bail!("CUC {} has a stream {} already", self.cuc, self.name);
        }
        let with_cuc = |streams| {
            message(
                "domain",
                json!([{ "domain-id": cnc.domain, "cuc": [{ "cuc-id": self.cuc, "stream": streams }] }]),
            )
        };
        let domain_path = format!("data/{}", cnc.domain_path());
        if self.dry_run {
            // No id is drawn for a dry run. This one is outside every talker's, being a group address.
            stream["stream-id"] = json!("FF-FF-FF-FF-FF-FF:00-00");
            let reply = cnc
                .send(
                    "PATCH",
                    &format!("{domain_path}?tactus-dry-run"),
                    with_cuc(json!([stream])),
                )
                .await;
            return Ok(report::show(&cnc, &reply.into_diagnostic()?));
        }
        if known.is_none() {
            cnc.send("PATCH", &domain_path, with_cuc(json!([])))
                .await
                .into_diagnostic()?;
        }
        let invoke = async |name: &str, input| {
            let path = format!("operations/{MODULE}:{name}");
            (cnc.send("POST", &path, message("input", input)).await).into_diagnostic()
        };
        let id = invoke(
            "request_free_stream_id",
            json!({ "domain-id": cnc.domain, "cuc-id": self.cuc }),
        )
        .await?["result"]
            .take();
        stream["stream-id"] = id.clone();
        (cnc.send(
            "POST",
            &format!("data/{cuc_path}"),
            message("stream", json!([stream])),
        )
        .await)
            .into_diagnostic()?;
        let asked = Listed {
            cuc: self.cuc.clone(),
            stream: serde_json::from_value(stream).into_diagnostic()?,
        };
        let answered = cnc.compute(&asked).await;
        let is_admitted = answered
            .as_ref()
            .is_ok_and(|it| it.stream.outcome.refusal.is_none());
        let withdrawn = match is_admitted || self.keep {
            true => Ok(Value::Null),
            false => {
                cnc.send("DELETE", &format!("data/{}", asked.path(&cnc)), None)
                    .await
            }
        };
        answered?.show(&cnc);
        withdrawn.into_diagnostic().map(|_| answer(is_admitted))
    }

    /// The stream as the UNI has it, as yet without an id.
    async fn request(&self, cnc: &Cnc) -> Result<Value> {
        let (numerator, denominator) = (self.interval.to_fraction()).ok_or_else(|| {
            miette!(
                "an interval of {} is no fraction of 32-bit numbers",
                self.interval
            )
        })?;
        let group = |interface: &InterfaceId| {
            json!({
                "end-station-interfaces": [interface],
                "user-to-network-requirements": { "max-latency": self.max_latency, "num-seamless-trees": self.seamless_trees },
                "interface-capabilities": InterfaceCapabilities::transforming(),
            })
        };
        let offsets = json!({ "earliest-transmit-offset": self.earliest_offset, "latest-transmit-offset": self.latest_offset });
        let is_scheduled = self.kind == "scheduled";
        if !is_scheduled && self.earliest_offset.or(self.latest_offset).is_some() {
            bail!("a {} stream has no offset", self.kind);
        }
        let source = interface(cnc, &self.talker).await?;
        let mut talker = group(&source);
        talker["data-frame-specification"] = json!([{ "index": 0, "ieee802-mac-addresses": { "source-mac-address": source.mac_address } }]);
        talker["traffic-specification"] = json!({
            "interval": { "numerator": numerator, "denominator": denominator },
            "max-frames-per-interval": self.frames,
            "max-frame-size": self.max_frame_size,
            "transmission-selection": u8::from(self.kind == "shaped"),
            "time-aware": is_scheduled.then_some(offsets),
        });
        let mut listeners = Vec::new();
        for (index, station) in self.listeners.iter().enumerate() {
            listeners.push(group(&interface(cnc, station).await?));
            listeners[index]["index"] = json!(index);
        }
        // With no limit at all, the UNI would hold the stream to its first latency, and so to its first route.
        let usual = Request::usual_transit(self.interval, self.sporadic);
        let usual = u32::try_from(usual.get()).unwrap_or(u32::MAX);
        let request = json!({
            "name": self.name,
            "max-transit": self.max_transit.or(self.max_latency.is_none().then_some(usual)),
            "max-jitter": self.max_jitter,
            "priority": self.priority,
            "route": self.route,
            "kind": self.kind,
            "sporadic": self.sporadic,
            "modes": self.modes,
            "budget": self.budget,
            "end-time": self.end_time,
            "idle-timeout": self.idle_timeout,
        });
        let mut stream =
            json!({ "talker": talker, "listener": listeners, "tactus-uni:request": request });
        drop_nulls(&mut stream);
        Ok(stream)
    }
}

fn drop_nulls(json: &mut Value) {
    match json {
        Value::Array(entries) => entries.iter_mut().for_each(drop_nulls),
        Value::Object(members) => {
            members.retain(|_, it| !it.is_null());
            members.values_mut().for_each(drop_nulls);
        }
        _ => {}
    }
}

async fn interface(cnc: &Cnc, station: &str) -> Result<InterfaceId> {
    let (mac_address, port) = match station.parse::<MacAddress>() {
        Ok(address) => (address, ""),
        Err(_) => {
            let (name, port) = station.split_once(':').unwrap_or((station, ""));
            let topology = cnc
                .get("tactus-topology:topology?fields=station/mac-address")
                .await?;
            let stations = entries(&topology["station"]);
            let Some(found) = stations.iter().find(|it| it["name"] == name) else {
                let near =
                    settings::closest(name, stations.iter().filter_map(|it| it["name"].as_str()));
                bail!(
                    "the CNC has no station {name}{}",
                    near.map(|it| format!("; did you mean {it}?"))
                        .unwrap_or_default()
                );
            };
            (text(&found["mac-address"]).parse().into_diagnostic()?, port)
        }
    };
    Ok(InterfaceId {
        mac_address,
        interface_name: port.to_owned(),
    })
}
