//! The plant that a demo or a lab runs.

use std::path::Path;

use miette::{Context, Result, bail};
use plant::Plant;
use settings::{Source, at};

use super::declarations::{self, Declarations};
use super::folder::{Folder, Part};

/// A plant that has passed every check that needs no daemon.
pub struct CheckedPlant {
    source: Source,
    pub plant: Plant,
    pub stations: Vec<Declarations>,
}

impl CheckedPlant {
    /// Spreadsheets become one plant file, which the state folder keeps for the CNC and the next start.
    pub fn read(file: &Path, streams: Option<&Path>) -> Result<Self> {
        Self::parse(plant::to_toml(file, streams)?)
    }

    fn parse(source: Source) -> Result<Self> {
        let plant = Plant::parse(&source)?;
        let stations = declarations::of_stations(&plant.network, &plant.streams);
        let stations = stations.with_context(|| source.name().to_owned())?;
        Ok(Self {
            source,
            plant,
            stations,
        })
    }

    /// The plant that was given, else the one that the folder was made for, else `default`. The folder keeps a copy.
    pub fn choose(given: Option<Self>, folder: &Folder, default: Source) -> Result<Self> {
        let copy = folder.plant();
        let earlier = copy.exists().then(|| Self::read(&copy, None)).transpose()?;
        let chosen = match (given, earlier) {
            (Some(given), Some(earlier)) if !given.is_same_as(&earlier) => bail!(
                "{} was made for another plant than {} now holds; give --state a new folder, or leave the plant out to carry on with {}",
                folder.root.display(),
                given.name(),
                earlier.name(),
            ),
            (Some(plant), _) | (None, Some(plant)) => plant,
            (None, None) => Self::parse(default)?,
        };
        folder.part(Part::Cnc)?;
        settings::write_atomically(&copy, chosen.source.text()).map_err(at(&copy))?;
        Ok(chosen)
    }

    pub fn name(&self) -> &str {
        self.source.name()
    }

    /// Comments and layout do not count.
    fn is_same_as(&self, other: &Self) -> bool {
        self.source.toml::<toml::Table>() == other.source.toml()
    }
}
