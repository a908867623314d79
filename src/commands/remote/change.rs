//! `tactus stream change`.

use std::process::ExitCode;

use cnc_api::change::Report;
use miette::{Result, miette};
use restconf_client::{Client, CucStream, operation};
use tactus::output::{answer, print_json, refused, say};
use uni_model::uni::{InterfaceId, Stream};
use uni_model::{KEYS, Key, StreamSpec};

use super::consent::{self, Consent, can_ask};
use super::stream_flags::StreamFlags;
use super::{Connection, show};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Its name or its id
    #[arg(value_name = "NAME")]
    stream: String,
    /// Another talker: a station's name, with `:port` if it has several, or its MAC address
    #[arg(long, value_name = "STATION")]
    talker: Option<String>,
    /// All of its listeners, in the same way
    #[arg(
        long = "listener",
        visible_alias = "listeners",
        value_name = "STATION",
        value_delimiter = ','
    )]
    listeners: Vec<String>,
    #[command(flatten)]
    keys: StreamFlags<true>,
    /// Give these keys their defaults again
    #[arg(long, value_name = "KEYS", value_delimiter = ',', value_parser = optional_key)]
    unset: Vec<&'static Key>,
    /// Give it this name
    #[arg(long, value_name = "NAME")]
    rename: Option<String>,
    /// The CUC entry that holds it, if several have a stream of this name
    #[arg(long, value_name = "ID")]
    cuc: Option<String>,
    /// Keep the new request if it is refused. The stream runs on as it was
    #[arg(long)]
    keep: bool,
    #[command(flatten)]
    consent: Consent,
    #[command(flatten)]
    connection: Connection,
}

fn optional_key(name: &str) -> Result<&'static Key, String> {
    let optional = || KEYS.iter().filter(|key| !key.is_required);
    optional().find(|key| key.name == name).ok_or_else(|| {
        let near = settings::closest(name, optional().map(|key| key.name));
        let advice = near.map_or(String::new(), |it| format!("; did you mean {it}?"));
        format!("no optional key has this name{advice}")
    })
}

impl Args {
    pub async fn run(mut self) -> Result<ExitCode> {
        // Scripts use it as they use `stream add` and `stream remove`, which do not ask.
        self.consent.yes |= !can_ask();
        let (client, as_json) = (self.connection.open()?, self.connection.json);
        for _ in 0..consent::TRIES {
            let old = match &self.cuc {
                Some(cuc) => client.stream_named_in(cuc, &self.stream).await?,
                None => client.stream_named(&self.stream).await?,
            };
            if old.stream.request.talker_follows {
                let (name, cuc) = (old.name(), &old.cuc);
                return Ok(refused(format!(
                    "{name} belongs to CUC {cuc}, which would put its own request back; change it at the station that declares it, or at that CUC"
                )));
            }
            let (resource, new) = (client.resource_of(&old), self.changed(&client, &old).await?);
            let preview = client.send(&resource.replace(&new).dry_run()).await?;
            // The token guards the time after the preview, and this the time before it.
            if client.send(&resource.get()).await?.without_state() != old.stream.without_state() {
                continue;
            }
            let Some((last, status)) = self.consent.decide(&client, &preview, as_json).await?
            else {
                continue;
            };
            if last.applied || self.keep_refused(&client, &last).await? {
                let stream = client.send(&resource.get()).await?;
                show::print(&CucStream { stream, ..old }, as_json)?;
                return Ok(answer(last.applied));
            } else if as_json {
                print_json(&last)?;
            }
            return Ok(status);
        }
        Err(consent::keeps_changing())
    }

    /// Returns whether it has stored a request that is refused.
    async fn keep_refused(&self, client: &Client, preview: &Report) -> Result<bool> {
        let is_due =
            self.keep && !self.consent.dry_run && preview.stream.iter().any(|it| it.is_refused());
        let Some(token) = preview.token.clone().filter(|_| is_due) else {
            return Ok(false);
        };
        client.send(&operation::apply(token)).await?;
        if !self.connection.json {
            say("The request is kept.");
        }
        Ok(true)
    }

    async fn changed(&self, client: &Client, old: &CucStream) -> Result<Stream> {
        let (spec, old) = (self.spec(old)?, &old.stream);
        let stations = self
            .talker
            .iter()
            .chain(&self.listeners)
            .map(String::as_str);
        let mut ends = client
            .interfaces(&Vec::from_iter(stations))
            .await?
            .into_iter();
        let talker = self.talker.as_ref().and_then(|_| ends.next());
        let group = |(index, end): (u32, InterfaceId)| spec.listener_group(index, end);
        let mut listeners = Vec::from_iter((0..).zip(ends).map(group));
        if listeners.is_empty() {
            listeners = old.without_state().listener;
            for group in &mut listeners {
                group.user_to_network_requirements.num_seamless_trees = Some(spec.seamless_trees);
            }
        }
        let own = &old.talker.end_station_interfaces;
        let first = talker.clone().or(own.first().cloned());
        let first = first.ok_or_else(|| miette!("{} has no talker", self.stream))?;
        let mut new = spec.to_uni(old.stream_id, first, listeners);
        if talker.is_none() {
            new.talker.end_station_interfaces.clone_from(own);
            let types = &old.talker.interface_capabilities.cb_sequence_type_list;
            (new.talker.interface_capabilities.cb_sequence_type_list).clone_from(types);
            new.request.talker_nic.clone_from(&old.request.talker_nic);
        }
        Ok(new)
    }

    fn spec(&self, old: &CucStream) -> Result<StreamSpec> {
        let mut spec = StreamSpec::from_uni(&old.stream);
        // A request spells out the default limit, which is to follow a new interval.
        if spec.max_latency.is_none() && spec.max_transit == Some(spec.default_transit()) {
            spec.max_transit = None;
        }
        spec.name = self.rename.clone().unwrap_or_else(|| old.name());
        self.unset.iter().for_each(|key| key.reset(&mut spec));
        let spec = self.keys.over(spec)?;
        if let Some(warning) = plant::warning_about([&spec].into_iter()) {
            eprintln!("warning: {warning}");
        }
        Ok(spec)
    }
}
