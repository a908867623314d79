//! A plant on its way to a CNC, which opens no file on a client's word.

use std::{collections::BTreeMap, path::Path};

use settings::{Error, read_bytes};

use crate::{
    Plant,
    file::{OwnStreams, ProfileFiles},
    load::{anchor_of, document, read_file},
};

/// A plant file or a workbook, with all that it takes to read it.
#[derive(Debug, Clone)]
pub struct Upload {
    /// What messages call it.
    pub name: String,
    /// Its bytes. A workbook may have been made into TOML.
    pub content: Vec<u8>,
    /// The profiles that it names by their paths, by those paths.
    pub profiles: BTreeMap<String, Vec<u8>>,
}

impl Upload {
    /// What [`Plant::load_with_streams`] reads, with the plant that this makes.
    pub fn load(path: &Path, streams: Option<&Path>) -> Result<(Self, Plant), Error> {
        let (document, plant) = document(path, streams)?;
        let (anchor, mut profiles) = (anchor_of(path), BTreeMap::new());
        let tables = document
            .values()
            .filter_map(toml::Value::as_array)
            .flatten();
        for device in tables.filter_map(|it| it.get("device")?.as_str()) {
            if let Some(file) = devices::file_of(device, &anchor) {
                profiles.insert(device.to_owned(), read_bytes(&file)?);
            }
        }
        let upload = Self {
            name: (path.file_name().unwrap_or_default().display()).to_string(),
            content: document.to_string().into(),
            profiles,
        };
        Ok((upload, plant))
    }

    /// The paths in its [`access`](Plant::access) are the sender's, and mean nothing here.
    pub fn read(&self) -> Result<Plant, Error> {
        let profiles = ProfileFiles::Given(&self.profiles);
        let checked = read_file(self.name.clone(), &self.content, OwnStreams::Read, profiles)?;
        let mut plant = checked.read;
        plant.notices.extend(checked.notices);
        Ok(plant)
    }
}
