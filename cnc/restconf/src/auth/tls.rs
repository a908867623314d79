//! The server's side of TLS.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, CertificateRevocationListDer, PrivateKeyDer, UnixTime};
use rustls::server::{WebPkiClientVerifier, danger::ClientCertVerifier};
use rustls::{RootCertStore, ServerConfig};
use settings::Error;
use tokio_rustls::TlsAcceptor;
use x509_parser::extensions::{ParsedExtension, X509Extension};
use x509_parser::{parse_x509_certificate, parse_x509_crl};

use crate::config::Tls;

/// No timer need run for longer, whatever a certificate says.
const DECADE: Duration = Duration::from_secs(3650 * 24 * 3600);

/// One of the server's two listening ports.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Port {
    /// No connection without a client certificate from a trusted authority.
    Restconf,
    /// It asks for none, which would have a browser prompt its user.
    Console,
}

pub(super) struct Certificates {
    clients: Arc<dyn ClientCertVerifier>,
    restconf: Arc<ServerConfig>,
    console: Arc<ServerConfig>,
}

impl Certificates {
    pub fn read(tls: &Tls) -> Result<Self, Error> {
        let provider = Arc::new(provider());
        let clients = verifier(tls, provider.clone())?;
        // The parser's own message could repeat a line of the key.
        let key = PrivateKeyDer::from_pem_slice(&bytes(&tls.key)?)
            .map_err(|_| Error::about(tls.key.display(), "no usable PEM private key"))?;
        let chain: Vec<CertificateDer> = all_in(&tls.certificate, "certificate")?;
        let config = |clients| {
            let mut config = ServerConfig::builder_with_provider(provider.clone())
                .with_safe_default_protocol_versions()
                .map(|builder| builder.with_client_cert_verifier(clients))
                .and_then(|builder| builder.with_single_cert(chain.clone(), key.clone_key()))
                .map_err(unusable(&tls.key, "key for the server's certificate"))?;
            config.alpn_protocols = vec![b"http/1.1".to_vec()];
            Ok::<_, Error>(Arc::new(config))
        };
        Ok(Self {
            restconf: config(clients.clone())?,
            console: config(WebPkiClientVerifier::no_client_auth())?,
            clients,
        })
    }

    pub fn acceptor(&self, port: Port) -> TlsAcceptor {
        match port {
            Port::Restconf => self.restconf.clone().into(),
            Port::Console => self.console.clone().into(),
        }
    }

    pub fn verify(&self, chain: &[CertificateDer]) -> Result<(), rustls::Error> {
        let (own, links) = (chain.split_first()).ok_or(rustls::Error::NoCertificatesPresented)?;
        (self.clients.verify_client_cert(own, links, UnixTime::now())).map(drop)
    }
}

/// What a client's certificate says.
pub(super) struct Subject {
    pub name: String,
    pub serial: String,
    pub time_left: Duration,
}

impl Subject {
    pub fn of(chain: &[CertificateDer]) -> Result<Self, &'static str> {
        let own = chain.first().and_then(|it| parse_x509_certificate(it).ok());
        let (_, own) = own.ok_or("the certificate cannot be read")?;
        let mut names = own.subject().iter_common_name();
        let only = names.next().filter(|_| names.next().is_none());
        let name = only.and_then(|it| it.as_str().ok());
        let time_left = own.validity().time_to_expiration();
        Ok(Self {
            name: (name.ok_or("the certificate must have exactly one common name")?).to_owned(),
            serial: own.raw_serial_as_string().replace(':', "").to_uppercase(),
            time_left: time_left.map_or(Duration::ZERO, |it| it.unsigned_abs().min(DECADE)),
        })
    }
}

#[expect(
    deprecated,
    reason = "ring is the one provider that the workspace builds; it lacks post-quantum key exchange"
)]
fn provider() -> CryptoProvider {
    rustls::crypto::ring::default_provider()
}

fn verifier(
    tls: &Tls,
    provider: Arc<CryptoProvider>,
) -> Result<Arc<dyn ClientCertVerifier>, Error> {
    let (mut roots, mut lists) = (RootCertStore::empty(), Vec::new());
    if let Some(file) = &tls.client_crl {
        lists = all_in(file, "revocation list")?;
    }
    for authority in all_in::<CertificateDer>(&tls.client_ca, "certificate")? {
        // Each of its clients would be refused, since nothing says that it is not revoked.
        if let Some((file, name)) = (tls.client_crl.as_ref()).zip(unlisted(&authority, &lists)) {
            let cause = format!("it has no list of the authority \"{name}\"");
            return Err(Error::about(file.display(), cause));
        }
        (roots.add(authority)).map_err(unusable(&tls.client_ca, "authority"))?;
    }
    let at_fault = tls.client_crl.as_ref().unwrap_or(&tls.client_ca);
    WebPkiClientVerifier::builder_with_provider(roots.into(), provider)
        .with_crls(lists)
        .build()
        .map_err(unusable(at_fault, "authority or revocation list"))
}

/// The authority's name, if none of the lists is its own.
fn unlisted(authority: &CertificateDer, lists: &[CertificateRevocationListDer]) -> Option<String> {
    let (_, authority) = parse_x509_certificate(authority).ok()?;
    let own_key =
        (authority.extensions().iter()).find_map(|extension| match extension.parsed_extension() {
            ParsedExtension::SubjectKeyIdentifier(key) => Some(key),
            _ => None,
        });
    let names_another_key = |extension: &X509Extension| match extension.parsed_extension() {
        ParsedExtension::AuthorityKeyIdentifier(signer) => {
            (signer.key_identifier.as_ref().zip(own_key)).is_some_and(|(a, b)| a.0 != b.0)
        }
        _ => false,
    };
    let mut lists = lists.iter().filter_map(|it| parse_x509_crl(it).ok());
    let is_listed = lists.any(|(_, list)| {
        list.issuer().as_raw() == authority.subject().as_raw()
            && !list.extensions().iter().any(names_another_key)
    });
    (!is_listed).then(|| authority.subject().to_string())
}

fn all_in<T: PemObject>(file: &Path, kind: &str) -> Result<Vec<T>, Error> {
    let read: Result<Vec<_>, _> = T::pem_slice_iter(&bytes(file)?).collect();
    let read = read.map_err(unusable(file, &format!("PEM {kind}")))?;
    let none = || Error::about(file.display(), format!("holds no PEM {kind}"));
    Some(read).filter(|it| !it.is_empty()).ok_or_else(none)
}

fn bytes(file: &Path) -> Result<Vec<u8>, Error> {
    std::fs::read(file).map_err(settings::at(file))
}

fn unusable<E: std::fmt::Display>(file: &Path, wanted: &str) -> impl FnOnce(E) -> Error {
    move |error| Error::about(file.display(), format!("no usable {wanted}: {error}"))
}
