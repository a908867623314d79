//! The modules that the bridge speaks: in its hello, in its YANG library, and by `<get-schema>`.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::time::SystemTime;

use netconf::namespace::{MONITORING, POLICES_LAST_BIT};
use netconf::{RpcError, YangDir};
use yang_tree::library::{self, Entry, REVISION};
use yang_tree::xml::Element;

use super::{makers, modules};
use crate::settings::{Settings, Software};

const CAPABILITY: &str = "urn:ietf:params:netconf:capability";

pub(crate) struct Library {
    /// The standard capabilities, each with its version.
    offers: Vec<&'static str>,
    /// A virtual bridge stands for the planner's model. Linux checks a frame at some later time.
    polices_last_bit: bool,
    modules: library::Library,
    /// By module name. Empty unless the bridge hands out its modules.
    files: BTreeMap<String, PathBuf>,
    software: Software,
    /// A bridge that plays a device tells when its server started, as netopeer2 does.
    started: Option<SystemTime>,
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
            ("xpath:1.0", given.xpath),
        ];
        let offers: Vec<_> = offers.iter().filter(|it| it.1).map(|it| it.0).collect();
        let mut features = Vec::from_iter(offers.iter().filter_map(|it| it.split(':').next()));
        features.dedup();
        let (implemented, imported) = modules::of(settings, &features);
        let folder = settings
            .yang_dir
            .as_ref()
            .map(|it| YangDir::read(it, dialect));
        let folder = (folder.transpose()).map_err(|cause| format!("yang-dir: {cause}"))?;
        let datastores = [
            ("running", true),
            ("candidate", given.candidate),
            ("startup", given.startup),
            ("operational", given.get_data),
        ];
        let software = settings.software();
        let is_own = settings.linux.is_none() && software == Software::Standard;
        Ok(Self {
            offers,
            software,
            started: settings.device.as_ref().map(|_| SystemTime::now()),
            polices_last_bit: is_own && settings.offered_features().policing,
            modules: library::Library {
                content_id: content_id(implemented.iter().chain(&imported)),
                implemented,
                imported,
                datastores: datastores.iter().filter(|it| it.1).map(|it| it.0).collect(),
            },
            files: folder.map(|it| it.files).unwrap_or_default(),
        })
    }

    pub fn capabilities(&self) -> Vec<String> {
        let id = &self.modules.content_id;
        let library = match self.modules.datastores.contains(&"operational") {
            true => format!("yang-library:1.1?revision={REVISION}&content-id={id}"),
            false => format!("yang-library:1.0?revision={REVISION}&module-set-id={id}"),
        };
        let standard = self.offers.iter().copied().chain([library.as_str()]);
        let modules = self.modules.implemented.iter();
        let modules = modules.filter(|module| makers::is_in_hello(self.software, module.name));
        let modules = modules.map(|module| {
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
        let standard = standard.map(|it| format!("{CAPABILITY}:{it}"));
        let own = self.polices_last_bit.then(|| POLICES_LAST_BIT.into());
        standard.chain(own).chain(modules).collect()
    }

    /// The library in the shapes of RFC 8525 and of RFC 7895, and the modules that it hands out.
    pub fn state(&self) -> Vec<Element> {
        let library = self.modules.to_xml().into_iter();
        let statistics = self.started.map(|time| {
            let time = humantime::format_rfc3339_seconds(time.max(SystemTime::UNIX_EPOCH));
            Element::new(MONITORING, "statistics").with_leaf("netconf-start-time", time)
        });
        let monitoring = Element::new(MONITORING, "netconf-state");
        let monitoring = monitoring.with_all(self.schemas()).with_all(statistics);
        (library.chain(Some(monitoring).filter(|it| !it.children().is_empty()))).collect()
    }

    pub fn schema(&self, name: &str, version: Option<&str>) -> Result<Element, RpcError> {
        let is_other = |module: &Entry| {
            module.name == name && version.is_some_and(|asked| asked != module.revision)
        };
        let file = (self.files.get(name)).filter(|_| !self.modules().any(is_other));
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
        (!self.files.is_empty()).then(|| Element::new(MONITORING, "schemas").with_all(rows))
    }

    fn modules(&self) -> impl Iterator<Item = &Entry> {
        (self.modules.implemented.iter()).chain(&self.modules.imported)
    }
}

/// It follows from all that is listed.
fn content_id<'a>(modules: impl Iterator<Item = &'a Entry>) -> String {
    let words = modules.flat_map(|it| [&[it.name, it.revision], &it.features[..]].concat());
    format!("{:016x}", crate::hardware::fnv(&words.collect::<String>()))
}
