//! `tactus room`.

use std::process::ExitCode;

use cnc_api::diagnostics::{KeyValue, Load, Named, PortLoad, Room, RoomInput, StreamModel};
use diagnostics::MOST_COPIES;
use miette::{Result, bail, miette};
use restconf_client::{Client, operation, resource};
use tactus::daemon::block_on;
use tactus::output::{answer, print_as, say};
use tactus::table::{Table, or_dash};
use tactus::text::counted;
use uni_model::PortName;

use super::{Target, optional_plant, stream_named};

#[derive(Debug, clap::Args)]
#[command(mut_arg("plant", optional_plant))]
pub struct Args {
    #[command(flatten)]
    target: Target,
    /// Show this port with its streams
    #[arg(long, value_name = "NODE:PORT", conflicts_with_all = ["like", "talker", "listeners", "set", "most"])]
    port: Option<PortName>,
    /// Count how many more streams like this one would fit
    #[arg(long, value_name = "STREAM")]
    like: Option<String>,
    /// The talker of those streams
    #[arg(long, value_name = "STATION")]
    talker: Option<String>,
    /// Their listeners
    #[arg(long = "listener", value_name = "STATION", value_delimiter = ',')]
    listeners: Vec<String>,
    /// Any other key of theirs, such as interval=2ms
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_value)]
    set: Vec<KeyValue>,
    /// Stop counting at this number [default: 1000]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_COPIES)))]
    most: Option<u32>,
}

fn key_value(text: &str) -> Result<KeyValue, &'static str> {
    let (name, value) = text
        .split_once('=')
        .ok_or("write KEY=VALUE, such as interval=2ms")?;
    Ok(KeyValue {
        name: name.trim().into(),
        value: value.trim().into(),
    })
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let model = StreamModel {
            talker: self.talker.clone(),
            listener: self.listeners.clone(),
            key: self.set.clone(),
        };
        let counts = self.like.is_some() || self.most.is_some() || model != StreamModel::default();
        match self.target.client()? {
            Some(client) if counts => block_on(self.count_at(client, model)),
            Some(client) => {
                block_on(async { self.show(client.send(&resource::load().get()).await?.port) })
            }
            None if counts => self.count(&model),
            None => self.show(diagnostics::port_loads(&self.target.plan()?, &Named::plain)),
        }
    }

    fn show(&self, mut port: Vec<PortLoad>) -> Result<ExitCode> {
        let Some(wanted) = &self.port else {
            print_as(self.target.json, &Load { port }, print_ports)?;
            return Ok(ExitCode::SUCCESS);
        };
        port.retain(|it| it.port == *wanted);
        let [port] = &port[..] else {
            bail!("--port: no link ends at {wanted}");
        };
        print_as(self.target.json, port, print_port)?;
        Ok(ExitCode::SUCCESS)
    }

    fn count(&self, model: &StreamModel) -> Result<ExitCode> {
        let (plan, fail) = (self.target.plan()?, |cause: String| miette!("{cause}"));
        let like = self.like.as_ref().map(|name| stream_named(&plan, name));
        let stream =
            diagnostics::model_stream(plan.network(), like.transpose()?, model).map_err(fail)?;
        let (trial, most) = (
            self.target.trial(&plan).map_err(fail)?,
            self.most.unwrap_or(MOST_COPIES),
        );
        self.show_count(&trial.room_for(&stream, most, &self.target.deadline(), &Named::plain))
    }

    async fn count_at(&self, client: Client, stream: StreamModel) -> Result<ExitCode> {
        let like = match &self.like {
            Some(name) => Some(client.stream_named(name).await?.stream.stream_id),
            None => None,
        };
        let input = RoomInput {
            like,
            stream,
            most: self.most,
        };
        self.show_count(&client.send(&operation::room_for(input)).await?)
    }

    fn show_count(&self, room: &Room) -> Result<ExitCode> {
        print_as(self.target.json, room, |room| {
            let streams = counted(room.fits as usize, "more stream");
            match &room.refusal {
                Some(refusal) if room.fits == 0 => {
                    say!("No such stream would fit: {}", refusal.reason)
                }
                Some(refusal) => say!(
                    "{streams} would fit. The next would be refused: {}",
                    refusal.reason
                ),
                None if room.fits == self.most.unwrap_or(MOST_COPIES) => {
                    say!("At least {streams} would fit.")
                }
                None => {
                    say!("At least {streams} would fit. The time ran out before the count ended.")
                }
            }
            if let Some(table) = table(&room.port).unless_empty() {
                say!("\nTheir fullest ports would then be:\n{table}");
            }
        })?;
        Ok(answer(room.fits > 0))
    }
}

fn table<'a>(ports: impl IntoIterator<Item = &'a PortLoad>) -> Table<&'a PortLoad> {
    Table::of(ports)
        .text("PORT", |it| it.port.clone())
        .text("TO", |it| it.peer.clone())
        .figure("SPEED", |it| it.speed)
        .figure("LOAD", |it| it.load)
        .figure("RESERVED", |it| it.reserved)
        .optional("CYCLE", |it| it.cycle)
        .figure("GATE ENTRIES", |it| {
            or_dash(
                it.gate_list_max
                    .map(|most| format!("{} of {most}", it.gate_entries)),
            )
        })
}

fn print_ports(load: &Load) {
    let is_used = |port: &&PortLoad| !port.stream.is_empty() || port.gate_entries > 0;
    let (used, idle): (Vec<_>, Vec<_>) = load.port.iter().partition(is_used);
    match table(used)
        .figure("STREAMS", |it| it.stream.len())
        .unless_empty()
    {
        Some(table) if idle.is_empty() => say(table),
        Some(table) => say!(
            "{table}\n\nNo stream leaves by {}.",
            counted(idle.len(), "other port")
        ),
        None => say("No stream leaves by any port."),
    }
}

fn print_port(port: &PortLoad) {
    say(table([port]));
    let streams = Table::of(&port.stream)
        .text("STREAM", |it| it.named.name.clone())
        .text("KIND", |it| it.kind)
        .figure("CLASS", |it| it.class)
        .figure("LOAD", |it| it.load);
    say!(
        "\n{}",
        streams
            .unless_empty()
            .as_deref()
            .unwrap_or("No stream leaves by it.")
    );
}
