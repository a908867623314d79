//! Mutual TLS towards the CNC. The files are read for each connection, so renewing them needs no restart.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{ResolvesClientCert, Resumption, WebPkiServerVerifier};
use rustls::crypto::{CryptoProvider, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::sign::CertifiedKey;
use rustls::{ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use settings::{Error, at};

use crate::access::CncAccess;

/// Trusts the configured authorities and no others.
pub(crate) fn client_config(access: &CncAccess) -> Result<ClientConfig, Error> {
    #[expect(
        deprecated,
        reason = "ring is the one provider that the workspace builds; it lacks post-quantum key exchange"
    )]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let ca = access.ca.clone();
    let authorities = Reloaded::open(ca, |file, with| authorities(file, with), &provider)?;
    let own = [access.certificate.clone(), access.key.clone()];
    let identity = Reloaded::open(own, identity, &provider)?;
    let mut config = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(at(&access.ca))?
        .dangerous()
        .with_custom_certificate_verifier(authorities)
        .with_client_cert_resolver(identity);
    // A resumed session would go on with the certificates of the first.
    config.resumption = Resumption::disabled();
    Ok(config)
}

type Reader<Files, T> = fn(&Files, &Arc<CryptoProvider>) -> Result<Arc<T>, Error>;

/// What some files hold now or, while they are being replaced, what they last held.
#[derive(Debug)]
struct Reloaded<Files, T> {
    files: Files,
    read: Reader<Files, T>,
    provider: Arc<CryptoProvider>,
    latest: Mutex<Arc<T>>,
}

impl<Files, T> Reloaded<Files, T> {
    fn open(
        files: Files,
        read: Reader<Files, T>,
        provider: &Arc<CryptoProvider>,
    ) -> Result<Arc<Self>, Error> {
        Ok(Arc::new(Self {
            latest: Mutex::new(read(&files, provider)?),
            files,
            read,
            provider: provider.clone(),
        }))
    }

    fn get(&self) -> Arc<T> {
        let mut latest = self.latest.lock();
        match (self.read)(&self.files, &self.provider) {
            Ok(now) => *latest = now,
            Err(error) => tracing::warn!("keeping the certificates that were last read: {error}"),
        }
        latest.clone()
    }
}

impl ResolvesClientCert for Reloaded<[PathBuf; 2], CertifiedKey> {
    fn resolve(&self, _: &[&[u8]], _: &[SignatureScheme]) -> Option<Arc<CertifiedKey>> {
        Some(self.get())
    }

    fn has_certs(&self) -> bool {
        true
    }
}

impl ServerCertVerifier for Reloaded<PathBuf, WebPkiServerVerifier> {
    fn verify_server_cert(
        &self,
        end_entity: &CertificateDer,
        intermediates: &[CertificateDer],
        name: &ServerName,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        self.get()
            .verify_server_cert(end_entity, intermediates, name, ocsp, now)
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        signer: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        let known = &self.provider.signature_verification_algorithms;
        verify_tls12_signature(message, signer, signature, known)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        signer: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        let known = &self.provider.signature_verification_algorithms;
        verify_tls13_signature(message, signer, signature, known)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        (self.provider.signature_verification_algorithms).supported_schemes()
    }
}

/// With any revocation lists in the same file, as OpenSSL has them.
fn authorities(
    file: &Path,
    provider: &Arc<CryptoProvider>,
) -> Result<Arc<WebPkiServerVerifier>, Error> {
    let mut roots = RootCertStore::empty();
    for authority in certificates(file)? {
        roots.add(authority).map_err(at(file))?;
    }
    WebPkiServerVerifier::builder_with_provider(roots.into(), provider.clone())
        .with_crls(all_in(file)?)
        .build()
        .map_err(at(file))
}

fn identity(
    [certificate, key]: &[PathBuf; 2],
    provider: &Arc<CryptoProvider>,
) -> Result<Arc<CertifiedKey>, Error> {
    // The parser's own words could repeat a line of the key.
    let parsed = PrivateKeyDer::from_pem_slice(&std::fs::read(key).map_err(at(key))?)
        .map_err(|_| at(key)("it holds no private key in PEM"))?;
    let identity = CertifiedKey::from_der(certificates(certificate)?, parsed, provider);
    identity.map(Arc::new).map_err(at(key))
}

fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>, Error> {
    let found = Some(all_in(file)?).filter(|found| !found.is_empty());
    found.ok_or_else(|| at(file)("it holds no certificate in PEM"))
}

fn all_in<T: PemObject>(file: &Path) -> Result<Vec<T>, Error> {
    (T::pem_file_iter(file).and_then(Iterator::collect)).map_err(at(file))
}
