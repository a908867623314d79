//! `roles.json`, which a daemon and `tactus trust` both change. Only a CUC's folder has it.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use opcua::sync::Mutex;

use super::Roles;
use crate::PkiError;

/// Its clones share what was last read.
#[derive(Clone, Debug)]
pub(in crate::pki) struct RolesFile {
    folder: PathBuf,
    path: PathBuf,
    last: Arc<Mutex<Option<Reading>>>,
}

#[derive(Debug)]
struct Reading {
    version: Version,
    roles: Arc<Roles>,
}

/// What changes when the file is replaced.
#[derive(Debug, PartialEq, Eq)]
struct Version {
    inode: u64,
    size: u64,
    modified: (i64, i64),
}

impl RolesFile {
    pub fn in_folder(folder: &Path) -> Self {
        Self {
            folder: folder.to_owned(),
            path: folder.join("roles.json"),
            last: Arc::default(),
        }
    }

    /// `None` if the folder has no roles. Once it has had them, they outlast their file.
    pub fn read(&self) -> Result<Option<Arc<Roles>>, PkiError> {
        let mut last = self.last.lock();
        let version = match fs::metadata(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            metadata => Some(metadata.map_err(PkiError::at(&self.path))?),
        };
        let version = version.map(|file| Version {
            inode: file.ino(),
            size: file.len(),
            modified: (file.mtime(), file.mtime_nsec()),
        });
        if let Some(version) = version
            && last.as_ref().is_none_or(|last| last.version != version)
        {
            let roles = settings::load_json(&self.path).map_err(PkiError::at(&self.folder))?;
            *last = Some(Reading { version, roles });
        }
        Ok(last.as_ref().map(|last| last.roles.clone()))
    }

    /// Makes the file, unless it is there.
    pub fn create(&self, roles: impl FnOnce() -> Result<Roles, PkiError>) -> Result<(), PkiError> {
        let _lock = self.lock()?;
        match self.read()? {
            Some(_) => Ok(()),
            None => self.write(&roles()?),
        }
    }

    /// `None` if the folder has no roles. A change that cannot be stored still holds for this process.
    pub fn change<T>(&self, change: impl FnOnce(&mut Roles) -> T) -> Result<Option<T>, PkiError> {
        let _lock = self.lock()?;
        let Some(before) = self.read()? else {
            return Ok(None);
        };
        let mut roles = Roles::clone(&before);
        let outcome = change(&mut roles);
        if roles != *before {
            let written = self.write(&roles);
            if let Some(last) = self.last.lock().as_mut() {
                last.roles = Arc::new(roles);
            }
            written?;
        }
        Ok(Some(outcome))
    }

    fn lock(&self) -> Result<File, PkiError> {
        let locked = File::open(&self.folder).and_then(|folder| folder.lock().map(|()| folder));
        locked.map_err(PkiError::at(&self.folder))
    }

    fn write(&self, roles: &Roles) -> Result<(), PkiError> {
        let write = || {
            settings::write_atomically(&self.path, serde_json::to_vec_pretty(roles)?)?;
            // Root changes it for a daemon that runs as another user, perhaps under a narrow umask.
            let owner = fs::metadata(&self.folder)?.uid();
            let _not_root = std::os::unix::fs::chown(&self.path, Some(owner), None);
            Ok::<_, std::io::Error>(())
        };
        write().map_err(PkiError::at(&self.path))
    }
}
