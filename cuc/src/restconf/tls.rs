//! Mutual TLS towards the CNC.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, RootCertStore};
use settings::Error;

use crate::CncAccess;

/// Trusts the configured authorities and no others.
pub(super) fn client_config(access: &CncAccess) -> Result<ClientConfig, Error> {
    let mut roots = RootCertStore::empty();
    for authority in certificates(&access.ca)? {
        roots.add(authority).map_err(about(&access.ca))?;
    }
    let key = PrivateKeyDer::from_pem_file(&access.key).map_err(about(&access.key))?;
    #[expect(
        deprecated,
        reason = "ring is the one provider that the workspace builds; it lacks post-quantum key exchange"
    )]
    let provider = rustls::crypto::ring::default_provider();
    ClientConfig::builder_with_provider(Arc::new(provider))
        .with_safe_default_protocol_versions()
        .map_err(about(&access.ca))?
        .with_root_certificates(roots)
        .with_client_auth_cert(certificates(&access.certificate)?, key)
        .map_err(about(&access.key))
}

fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>, Error> {
    let found =
        CertificateDer::pem_file_iter(file).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let found = Some(found.map_err(about(file))?).filter(|found| !found.is_empty());
    found.ok_or_else(|| about(file)("it holds no certificate in PEM"))
}

fn about<E: Display>(file: &Path) -> impl FnOnce(E) -> Error {
    move |cause| Error::about(file.display(), cause)
}
