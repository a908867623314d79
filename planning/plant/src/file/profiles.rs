//! The profiles that nodes name by `device`.

use std::{collections::HashMap, path::Path, sync::Arc};

use devices::Profile;

use super::fields::Fields;

/// Each is looked up once, however many nodes name it.
pub struct Profiles<'a> {
    file: &'a Path,
    found: HashMap<String, Result<Arc<Profile>, String>>,
}

impl<'a> Profiles<'a> {
    pub fn beside(file: &'a Path) -> Self {
        let found = HashMap::new();
        Self { file, found }
    }

    /// That of the node with these fields, if it names a good one.
    pub fn of(&mut self, fields: &mut Fields<'_>) -> Option<Arc<Profile>> {
        let entry = self.found.entry(fields.optional("device")?);
        let found = entry.or_insert_with_key(|device| devices::find(device, self.file));
        (found.clone())
            .map_err(|cause| fields.refuse("device", cause))
            .ok()
    }
}
