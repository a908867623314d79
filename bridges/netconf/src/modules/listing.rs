//! The modules that a device lists, in its hello and in its YANG library.

use std::collections::{BTreeMap, BTreeSet};

use bridge_model::Features;
use uni_model::Dialect;
use yang_tree::xml::Element;

use super::{SCHED, SCHED_BRIDGE};
use crate::namespace::{PTP_MODULES, YANG_LIBRARY};

const NEEDED: [&str; 2] = ["ietf-interfaces", "ieee802-dot1q-bridge"];
const FEATURE: &str = "scheduled-traffic";

#[derive(Debug, Default)]
pub(crate) struct Listing(BTreeMap<String, Module>);

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Module {
    pub revision: Option<String>,
    pub features: BTreeSet<String>,
    /// The modules that say where the device departs from this one.
    pub deviations: BTreeSet<String>,
}

impl Listing {
    pub fn get(&self, name: &str) -> Option<&Module> {
        self.0.get(name)
    }

    /// The published dialect, or none for one of the drafts. The error is what the device lacks.
    pub fn dialect(&self) -> Result<Option<Dialect>, String> {
        let is_published = self.get(SCHED_BRIDGE).is_some();
        let needed = NEEDED.into_iter().chain((!is_published).then_some(SCHED));
        let lacking: Vec<_> = needed.filter(|it| self.get(it).is_none()).collect();
        if !lacking.is_empty() {
            return Err(format!("the YANG modules {}", lacking.join(", ")));
        }
        let has_feature = (self.get(SCHED)).is_some_and(|it| it.features.contains(FEATURE));
        if !is_published && !has_feature {
            return Err(format!(
                "the feature {FEATURE} of {SCHED}; if it has that and does not say so, state its dialect"
            ));
        }
        Ok(is_published.then_some(Dialect::Published))
    }

    /// What the modules of the published dialect give it. No node of PSFP depends on that module's feature.
    pub fn features(&self) -> Features {
        let offers =
            |module, feature| (self.get(module)).is_some_and(|it| it.features.contains(feature));
        let identifies = self.get(super::IDENTIFICATION).is_some();
        Features {
            shaping: offers(super::SHAPING, "credit-based-shaper-algorithm"),
            policing: identifies && self.get(super::POLICING).is_some(),
            redundancy: identifies && self.get(super::REDUNDANCY).is_some(),
            preemption: offers(super::PREEMPTION, "frame-preemption"),
        }
    }

    /// The namespace of the module in which the device reports its clock.
    pub fn ptp(&self) -> Option<&'static str> {
        let listed = PTP_MODULES.iter().find(|it| self.get(it.0).is_some());
        listed.map(|(_, namespace)| *namespace)
    }

    pub fn of_hello(capabilities: &[String]) -> Self {
        let mut listing = Self::default();
        (capabilities.iter()).for_each(|it| listing.add_capability(it));
        listing
    }

    fn add_capability(&mut self, capability: &str) {
        let query = capability.split_once('?').map_or("", |(_, query)| query);
        let parameters: BTreeMap<_, _> = (query.split('&'))
            .filter_map(|it| it.split_once('='))
            .collect();
        let names = |key| {
            let names = parameters.get(key).into_iter().flat_map(|it| it.split(','));
            names.map(str::to_owned).collect()
        };
        if let Some(name) = parameters.get("module") {
            let module = Module {
                revision: parameters.get("revision").map(ToString::to_string),
                features: names("features"),
                deviations: names("deviations"),
            };
            self.0.insert(name.to_string(), module);
        }
    }

    /// Returns whether it listed any.
    pub fn add_library(&mut self, data: &Element) -> bool {
        let sets = data.find(YANG_LIBRARY, "yang-library").into_iter();
        let sets = sets.flat_map(|library| library.list("module-set"));
        let listed = (sets.chain(data.find(YANG_LIBRARY, "modules-state")))
            .flat_map(|set| set.list("module"))
            .filter(|module| module.leaf("conformance-type") != Some("import"));
        let mut has_any = false;
        for (name, entry) in listed.filter_map(|it| Some((it.leaf("name")?, it))) {
            let names = |list| {
                let name = |it: &Element| it.leaf("name").unwrap_or(it.text()).to_owned();
                entry.list(list).map(name)
            };
            let module = self.0.entry(name.to_owned()).or_default();
            let revision = entry.leaf("revision").filter(|it| !it.is_empty());
            module.revision = revision.map(str::to_owned);
            module.features.extend(names("feature"));
            module.deviations.extend(names("deviation"));
            has_any = true;
        }
        has_any
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hello_and_both_shapes_of_the_library_list_implemented_modules() {
        let data = format!(
            "<data><modules-state xmlns='{YANG_LIBRARY}'><module><name>old</name>\
             <deviation><name>odd</name></deviation></module>\
             <module><name>types</name><conformance-type>import</conformance-type></module>\
             </modules-state><yang-library xmlns='{YANG_LIBRARY}'><module-set>\
             <module><name>new</name><deviation>odd</deviation></module>\
             </module-set></yang-library></data>"
        );
        let mut listing = Listing::default();
        listing.add_capability("urn:x?revision=2020-01-01&module=hello&deviations=odd");
        listing.add_library(&data.parse().unwrap());
        assert_eq!(Vec::from_iter(listing.0.keys()), ["hello", "new", "old"]);
        assert!(listing.0.values().all(|it| it.deviations.contains("odd")));
    }

    #[test]
    fn what_a_device_lacks_is_named() {
        let mut listing = Listing::default();
        let mut with = |module: &str| {
            listing.add_capability(&format!("urn:x?module={module}"));
            listing.dialect()
        };
        assert_eq!(
            with("ietf-interfaces").unwrap_err(),
            "the YANG modules ieee802-dot1q-bridge, ieee802-dot1q-sched"
        );
        with("ieee802-dot1q-bridge").unwrap_err();
        let lacking = with("ieee802-dot1q-sched").unwrap_err();
        assert!(lacking.starts_with("the feature scheduled-traffic"));
        let draft = "ieee802-dot1q-sched&features=a,scheduled-traffic";
        assert_eq!(with(draft), Ok(None));
        let published = with("ieee802-dot1q-sched-bridge");
        assert_eq!(published, Ok(Some(Dialect::Published)));
    }
}
