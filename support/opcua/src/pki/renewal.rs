//! Renewing a certificate. Peers trust one exact certificate, so they must learn the next one before it is
//! used.

use std::fs;
use std::os::unix::fs::{MetadataExt, chown};
use std::path::{Path, PathBuf};

use settings::{Error, at};

use super::{Certificate, IdentityFiles, OWN, Pki, SERVER, certificate, check_key, store};

impl Pki {
    /// Makes the next key and certificate of each identity in the folder, unless they are there.
    /// Returns the certificates, each with its file. Nothing uses them before [`Pki::switch`].
    pub fn renew(&self) -> Result<Vec<(Certificate, PathBuf)>, Error> {
        let renew = |files: IdentityFiles| {
            finish_switch(&self.folder, files)?;
            let present = Self::read(self.folder.clone(), files)?;
            let [file, key_file] = next(&self.folder, files);
            if !file.exists() {
                let old = &present.certificate;
                let made = certificate::generate(old.name(), old.application_uri(), old.hosts());
                store(&file, &key_file, made.map_err(at(&file))?)?;
            }
            // Root makes them for a daemon that runs as another user.
            let like = present.key_file();
            let owner = fs::metadata(&like).map_err(at(&like))?.uid();
            chown(&key_file, Some(owner), None).map_err(at(&key_file))?;
            Ok((Certificate::read(&file)?, file))
        };
        self.identities().map(renew).collect()
    }

    /// Puts the next certificates in the place of the present ones, whose keys are then gone. Returns them.
    pub fn switch(&self) -> Result<Vec<Certificate>, Error> {
        let (mut waiting, mut taken) = (Vec::new(), Vec::new());
        for files in self.identities() {
            let [file, key_file] = next(&self.folder, files);
            if file.exists() {
                let certificate = Certificate::read(&file)?;
                match key_file.exists() {
                    true => check_key(&key_file, &certificate, &file)?,
                    false => check_key(&self.folder.join(files.key), &certificate, &file)?,
                }
                waiting.extend(key_file.exists().then_some((files, key_file)));
                taken.push(certificate);
            }
        }
        // The key goes first: a daemon that sees the new certificate finds it there.
        for (files, key_file) in waiting {
            fs::rename(&key_file, self.folder.join(files.key)).map_err(at(&key_file))?;
        }
        (self.identities()).try_for_each(|files| finish_switch(&self.folder, files))?;
        Ok(taken)
    }

    /// This identity as its files have it now, if they have another certificate than when it was opened.
    pub fn renewed(&self) -> Result<Option<Self>, Error> {
        if fs::read(self.certificate_file()).is_ok_and(|it| it == self.certificate.der()) {
            return Ok(None);
        }
        let now = Self {
            certificate: Certificate::read(&self.certificate_file())?,
            ..self.clone()
        };
        match now.certificate == self.certificate {
            true => Ok(None),
            false => now.checked().map(Some),
        }
    }

    fn identities(&self) -> impl Iterator<Item = IdentityFiles> {
        let is_made = |files: &IdentityFiles| self.folder.join(files.certificate).exists();
        [OWN, SERVER].into_iter().filter(is_made)
    }
}

pub(super) fn finish_switch(folder: &Path, files: IdentityFiles) -> Result<(), Error> {
    if interrupted_switch(folder, files)?.is_some() {
        let [file, _] = next(folder, files);
        fs::rename(&file, folder.join(files.certificate)).map_err(at(&file))?;
    }
    Ok(())
}

/// The next certificate, if a switch was interrupted after it had moved the key.
pub(super) fn interrupted_switch(
    folder: &Path,
    files: IdentityFiles,
) -> Result<Option<Certificate>, Error> {
    let [file, key_file] = next(folder, files);
    if !file.exists() || key_file.exists() {
        return Ok(None);
    }
    let certificate = Certificate::read(&file)?;
    let has_key = check_key(&folder.join(files.key), &certificate, &file).is_ok();
    Ok(has_key.then_some(certificate))
}

fn next(folder: &Path, files: IdentityFiles) -> [PathBuf; 2] {
    [files.certificate, files.key].map(|it| folder.join(it.replace('/', "/next-")))
}
