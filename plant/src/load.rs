//! From a path to a plant, whichever kind of file is there.

use std::{path::Path, sync::Arc};

use planner::{Network, Stream};
use settings::{Error, Source, read_bytes};

use crate::{
    Plant,
    file::{self, OwnStreams},
    sheet::Book,
};

/// A plant, and the TOML that was checked to make it.
pub struct Loaded {
    pub plant: Plant,
    source: Source,
    other_streams: Option<Source>,
}

pub fn load(path: &Path, streams: Option<&Path>) -> Result<Loaded, Error> {
    let own = streams.map_or(OwnStreams::Read, |_| OwnStreams::Skip);
    let (mut plant, source, anchor) = if path.is_dir() {
        let (plant, source) = Book::from_folder(path)?.plant(own)?;
        (plant, source, path.join("bridges.csv"))
    } else {
        let (plant, source) = load_file(path, own)?;
        (plant, source, path.to_owned())
    };
    plant.access.values_mut().for_each(|it| it.anchor(&anchor));
    let mut other_streams = None;
    if let Some(path) = streams {
        let book = Book::from_bytes(&path.display().to_string(), &read_bytes(path)?)?;
        let (streams, source) = book.streams(&plant.network)?;
        (plant.streams, other_streams) = (streams, Some(source));
    }
    Ok(Loaded {
        plant,
        source,
        other_streams,
    })
}

fn load_file(path: &Path, own: OwnStreams) -> Result<(Plant, Source), Error> {
    let (name, bytes) = (path.display().to_string(), read_bytes(path)?);
    if Book::is_workbook(&bytes) {
        return Book::from_bytes(&name, &bytes)?.plant(own);
    }
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    match extension.to_str() {
        Some("csv" | "tsv") => Err(Error::about(
            name,
            "one table is not a whole plant; give the plant first, and this file with --streams",
        )),
        Some("xlsx") => Err(Error::about(name, "this is not an xlsx workbook")),
        _ => {
            let source = Source::decode(name, bytes)?;
            let plant = file::parse(source.text(), own).map_err(|it| source.error(it))?;
            Ok((plant, source))
        }
    }
}

/// Reads a table of streams for this network from the bytes of a CSV file or a workbook.
///
/// Messages call the file `name`. The error has a line for each thing that is wrong.
pub fn read_streams(
    name: &str,
    bytes: &[u8],
    network: &Network,
) -> Result<Vec<Arc<Stream>>, Error> {
    Ok(Book::from_bytes(name, bytes)?.streams(network)?.0)
}

/// What [`Plant::load_with_streams`] reads, as one plant file. Relative paths stay as they were written.
pub fn to_toml(path: &Path, streams: Option<&Path>) -> Result<Source, Error> {
    let loaded = load(path, streams)?;
    let Some(streams) = loaded.other_streams else {
        return Ok(loaded.source);
    };
    let mut document: toml::Table = loaded.source.toml()?;
    document.remove("stream");
    document.extend(streams.toml::<toml::Table>()?);
    let name = format!("{} with {}", loaded.source.name(), streams.name());
    Ok(Source::new(name, document.to_string()))
}
