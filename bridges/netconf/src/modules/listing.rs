//! The modules that a device lists, in its hello and in its YANG library.

use std::collections::{BTreeMap, BTreeSet};

use yang_tree::xml::Element;

use crate::client::{Cause, Error, Session, Step};
use crate::features::Features;
use crate::namespace::{PTP_MODULES, YANG_LIBRARY};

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
    pub async fn of(session: &mut Session) -> Result<Self, Error> {
        let mut listing = Self::default();
        let capabilities = &session.hello().capabilities;
        capabilities
            .iter()
            .for_each(|it| listing.add_capability(it));
        let has_library = capabilities.iter().any(|it| it.contains("yang-library"));
        if listing.get(super::SCHED_BRIDGE).is_some() && !has_library {
            return Ok(listing);
        }
        // YANG 1.1 modules need not be in the hello. The library has had two shapes.
        for library in ["modules-state", "yang-library"] {
            let filter = vec![Element::new(YANG_LIBRARY, library)];
            match session.get(Step::Detect, filter).await {
                Ok(data) if listing.add_library(&data) => break,
                Err(error) if !matches!(error.cause, Cause::Refused(_)) => return Err(error),
                _ => {}
            }
        }
        Ok(listing)
    }

    pub fn get(&self, name: &str) -> Option<&Module> {
        self.0.get(name)
    }

    /// What the modules of the published dialect give it. No node of PSFP depends on that module's feature.
    pub fn features(&self) -> Features {
        let offers = |module, feature| {
            self.get(module)
                .is_some_and(|it| it.features.contains(feature))
        };
        let by_handle = |module| {
            self.get(module)
                .and(self.get(super::IDENTIFICATION))
                .is_some()
        };
        Features {
            shaping: offers(super::SHAPING, "credit-based-shaper-algorithm"),
            policing: by_handle(super::POLICING),
            redundancy: by_handle(super::REDUNDANCY),
            preemption: offers(super::PREEMPTION, "frame-preemption"),
        }
    }

    /// The namespace of the module in which the device reports its clock.
    pub fn ptp(&self) -> Option<&'static str> {
        let listed = PTP_MODULES.iter().find(|it| self.get(it.0).is_some());
        listed.map(|(_, namespace)| *namespace)
    }

    pub fn add_capability(&mut self, capability: &str) {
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
    use uni_model::Dialect;

    use super::*;
    use crate::dialect::detect::by_modules;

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
            by_modules(&listing)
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
