//! The state folder of a demo or a lab: one at a time, for one plant.

use std::fmt::Write;
use std::fs::{self, DirBuilder, File, TryLockError};
use std::io;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use miette::{Result, bail};
use serde::Serialize;
use settings::at;
use tempfile::TempDir;

const FORMAT: &str = "1";
const PLANT: &str = "cnc/plant.toml";

/// A folder within the state folder.
#[derive(Clone, Copy)]
pub enum Part {
    Cnc,
    Cuc,
    Bridges,
    Stations,
    Engineer,
}

impl Part {
    /// In the order of their declaration.
    const NAMES: [&str; 5] = ["cnc", "cuc", "bridges", "stations", "engineer"];
}

/// A state folder that this process has to itself.
pub struct Folder {
    pub root: PathBuf,
    /// `demo` or `lab`.
    kind: &'static str,
    _lock: File,
    temporary: Option<TempDir>,
}

impl Folder {
    /// Takes the folder, or without one a temporary folder that goes when this does.
    pub fn take(kind: &'static str, path: Option<&Path>) -> Result<Self> {
        match path {
            Some(path) => Self::lock(kind, path, None),
            None => {
                let temporary = TempDir::with_prefix(format!("tactus-{kind}-"))
                    .map_err(at(&std::env::temp_dir()))?;
                let path = temporary.path().to_owned();
                Self::lock(kind, &path, Some(temporary))
            }
        }
    }

    fn lock(kind: &'static str, path: &Path, temporary: Option<TempDir>) -> Result<Self> {
        create_private(path)?;
        let root = path.canonicalize().map_err(at(path))?;
        // It marks the folder as ours, holds the version of its layout, and is locked while we run.
        let marker = root.join(format!("tactus-{kind}.format"));
        let manifest = format!("{kind}.json");
        if !marker.exists() {
            let mut ours = Part::NAMES.into_iter().chain([manifest.as_str()]);
            if let Some(name) = ours.find(|name| root.join(name).exists()) {
                bail!(
                    "{} is not a {kind}'s state folder, and its `{name}` is in the way; give --state a new folder",
                    root.display()
                );
            }
        }
        let mut lock = File::options()
            .append(true)
            .create(true)
            .open(&marker)
            .map_err(at(&marker))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                bail!(
                    "{} is in use by another {kind}; stop that one, or give --state another folder",
                    root.display()
                )
            }
            Err(TryLockError::Error(cause)) => return Err(at(&marker)(cause).into()),
        }
        match fs::read_to_string(&marker).map_err(at(&marker))?.trim() {
            "" => io::Write::write_all(&mut lock, format!("{FORMAT}\n").as_bytes())
                .map_err(at(&marker))?,
            FORMAT => {}
            other => bail!(
                "{}: this is format {other}, and this release of Tactus reads format {FORMAT}",
                marker.display()
            ),
        }
        let folder = Self {
            root,
            kind,
            _lock: lock,
            temporary,
        };
        folder.remove_manifest()?;
        Ok(folder)
    }

    pub fn is_temporary(&self) -> bool {
        self.temporary.is_some()
    }

    /// The engineer's, for OPC UA and for the console.
    pub fn password(&self) -> Result<PathBuf> {
        Ok(self.part(Part::Engineer)?.join("password"))
    }

    pub fn manifest(&self) -> PathBuf {
        self.root.join(self.kind).with_extension("json")
    }

    /// The copy of the plant that the folder was made for.
    pub fn plant(&self) -> PathBuf {
        self.root.join(PLANT)
    }

    /// The manifest is there only while its addresses answer.
    pub fn remove_manifest(&self) -> Result<()> {
        match fs::remove_file(self.manifest()) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                Err(at(&self.manifest())(cause).into())
            }
            _ => Ok(()),
        }
    }

    /// The folder of that part, made if it is missing.
    pub fn part(&self, part: Part) -> Result<PathBuf> {
        let path = self.root.join(Part::NAMES[part as usize]);
        create_private(&path).map(|()| path)
    }

    /// The folder of one bridge or station, made if it is missing.
    pub fn node(&self, part: Part, name: &str) -> Result<PathBuf> {
        let path = self.part(part)?.join(file_name(name));
        create_private(&path).map(|()| path)
    }
}

/// Leaves a daemon's settings in its folder, as an example of the real thing.
pub fn save_settings(folder: &Path, settings: &impl Serialize) -> Result<()> {
    let file = folder.join("settings.toml");
    let text = toml::to_string(settings).map_err(at(&file))?;
    Ok(settings::write_private(&file, text).map_err(at(&file))?)
}

fn create_private(path: &Path) -> Result<()> {
    let created = DirBuilder::new().recursive(true).mode(0o700).create(path);
    Ok(created.map_err(at(path))?)
}

/// A node may be called anything, `..` included.
fn file_name(node: &str) -> String {
    let mut name = String::new();
    for letter in node.chars() {
        if letter.is_alphanumeric() || matches!(letter, '-' | '_') {
            name.push(letter);
        } else {
            let _ = write!(name, "%{:02X}", u32::from(letter));
        }
    }
    name
}
