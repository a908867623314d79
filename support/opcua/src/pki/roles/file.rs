//! `roles.json`, which a daemon and `tactus trust` both change. Only a CUC's folder has it.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use opcua::sync::Mutex;
use settings::{Error, at};

use super::Roles;

/// Its clones share what was last read.
#[derive(Clone, Debug)]
pub(in crate::pki) struct RolesFile {
    folder: PathBuf,
    path: PathBuf,
    last: Arc<Mutex<Option<Reading>>>,
}

#[derive(Debug)]
struct Reading {
    /// The file's inode, size and time, which change when it is replaced.
    version: (u64, u64, i64, i64),
    roles: Arc<Roles>,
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
    pub fn read(&self) -> Result<Option<Arc<Roles>>, Error> {
        let mut last = self.last.lock();
        let version = match fs::metadata(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            metadata => Some(metadata.map_err(at(&self.path))?),
        };
        let version = version.map(|file| (file.ino(), file.len(), file.mtime(), file.mtime_nsec()));
        if let Some(version) = version
            && last.as_ref().is_none_or(|last| last.version != version)
        {
            let roles = settings::load_json(&self.path).map_err(at(&self.folder))?;
            *last = Some(Reading { version, roles });
        }
        Ok(last.as_ref().map(|last| last.roles.clone()))
    }

    /// Makes the file, unless it is there.
    pub fn create(&self, roles: impl FnOnce() -> Result<Roles, Error>) -> Result<(), Error> {
        let _lock = self.lock()?;
        match self.read()? {
            Some(_) => Ok(()),
            None => self.write(&roles()?),
        }
    }

    /// `None` if the folder has no roles. A change that cannot be stored still holds for this process.
    pub fn change<T>(&self, change: impl FnOnce(&mut Roles) -> T) -> Result<Option<T>, Error> {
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

    fn lock(&self) -> Result<File, Error> {
        let locked = File::open(&self.folder).and_then(|folder| folder.lock().map(|()| folder));
        locked.map_err(at(&self.folder))
    }

    fn write(&self, roles: &Roles) -> Result<(), Error> {
        let write = || {
            settings::write_atomically(&self.path, serde_json::to_vec_pretty(roles)?)?;
            // Root changes it for a daemon that runs as another user, perhaps under a narrow umask.
            let owner = fs::metadata(&self.folder)?.uid();
            let _not_root = std::os::unix::fs::chown(&self.path, Some(owner), None);
            Ok::<_, std::io::Error>(())
        };
        write().map_err(at(&self.path))
    }
}
