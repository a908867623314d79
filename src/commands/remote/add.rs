//! `tactus stream add`.

use std::process::ExitCode;

use miette::{IntoDiagnostic, Result, bail};
use serde_json::{Value, json};
use uni_model::uni::{InterfaceId, MODULE};
use uni_model::{MacAddress, StreamId};

use super::listed::Listed;
use super::stream::OWN_CUC;
use super::stream_flags::StreamFlags;
use super::{Cnc, Connection, entries, key, report, text};
use crate::commands::warnings;
use crate::daemon::answer;

/// No id is drawn for a dry run. This one is outside every talker's, being a group address.
const DRY_RUN_ID: StreamId = StreamId::from_octets([0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0, 0]);

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A station's name, with `:port` if it has several, or its MAC address
    #[arg(long, value_name = "STATION")]
    talker: String,
    /// The same for each listener
    #[arg(
        long = "listener",
        visible_alias = "listeners",
        value_name = "STATION",
        required = true,
        value_delimiter = ','
    )]
    listeners: Vec<String>,
    #[command(flatten)]
    keys: StreamFlags,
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

fn message(name: &str, value: Value) -> Option<Value> {
    Some(json!({ format!("{MODULE}:{name}"): value }))
}

impl Args {
    pub async fn run(self) -> Result<ExitCode> {
        let spec = self.keys.spec()?;
        if let Some(warning) = warnings::about_streams([&spec].into_iter()) {
            eprintln!("warning: {warning}");
        }
        let cnc = self.connection.open()?;
        let (talker, mut listeners) = (interface(&cnc, &self.talker).await?, Vec::new());
        for (index, station) in (0..).zip(&self.listeners) {
            listeners.push(spec.listener_group(index, interface(&cnc, station).await?));
        }
        let mut stream = spec.to_uni(DRY_RUN_ID, talker, listeners);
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
            .any(|it| it["tactus-uni:request"]["name"] == spec.name)
        {
            bail!("CUC {} has a stream {} already", self.cuc, spec.name);
        }
        let with_cuc = |streams| {
            message(
                "domain",
                json!([{ "domain-id": cnc.domain, "cuc": [{ "cuc-id": self.cuc, "stream": streams }] }]),
            )
        };
        let domain_path = format!("data/{}", cnc.domain_path());
        if self.dry_run {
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
        stream.stream_id = serde_json::from_value(id).into_diagnostic()?;
        (cnc.send(
            "POST",
            &format!("data/{cuc_path}"),
            message("stream", json!([stream])),
        )
        .await)
            .into_diagnostic()?;
        let asked = Listed {
            cuc: self.cuc.clone(),
            stream,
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
