//! `tactus topology`.

mod edit;

use std::path::PathBuf;
use std::process::ExitCode;

use miette::Result;
use restconf_client::resource;
use serde_json::{Value, json};
use tactus::output::{print_as, say};
use tactus::table::{Table, or_dash};
use uni_model::{MacAddress, PortName, Rate};

use self::edit::Editor;
use super::Connection;
use super::consent::{self, Consent};

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// List the bridges, stations and links
    Show(Connection),
    /// Add a station
    AddStation(Edit<NewStation>),
    /// Add a bridge
    AddBridge(Edit<NewBridge>),
    /// Link two ports, in place of any links that they have
    Connect(Edit<NewLink>),
    /// Remove the link at a port
    Disconnect(Edit<Port>),
    /// Give a station the MAC address of the device that has replaced it
    Swap(Edit<Swap>),
    /// Remove a bridge or a station, with its links
    Remove(Edit<Node>),
}

#[derive(Debug, clap::Args)]
pub struct Edit<What: clap::Args> {
    #[command(flatten)]
    what: What,
    #[command(flatten)]
    consent: Consent,
    #[command(flatten)]
    connection: Connection,
}

#[derive(Debug, clap::Args)]
pub struct NewStation {
    /// Its name
    name: String,
    /// Its MAC address
    #[arg(long, value_name = "ADDRESS")]
    mac: MacAddress,
    #[command(flatten)]
    links: Links,
}

#[derive(Debug, clap::Args)]
pub struct NewBridge {
    /// Its name
    name: String,
    /// Its IP address, unless the CNC's settings have it. Only an administrator may give one
    #[arg(long, requires = "login", value_name = "ADDRESS")]
    host: Option<std::net::IpAddr>,
    /// Its NETCONF port, if that is not the usual one
    #[arg(long, requires = "host")]
    port: Option<u16>,
    /// One of the [logins] in the CNC's settings
    #[arg(long, requires = "host", value_name = "NAME")]
    login: Option<String>,
    /// The file with its public SSH key
    #[arg(long, requires = "host", value_name = "FILE")]
    host_key: Option<PathBuf>,
    /// A built-in profile, if the CNC does not recognise it
    #[arg(long, value_name = "PROFILE")]
    device: Option<String>,
    #[command(flatten)]
    links: Links,
}

#[derive(Debug, clap::Args)]
pub struct Links {
    /// A port of its own and the port that this leads to, such as eth0=sw1:p4
    #[arg(long = "link", value_name = "PORT=NODE:PORT", value_parser = cable)]
    all: Vec<(String, PortName)>,
}

#[derive(Debug, clap::Args)]
pub struct NewLink {
    /// One end
    #[arg(value_name = "NODE:PORT")]
    one: PortName,
    /// The other end
    #[arg(value_name = "NODE:PORT")]
    other: PortName,
    /// Its speed, if that is not the default
    #[arg(long)]
    speed: Option<Rate>,
}

#[derive(Debug, clap::Args)]
pub struct Port {
    /// Either end of the link
    #[arg(value_name = "NODE:PORT")]
    port: PortName,
}

#[derive(Debug, clap::Args)]
pub struct Swap {
    /// Its name
    station: String,
    /// The new device's MAC address
    #[arg(value_name = "ADDRESS")]
    mac: MacAddress,
}

#[derive(Debug, clap::Args)]
pub struct Node {
    /// Its name
    node: String,
}

fn cable(text: &str) -> Result<(String, PortName), String> {
    let (own, far) = text.split_once('=').ok_or("write it like eth0=sw1:p4")?;
    Ok((
        own.to_owned(),
        far.parse::<PortName>().map_err(|it| it.to_string())?,
    ))
}

impl Command {
    pub async fn run(self) -> Result<ExitCode> {
        match self {
            Self::Show(connection) => {
                let topology = connection.open()?.send(&resource::topology().get()).await?;
                print_as(connection.json, &topology, print).map(|()| ExitCode::SUCCESS)
            }
            Self::AddStation(edit) => {
                edit.run(|it, new| {
                    it.add(
                        "station",
                        json!({ "name": new.name, "mac-address": new.mac }),
                    )?;
                    new.links.connect(it, &new.name)
                })
                .await
            }
            Self::AddBridge(edit) => {
                edit.run(|it, new| {
                    it.add("bridge", new.entry()?)?;
                    new.links.connect(it, &new.name)
                })
                .await
            }
            Self::Connect(edit) => {
                edit.run(|it, new| it.connect([&new.one, &new.other], new.speed))
                    .await
            }
            Self::Disconnect(edit) => edit.run(|it, at| it.disconnect(&at.port)).await,
            Self::Swap(edit) => {
                edit.run(|it, swap| it.set_address(&swap.station, swap.mac))
                    .await
            }
            Self::Remove(edit) => edit.run(|it, gone| it.remove(&gone.node)).await,
        }
    }
}

impl<What: clap::Args> Edit<What> {
    async fn run(&self, edit: impl Fn(&mut Editor, &What) -> Result<()>) -> Result<ExitCode> {
        let (client, as_json) = (self.connection.open()?, self.connection.json);
        let topology = resource::topology();
        let preview = async || {
            for _ in 0..consent::TRIES {
                let before = client.send(&topology.get()).await?;
                let mut editor = Editor::new(before.clone());
                edit(&mut editor, &self.what)?;
                let preview = client
                    .send(&topology.replace(&editor.topology).dry_run())
                    .await?;
                // The token guards the time after the preview, and this the time before it.
                if client.send(&topology.get()).await? == before {
                    self.consent.show(&editor.lines, as_json);
                    return Ok(preview);
                }
            }
            Err(consent::keeps_changing())
        };
        self.consent.carry_out_by(&client, preview, as_json).await
    }
}

impl NewBridge {
    fn entry(&self) -> Result<Value> {
        let read =
            |file: &PathBuf| settings::Source::read(file).map(|it| it.text().trim().to_owned());
        let host_key = self.host_key.as_ref().map(read).transpose()?;
        let netconf = json!({ "host": self.host, "port": self.port, "login": self.login, "host-key": host_key });
        let netconf = self.host.map(|_| edit::stated(netconf));
        Ok(edit::stated(
            json!({ "name": self.name, "netconf": netconf, "profile": self.device }),
        ))
    }
}

impl Links {
    fn connect(&self, editor: &mut Editor, node: &str) -> Result<()> {
        self.all.iter().try_for_each(|(own, far)| {
            let own = format!("{node}:{own}")
                .parse()
                .map_err(|it| miette::miette!("--link: {it}"))?;
            editor.connect([&own, far], None)
        })
    }
}

fn print(topology: &Value) {
    let list = |name: &str| topology[name].as_array().into_iter().flatten();
    let nodes = ["bridge", "station"]
        .into_iter()
        .flat_map(|kind| list(kind).map(move |it| (kind, it)));
    let nodes = Table::of(nodes)
        .text("NODE", |(_, node)| or_dash(node["name"].as_str()))
        .text("KIND", |(kind, _)| *kind)
        .text("MAC", |(_, node)| or_dash(node["mac-address"].as_str()));
    let links = Table::of(list("link"))
        .text("LINK FROM", |link| or_dash(link["end-a"].as_str()))
        .text("TO", |link| or_dash(link["end-b"].as_str()))
        .if_any("SPEED", |link| link["speed"].as_str());
    say!("{nodes}\n\n{links}");
}
