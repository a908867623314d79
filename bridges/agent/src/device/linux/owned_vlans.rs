//! The VLANs that Tactus made on a bridge. The kernel has no room for a mark on them.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use uni_model::VlanId;

const FORMAT: u32 = 1;

pub(super) struct OwnedVlans {
    file: PathBuf,
    vlans: BTreeSet<VlanId>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    format: u32,
    vlans: BTreeSet<VlanId>,
}

impl OwnedVlans {
    pub fn load(file: PathBuf) -> Result<Self, String> {
        let mut vlans = BTreeSet::new();
        if !matches!(file.try_exists(), Ok(false)) {
            let stored: Stored = settings::load_json(&file).map_err(|it| it.to_string())?;
            if stored.format != FORMAT {
                let (file, format) = (file.display(), stored.format);
                return Err(format!(
                    "{file}: its format is {format}, and this version reads {FORMAT}"
                ));
            }
            vlans = stored.vlans;
        }
        Ok(Self { file, vlans })
    }

    pub fn vlans(&self) -> &BTreeSet<VlanId> {
        &self.vlans
    }

    /// Call it before a VLAN is made, and after one is removed.
    pub fn set(&mut self, vlans: BTreeSet<VlanId>) -> Result<(), String> {
        if vlans == self.vlans {
            return Ok(());
        }
        let stored = Stored {
            format: FORMAT,
            vlans,
        };
        (serde_json::to_vec(&stored).map_err(std::io::Error::from))
            .and_then(|text| settings::write_atomically(&self.file, text))
            .map_err(|cause| format!("cannot write {}: {cause}", self.file.display()))?;
        self.vlans = stored.vlans;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_of_each_format_opens_and_a_newer_one_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let load = |text| {
            std::fs::write(folder.path().join("claims"), text).unwrap();
            OwnedVlans::load(folder.path().join("claims")).map(|it| it.vlans)
        };
        let claimed = [3000, 3001].map(|it| VlanId::new(it).unwrap());
        assert_eq!(
            load(r#"{"format":1,"vlans":[3000,3001]}"#),
            Ok(claimed.into())
        );
        assert!(
            load(r#"{"format":2,"vlans":[]}"#)
                .unwrap_err()
                .contains("its format is 2")
        );
    }
}
