//! `--streams`, for every command that takes a plant and its streams.

use std::path::{Path, PathBuf};

use plant::Plant;

#[derive(Debug, clap::Args)]
pub struct StreamsTable {
    /// Take the streams from this CSV file or workbook, instead of the plant's own
    #[arg(long, value_name = "FILE")]
    streams: Option<PathBuf>,
}

impl StreamsTable {
    /// Refuses an output that would replace the plant or its streams.
    pub fn spare(&self, plant: &Path, flag: &str, out: Option<&Path>) -> miette::Result<()> {
        let real = |it: &Path| it.canonicalize().ok();
        let mut inputs = self.path().into_iter().chain([plant]).filter_map(real);
        match out.and_then(real).filter(|out| inputs.any(|it| it == *out)) {
            Some(out) => miette::bail!(
                "{flag}: {} is an input, so it stays as it is",
                out.display()
            ),
            None => Ok(()),
        }
    }

    pub fn path(&self) -> Option<&Path> {
        self.streams.as_deref()
    }

    /// The plant, with these streams if the flag was given.
    pub fn load_into(&self, plant: &Path) -> Result<Plant, settings::Error> {
        let plant = Plant::load_with_streams(plant, self.path())?;
        warn_of_jumbo_frames(&plant);
        Ok(plant)
    }
}

/// A plan for them is sound, as the planner's frames may have any size. A CNC would refuse them.
fn warn_of_jumbo_frames(
    Plant {
        network, streams, ..
    }: &Plant,
) {
    let mut jumbos = streams.iter().filter_map(|stream| {
        let mut ends = stream
            .listeners
            .iter()
            .chain([&stream.talker])
            .map(|it| network.node(*it));
        Some((
            stream,
            ends.find(|it| stream.max_frame_size > it.device.mtu())?,
        ))
    });
    if let Some((stream, station)) = jumbos.next() {
        let others = match jumbos.count() {
            0 => String::new(),
            count => format!(", and {count} more"),
        };
        eprintln!(
            "warning: a CNC would refuse {}{others}: its frames of {} octets are over the MTU of {}, {}; \
             split them with `frames`, or state jumbo frames by `best-effort-max-frame`",
            stream.name,
            stream.max_frame_size,
            station.name,
            station.device.mtu(),
        );
    }
}
