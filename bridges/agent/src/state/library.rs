//! The modules that the bridge speaks: in its hello, in its YANG library, and by `<get-schema>`.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use netconf::RpcError;
use netconf::namespace::MONITORING;
use uni_model::Dialect;
use yang_tree::library::{self, Entry, REVISION};
use yang_tree::xml::Element;

use super::modules::{module, of_features, revisions};
use crate::settings::Settings;

const CAPABILITY: &str = "urn:ietf:params:netconf:capability";

pub(crate) struct Library {
    /// The standard capabilities, each with its version.
    offers: Vec<&'static str>,
    modules: library::Library,
    /// By module name. Empty unless the bridge hands out its modules.
    files: BTreeMap<String, PathBuf>,
}

impl Library {
    pub fn new(settings: &Settings) -> Result<Self, String> {
        let (given, dialect) = (settings.offers, settings.dialect);
        let confirms = given.candidate && given.confirmed_commit;
        let offers = [
            ("writable-running:1.0", true),
            ("candidate:1.0", given.candidate),
            ("confirmed-commit:1.0", confirms),
            ("confirmed-commit:1.1", confirms && given.chunked_framing),
            ("rollback-on-error:1.0", true),
            ("startup:1.0", given.startup),
        ];
        let offers: Vec<_> = offers.iter().filter(|it| it.1).map(|it| it.0).collect();
        let mut features: Vec<_> = offers
            .iter()
            .filter_map(|it| it.split(':').next())
            .collect();
        features.dedup();
        let [interfaces, bridge, sched, dot1q_types, types] = revisions(dialect);
        let optional = [
            (
                "ieee802-dot1q-sched-bridge",
                "2023-10-26",
                dialect == Dialect::Published,
            ),
            (
                "ietf-netconf-monitoring",
                "2010-10-04",
                settings.yang_dir.is_some(),
            ),
            (
                "tactus-bridge-delays",
                "2026-12-21",
                settings.delay.is_some(),
            ),
        ];
        let optional = (optional.iter().filter(|it| it.2)).map(|it| module(it.0, it.1, &[]));
        let always = [
            module("ietf-netconf", "2011-06-01", &features),
            module("ietf-yang-library", REVISION, &[]),
            module("ietf-datastores", "2018-02-14", &[]),
            module("ietf-interfaces", interfaces, &["if-mib"]),
            module("iana-if-type", "2023-01-26", &[]),
            module("ieee802-dot1q-bridge", bridge, &[]),
            module("ieee802-dot1q-sched", sched, &["scheduled-traffic"]),
            module("ieee802-dot1ab-lldp", "2022-03-15", &[]),
            module("ieee1588-ptp-tt", "2023-08-14", &[]),
            // For the identities of address families alone.
            module("ietf-routing", "2018-03-13", &[]),
        ];
        let (more, mut imported) = of_features(settings.offered_features());
        let mut implemented: Vec<_> = always.into_iter().chain(optional).chain(more).collect();
        // A module whose identities are configured counts as implemented.
        match settings.offered_features().shaping {
            true => &mut implemented,
            false => &mut imported,
        }
        .push(module("ieee802-dot1q-types", dot1q_types, &[]));
        imported.extend([
            module("ietf-yang-types", "2013-07-15", &[]),
            module("ietf-inet-types", "2013-07-15", &[]),
            module("ieee802-types", types, &[]),
            module("ieee802-dot1ab-types", "2022-03-15", &[]),
        ]);
        let files = settings.yang_dir.as_ref().map(|it| files(it, dialect));
        let datastores = [
            ("running", true),
            ("candidate", given.candidate),
            ("startup", given.startup),
        ];
        Ok(Self {
            offers,
            modules: library::Library {
                content_id: content_id(implemented.iter().chain(&imported)),
                implemented,
                imported,
                datastores: datastores.iter().filter(|it| it.1).map(|it| it.0).collect(),
            },
            files: files.transpose()?.unwrap_or_default(),
        })
    }

    pub fn capabilities(&self) -> Vec<String> {
        let id = &self.modules.content_id;
        let library = format!("yang-library:1.0?revision={REVISION}&module-set-id={id}");
        let standard = self.offers.iter().copied().chain([library.as_str()]);
        let modules = self.modules.implemented.iter().map(|module| {
            let features = module.features.join(",");
            let parameters = [
                ("module", module.name),
                ("revision", module.revision),
                ("features", &features),
            ];
            let given = parameters.iter().filter(|(_, value)| !value.is_empty());
            let query: Vec<_> = given.map(|(key, value)| format!("{key}={value}")).collect();
            format!("{}?{}", module.namespace, query.join("&"))
        });
        (standard
            .map(|it| format!("{CAPABILITY}:{it}"))
            .chain(modules))
        .collect()
    }

    /// The library in the shapes of RFC 8525 and of RFC 7895, and the modules that it hands out.
    pub fn state(&self) -> Vec<Element> {
        let library = self.modules.to_xml().into_iter();
        library.chain(self.schemas()).collect()
    }

    pub fn schema(&self, name: &str, version: Option<&str>) -> Result<Element, RpcError> {
        let is_other = |module: &Entry| {
            module.name == name && version.is_some_and(|asked| asked != module.revision)
        };
        let file = self
            .files
            .get(name)
            .filter(|_| !self.modules().any(is_other));
        let missing =
            || RpcError::protocol("invalid-value", format!("there is no such {name} here"));
        let text = fs::read(file.ok_or_else(missing)?);
        let text =
            text.map_err(|cause| RpcError::application("operation-failed", cause.to_string()))?;
        Ok(Element::new(MONITORING, "data").with_text(String::from_utf8_lossy(&text)))
    }

    fn schemas(&self) -> Option<Element> {
        let held = self.modules().filter(|it| self.files.contains_key(it.name));
        let rows = held.map(|module| {
            Element::new(MONITORING, "schema")
                .with_leaf("identifier", module.name)
                .with_leaf("version", module.revision)
                .with_leaf("format", "yang")
                .with_leaf("namespace", &module.namespace)
                .with_leaf("location", "NETCONF")
        });
        let schemas = Element::new(MONITORING, "schemas").with_all(rows);
        (!self.files.is_empty()).then(|| Element::new(MONITORING, "netconf-state").with(schemas))
    }

    fn modules(&self) -> impl Iterator<Item = &Entry> {
        self.modules
            .implemented
            .iter()
            .chain(&self.modules.imported)
    }
}

/// It follows from all that is listed.
fn content_id<'a>(modules: impl Iterator<Item = &'a Entry>) -> String {
    let words = modules.flat_map(|module| {
        [module.name, module.revision]
            .into_iter()
            .chain(module.features.clone())
    });
    format!("{:016x}", crate::hardware::fnv(&words.collect::<String>()))
}

/// `folder` holds one set of modules, or a folder for each dialect.
fn files(folder: &Path, dialect: Dialect) -> Result<BTreeMap<String, PathBuf>, String> {
    let own = Some(folder.join(dialect.name())).filter(|it| it.is_dir());
    let folder = own.as_deref().unwrap_or(folder);
    let entries =
        fs::read_dir(folder).map_err(|it| format!("yang-dir: {}: {it}", folder.display()))?;
    let mut entries = Vec::from_iter(entries.flatten());
    entries.sort_by_key(fs::DirEntry::file_name);
    let named = entries.into_iter().filter_map(|file| {
        let name = file.file_name().into_string().ok()?;
        let module = name.strip_suffix(".yang")?.split('@').next()?;
        Some((module.to_owned(), file.path()))
    });
    Ok(named.collect())
}
