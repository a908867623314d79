//! The profiles that come with Tactus, and finding the one that is meant.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use settings::{Error, Source};

use crate::profile::{Profile, among};

macro_rules! files {
    ($($name:literal,)*) => {
        &[$(($name, include_str!(concat!("../profiles/", $name, ".toml")))),*]
    };
}

/// Each comes after the one that it is based on.
const FILES: &[(&str, &str)] = files! {
    "standard",
    "netconfd",
    "nxp-real-time-edge",
    "nxp-imx",
    "nxp-ls1028a",
    "nxp-sja1105",
    "tttech",
    "intel-i210",
    "intel-i226",
    "intel-i225",
    "linux",
    "microchip-lan966x",
    "nxp-enetc",
    "nxp-felix",
    "stmmac",
    "ti-am65-cpsw",
};

/// All of them, by name.
pub fn built_in() -> &'static [Arc<Profile>] {
    static ALL: LazyLock<Vec<Arc<Profile>>> = LazyLock::new(|| {
        let mut all = Vec::new();
        for (name, text) in FILES {
            // A test sees to it that each is read.
            let profile = Profile::parse(name, &Source::new(*name, *text), &all);
            all.extend(profile.map(Arc::new));
        }
        all.sort_by(|a, b| a.name.cmp(&b.name));
        all
    });
    &ALL
}

impl Profile {
    /// Reads a user's own profile.
    pub fn load(file: &Path) -> Result<Self, Error> {
        let name = file.file_stem().unwrap_or_default().to_string_lossy();
        Self::parse(&name, &Source::read(file)?, built_in())
    }

    /// Whether it is one that comes with Tactus, and not a user's own.
    pub fn is_built_in(&self) -> bool {
        built_in().iter().any(|known| **known == *self)
    }
}

/// The built-in profile of this name.
pub fn named(name: &str) -> Result<Arc<Profile>, String> {
    among(built_in(), name)
}

/// What `device = "…"` means in `file`: a built-in profile, or a user's own.
pub fn find(device: &str, file: &Path) -> Result<Arc<Profile>, String> {
    match file_of(device, file) {
        Some(path) => (Profile::load(&path).map(Arc::new)).map_err(|error| error.to_string()),
        None => named(device),
    }
}

/// The file that `device = "…"` names there, unless it names a built-in profile.
pub fn file_of(device: &str, file: &Path) -> Option<PathBuf> {
    let is_path = device.to_ascii_lowercase().ends_with(".toml") || device.contains('/');
    is_path.then(|| settings::relative_to(file, Path::new(device)))
}

/// The profile of a device that has these YANG modules and this LLDP system name, if there is one.
pub fn recognise(
    has_module: impl Fn(&str) -> bool,
    system_name: Option<&str>,
) -> Option<Arc<Profile>> {
    let is_named = |part: &String| system_name.is_some_and(|name| name.contains(part));
    let fitting = built_in().iter().filter_map(|profile| {
        let marks = profile.recognised_by.as_ref()?;
        let fits = !marks.modules.is_empty()
            && marks.modules.iter().all(|module| has_module(module))
            && (marks.system_names.is_empty() || marks.system_names.iter().any(is_named));
        fits.then_some((
            (!marks.system_names.is_empty(), marks.modules.len()),
            profile,
        ))
    });
    let closest = fitting.max_by_key(|(detail, _)| *detail);
    closest.map(|(_, profile)| profile.clone())
}

/// The profile of a NIC or a switch chip, by any name of its Linux driver and its PCI device id.
pub fn recognise_nic(drivers: &[String], pci_device: Option<u16>) -> Option<Arc<Profile>> {
    let fitting = built_in().iter().filter_map(|profile| {
        let marks = profile.recognised_by.as_ref()?;
        let is_listed = pci_device.is_some_and(|id| marks.pci_devices.contains(&id));
        let fits = marks.drivers.iter().any(|name| drivers.contains(name))
            && (is_listed || marks.pci_devices.is_empty());
        fits.then_some((is_listed, profile))
    });
    let closest = fitting.max_by_key(|(is_listed, _)| *is_listed);
    closest.map(|(_, profile)| profile.clone())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_is_read_and_names_the_source_of_each_fact() {
        for (name, text) in FILES {
            let profile = Profile::parse(name, &Source::new(*name, *text), built_in()).unwrap();
            assert_eq!(*named(name).unwrap(), profile);
            let file: toml::Table = text.parse().unwrap();
            let keys = |table| (file.get(table).into_iter()).flat_map(|it| it.as_table().unwrap());
            let facts = ["limits", "ways", "linux"].into_iter().flat_map(keys);
            let mut facts = Vec::from_iter(facts.map(|it| it.0));
            let mut sourced = Vec::from_iter(keys("sources").map(|it| it.0));
            facts.sort();
            sourced.sort();
            assert_eq!(facts, sourced, "{name}");
        }
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("profiles");
        assert_eq!(folder.read_dir().unwrap().count(), FILES.len());
    }

    #[test]
    fn a_nic_is_known_by_its_driver_and_a_switch_without_modules_by_none() {
        for (drivers, pci_device, profile) in [
            ("igc", Some(0x125c), Some("intel-i226")),
            ("igc", Some(0x15f3), Some("intel-i225")),
            ("igc", None, Some("intel-i225")),
            ("igb", Some(0x1533), Some("intel-i210")),
            ("igb", Some(0x1521), None),
            ("st_gmac imx-dwmac", None, Some("stmmac")),
            ("dsa mscc_felix", Some(0xeef0), Some("nxp-felix")),
            ("dsa sja1105", None, Some("nxp-sja1105")),
            ("dsa mv88e6085", None, None),
            ("veth", None, None),
        ] {
            let names = Vec::from_iter(drivers.split(' ').map(String::from));
            let found = recognise_nic(&names, pci_device);
            assert_eq!(found.as_ref().map(|it| &*it.name), profile, "{drivers}");
        }
        assert_eq!(recognise(|_| false, None), None);
    }

    #[test]
    fn each_is_the_same_when_it_is_written_and_read_again() {
        for profile in built_in() {
            let source = Source::new("copy.toml", profile.to_toml());
            assert_eq!(
                Profile::parse(&profile.name, &source, &[]).unwrap(),
                **profile
            );
        }
    }
}
