//! From a path to a plant, whichever kind of file is there.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use planner::{Network, Stream};
use settings::{Error, Source, read_bytes};

use crate::{
    Plant,
    file::{self, OwnStreams},
    sheet::{Book, Checked, Origin, is_workbook},
};

impl Plant {
    /// Reads a plant from TOML, a workbook or a folder of CSV files. Relative paths in it start at its folder.
    pub fn load(path: &Path) -> Result<Self, Error> {
        Self::load_with_streams(path, None).inspect(Self::log_notices)
    }

    /// As [`load`](Self::load), but a CSV file or workbook, if given, has the streams instead.
    /// The caller shows the [notices](Self::notices).
    pub fn load_with_streams(path: &Path, streams: Option<&Path>) -> Result<Self, Error> {
        load(path, streams).map(|(checked, _)| checked.read)
    }

    /// Reads the text of a plant file. The error holds everything that is wrong with it.
    pub fn parse(source: &Source) -> Result<Self, Error> {
        let parsed = file::parse(source.text(), OwnStreams::Read, Path::new(source.name()));
        parsed.map_err(|problems| source.error(problems))
    }

    fn log_notices(&self) {
        for notice in &self.notices {
            tracing::warn!("{notice}");
        }
    }
}

/// The plant with the TOML that was checked to make it, and the same for a table of other streams.
fn load(path: &Path, streams: Option<&Path>) -> Result<(Checked<Plant>, Option<Source>), Error> {
    let own = streams.map_or(OwnStreams::Read, |_| OwnStreams::Skip);
    let anchor = anchor_of(path);
    let mut checked = match path.is_dir() {
        true => Book::from_folder(path)?.plant(own, &anchor)?,
        false => load_file(path, own)?,
    };
    let plant = &mut checked.read;
    plant.notices.append(&mut checked.notices);
    plant.access.values_mut().for_each(|it| it.anchor(&anchor));
    let Some(path) = streams else {
        return Ok((checked, None));
    };
    let name = path.display().to_string();
    let table = read_streams(&name, &read_bytes(path)?, &plant.network, Origin::File)?;
    plant.streams = table.read;
    plant.notices.extend(table.notices);
    Ok((checked, Some(table.source)))
}

/// The file at whose folder the relative paths of this plant start.
fn anchor_of(plant: &Path) -> PathBuf {
    match plant.is_dir() {
        true => plant.join("bridges.csv"),
        false => plant.to_owned(),
    }
}

fn load_file(path: &Path, own: OwnStreams) -> Result<Checked<Plant>, Error> {
    let (name, bytes) = (path.display().to_string(), read_bytes(path)?);
    if is_workbook(&bytes) {
        return Book::from_bytes(&name, &bytes)?.plant(own, path);
    }
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    match extension.to_str() {
        Some("csv" | "tsv") => Err(Error::about(
            name,
            "one table is not a whole plant; give the plant first, and this file with --streams",
        )),
        Some("xlsx") => Err(Error::about(name, "this is not an xlsx workbook")),
        _ => {
            let source = Source::decode(name, &bytes)?;
            let notices = Vec::from_iter(source.notice());
            match file::parse(source.text(), own, path) {
                Ok(read) => Ok(Checked {
                    read,
                    source,
                    notices,
                }),
                Err(problems) => Err(source.error(problems).followed_by(notices)),
            }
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
    origin: Origin,
) -> Result<Checked<Vec<Arc<Stream>>>, Error> {
    Book::from_bytes(name, bytes)?.streams(network, origin)
}

/// What [`Plant::load_with_streams`] reads, as one plant file that finds its profiles from any folder.
/// Other relative paths stay as they were written.
pub fn to_toml(path: &Path, streams: Option<&Path>) -> Result<Source, Error> {
    let (loaded, other_streams) = load(path, streams)?;
    loaded.read.log_notices();
    if other_streams.is_none() && loaded.read.profiles.is_empty() {
        return Ok(loaded.source);
    }
    let (mut document, mut name): (toml::Table, _) =
        (loaded.source.toml()?, loaded.source.name().to_owned());
    let has_own_profiles = anchor_profiles(&mut document, &anchor_of(path))?;
    match other_streams {
        Some(streams) => {
            document.remove("stream");
            document.extend(streams.toml::<toml::Table>()?);
            name = format!("{name} with {}", streams.name());
        }
        None if has_own_profiles => {}
        None => return Ok(loaded.source),
    }
    Ok(Source::new(name, document.to_string()))
}

/// Makes the paths of profiles absolute. Returns whether there were any.
fn anchor_profiles(plant: &mut toml::Table, anchor: &Path) -> Result<bool, Error> {
    let anchor = std::path::absolute(anchor).map_err(settings::at(anchor))?;
    let tables = plant.iter_mut().filter_map(|(_, it)| it.as_array_mut());
    let mut has_any = false;
    for device in tables.flatten().filter_map(|it| it.get_mut("device")) {
        if let Some(path) = device.as_str().and_then(|it| devices::file_of(it, &anchor)) {
            (*device, has_any) = (path.display().to_string().into(), true);
        }
    }
    Ok(has_any)
}
