//! The profiles that nodes name by `device`.

use std::{
    collections::{BTreeMap, HashMap},
    path::Path,
    sync::Arc,
};

use devices::Profile;
use settings::Source;

use super::fields::Fields;

/// Where the profiles are that a plant names by their paths.
#[derive(Clone, Copy)]
pub enum ProfileFiles<'a> {
    /// Relative paths start at the folder of this file.
    Beside(&'a Path),
    /// By the path as the plant has it. No file is opened.
    Given(&'a BTreeMap<String, Vec<u8>>),
}

/// Each is looked up once, however many nodes name it.
pub struct Profiles<'a> {
    files: ProfileFiles<'a>,
    found: HashMap<String, Result<Arc<Profile>, String>>,
}

impl<'a> Profiles<'a> {
    pub fn new(files: ProfileFiles<'a>) -> Self {
        let found = HashMap::new();
        Self { files, found }
    }

    /// That of the node with these fields, if it names a good one.
    pub fn of(&mut self, fields: &mut Fields<'_>) -> Option<Arc<Profile>> {
        let entry = self.found.entry(fields.optional("device")?);
        let found = entry.or_insert_with_key(|device| self.files.find(device));
        (found.clone())
            .map_err(|cause| fields.refuse("device", cause))
            .ok()
    }
}

impl ProfileFiles<'_> {
    fn find(self, device: &str) -> Result<Arc<Profile>, String> {
        let given = match self {
            Self::Beside(file) => return devices::find(device, file),
            Self::Given(_) if devices::file_of(device, Path::new("")).is_none() => {
                return devices::named(device);
            }
            Self::Given(all) => all.get(device).ok_or_else(|| {
                format!("{device} was not sent along with the plant; `tactus apply` sends it")
            })?,
        };
        let profile = Source::decode(device, given).and_then(|it| Profile::from_source(&it));
        profile.map(Arc::new).map_err(|error| error.to_string())
    }
}
