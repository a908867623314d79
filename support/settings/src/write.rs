//! Files that are whole or absent, even after a power cut.

use std::{
    fs::{self, File, OpenOptions},
    io::{self, Write},
    os::unix::fs::OpenOptionsExt,
    path::Path,
};

use serde::Serialize;

use crate::Error;

/// Replaces the file in one step.
pub fn write_atomically(path: &Path, contents: impl AsRef<[u8]>) -> io::Result<()> {
    replace(path, contents.as_ref(), 0o666)
}

/// Replaces the file in one step, with one that only its owner can ever read.
pub fn write_private(path: &Path, contents: impl AsRef<[u8]>) -> io::Result<()> {
    replace(path, contents.as_ref(), 0o600)
}

/// Writes the file in place, and makes the folders that are missing.
pub fn write_with_folders(path: &Path, contents: impl AsRef<[u8]>) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::write(path, contents)
}

/// Fails as writing a file in this folder would. It leaves nothing there.
pub fn try_folder(folder: &Path) -> io::Result<()> {
    let file = folder.join(format!(".tactus-check-{}", std::process::id()));
    let mut made = File::create_new(&file)?;
    let written = made.write_all(&[0; 4096]);
    written.and(fs::remove_file(file))
}

/// Whether this error only shows that the file is in a folder that systemd makes for one of our
/// services, at its first start and for its user alone.
pub fn is_the_services_own(file: &Path, error: &io::Error) -> bool {
    let is_in_state_directory = file.to_string_lossy().starts_with("/var/lib/tactus");
    is_in_state_directory
        && matches!(
            error.kind(),
            io::ErrorKind::PermissionDenied | io::ErrorKind::NotFound
        )
}

fn replace(path: &Path, contents: &[u8], mode: u32) -> io::Result<()> {
    let draft = path.with_added_extension("new");
    // A draft left by a crash may have a wider mode, which opening it again would keep.
    let _ = fs::remove_file(&draft);
    let mut file = OpenOptions::new()
        .write(true)
        .create_new(true)
        .mode(mode)
        .open(&draft)?;
    file.write_all(contents)?;
    file.sync_all()?;
    fs::rename(&draft, path)?;
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    File::open(folder.unwrap_or(Path::new(".")))?.sync_all()
}

/// Whether this user can make the file, and the folders above it that are missing. It leaves nothing behind.
pub fn check_writable(file: &Path) -> Result<(), Error> {
    let attempt = || -> io::Result<()> {
        let file = std::path::absolute(file)?;
        let nearest = file.ancestors().skip(1).find(|above| above.exists());
        try_folder(nearest.unwrap_or(&file))
    };
    let about = |cause| Error::about(file.display(), format!("cannot write it: {cause}"));
    attempt().map_err(about)
}

/// Replaces the file with this value as JSON, in one step. It makes the folders that are missing.
pub fn save_json(file: &Path, value: &impl Serialize) -> Result<(), Error> {
    let write = || {
        file.parent().map(fs::create_dir_all).transpose()?;
        write_atomically(file, serde_json::to_vec_pretty(value)?)
    };
    write().map_err(|cause| Error::about(file.display(), cause))
}
