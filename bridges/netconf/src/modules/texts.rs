//! The texts of the modules that edits are judged by, from the device or from a folder.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use uni_model::Dialect;

use super::{Listing, WRITTEN, optional, statements};

/// A device that names ever more imports is not followed for ever.
const MOST_MODULES: usize = 64;
/// libyang brings these itself.
const BUILT_IN: [&str; 2] = ["ietf-yang-types", "ietf-inet-types"];

/// A set of modules in files named `MODULE.yang` or `MODULE@REVISION.yang`.
#[derive(Debug)]
pub struct YangDir {
    pub(super) path: PathBuf,
    /// By module. The latest revision counts.
    pub files: BTreeMap<String, PathBuf>,
}

impl YangDir {
    /// `folder` holds one set of modules, or a folder for each dialect under the dialect's name.
    pub fn read(folder: &Path, dialect: Dialect) -> Result<Self, String> {
        let own = Some(folder.join(dialect.name())).filter(|it| it.is_dir());
        let path = own.unwrap_or_else(|| folder.to_owned());
        let entries = fs::read_dir(&path).map_err(|it| format!("{}: {it}", path.display()))?;
        let paths: BTreeSet<_> = entries.flatten().map(|it| it.path()).collect();
        let named = paths.into_iter().filter_map(|file| {
            let stem = file.file_name()?.to_str()?.strip_suffix(".yang")?;
            Some((stem.split('@').next()?.to_owned(), file))
        });
        let files = named.collect();
        Ok(Self { path, files })
    }
}

#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Texts {
    pub by_name: BTreeMap<String, String>,
    /// The modules to implement, each with its features.
    pub implemented: Vec<(String, BTreeSet<String>)>,
}

impl Texts {
    pub fn load(folder: &YangDir) -> Result<Self, String> {
        let files = &folder.files;
        let is_there = |name: &&str| *name != super::SCHED_BRIDGE || files.contains_key(*name);
        let implemented = WRITTEN.into_iter().filter(is_there);
        let implemented = implemented.chain(optional(|it| files.contains_key(it)));
        let mut texts = Self {
            implemented: (implemented.map(|it| (it.to_owned(), ["*".into()].into()))).collect(),
            ..Self::default()
        };
        let mut needed = texts.roots();
        while let Some(name) = texts.next_missing(&mut needed) {
            let missing = || format!("{} has no {name}.yang", folder.path.display());
            let path = files.get(name.as_str()).ok_or_else(missing)?;
            let text = fs::read(path).map_err(|it| format!("{}: {it}", path.display()))?;
            texts.add(name, String::from_utf8_lossy(&text).into(), &mut needed)?;
        }
        Ok(texts)
    }

    pub fn of_listed(listing: &Listing) -> Self {
        let more = optional(|it| listing.get(it).is_some());
        let listed =
            || (WRITTEN.iter().chain(&more)).filter_map(|it| Some((*it, listing.get(it)?)));
        // A module that only lends identities may be listed as a mere import.
        let lending = more.iter().filter(|it| listing.get(it).is_none());
        let lending = lending.map(|it| (it.to_string(), BTreeSet::new()));
        let deviations: BTreeSet<_> = listed().flat_map(|(_, it)| &it.deviations).collect();
        let deviations = (deviations.into_iter()).map(|it| (it.clone(), BTreeSet::new()));
        let own = listed().map(|(name, module)| match name {
            // Its one feature is the gate table, which the operator may know better of.
            super::SCHED => (name.to_owned(), ["*".to_owned()].into()),
            _ => (name.to_owned(), module.features.clone()),
        });
        Self {
            implemented: own.chain(lending).chain(deviations).collect(),
            ..Self::default()
        }
    }

    pub fn roots(&self) -> Vec<String> {
        self.implemented.iter().map(|it| it.0.clone()).collect()
    }

    pub fn next_missing(&self, needed: &mut Vec<String>) -> Option<String> {
        needed.retain(|it| !self.by_name.contains_key(it) && !BUILT_IN.contains(&it.as_str()));
        needed.pop()
    }

    /// Names become file names, and libyang's bindings panic on a NUL.
    pub fn add(
        &mut self,
        name: String,
        text: String,
        needed: &mut Vec<String>,
    ) -> Result<(), String> {
        let is_plain = |it: char| it.is_ascii_alphanumeric() || matches!(it, '-' | '_' | '.');
        if !name.chars().all(is_plain) || text.contains('\0') {
            return Err(format!("{name:?} is no YANG module"));
        }
        if self.by_name.len() == MOST_MODULES {
            return Err(format!("they import more than {MOST_MODULES} modules"));
        }
        let text = text.trim_start_matches('\u{feff}').to_owned();
        let statements = statements::all(&text).into_iter();
        let imports = statements.filter(|it| matches!(it.keyword, "import" | "include"));
        needed.extend(imports.map(|it| it.argument.to_owned()));
        self.by_name.insert(name, text);
        Ok(())
    }
}
