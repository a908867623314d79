//! Keys and certificates for tests.

use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{self, Command};
use std::{env, io};

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

use crate::run::output_of;

/// Makes a new authority, and a certificate for each name that serves a client or a server on
/// loopback. They are `AUTHORITY.pem`, `NAME.pem` and `NAME.key` in `folder`.
pub fn certify(
    folder: &Path,
    authority: &str,
    names: &[&str],
) -> Result<(), Box<dyn std::error::Error>> {
    let params = |name: &str| {
        let mut params = CertificateParams::new(["127.0.0.1".to_owned()])?;
        params.distinguished_name.push(DnType::CommonName, name);
        Ok::<_, rcgen::Error>(params)
    };
    let mut own = params(authority)?;
    own.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let issuer = CertifiedIssuer::self_signed(own, KeyPair::generate()?)?;
    fs::create_dir_all(folder)?;
    fs::write(folder.join(format!("{authority}.pem")), issuer.pem())?;
    for name in names {
        let key = KeyPair::generate()?;
        let certificate = params(name)?.signed_by(&key, &issuer)?;
        fs::write(folder.join(format!("{name}.pem")), certificate.pem())?;
        let key_file = folder.join(format!("{name}.key"));
        fs::write(&key_file, key.serialize_pem())?;
        fs::set_permissions(key_file, fs::Permissions::from_mode(0o600))?;
    }
    Ok(())
}

/// Copies into `folder` the files that `make` puts into an empty one. RSA keys take long to make, so
/// only the first test of a run calls `make`. The others, each a process of its own under nextest,
/// find the files in `cache`.
pub fn copy_shared_keys(cache: &Path, folder: &Path, make: impl FnOnce(&Path)) -> io::Result<()> {
    let run = env::var("NEXTEST_RUN_ID").unwrap_or_else(|_| process::id().to_string());
    let (files, made_by) = (cache.join("files"), cache.join("run"));
    fs::create_dir_all(cache)?;
    let lock = File::open(cache)?;
    lock.lock()?;
    if fs::read_to_string(&made_by).ok().as_ref() != Some(&run) {
        fs::write(&made_by, "")?;
        fs::create_dir_all(&files)?;
        fs::remove_dir_all(&files)?;
        fs::create_dir(&files)?;
        make(&files);
        fs::write(&made_by, run)?;
    }
    fs::create_dir_all(folder)?;
    output_of(
        Command::new("cp")
            .arg("-a")
            .arg(files.join("."))
            .arg(folder),
    );
    Ok(())
}
