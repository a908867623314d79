//! Mutual TLS: no connection without a client certificate from a trusted authority.

use std::{path::Path, sync::Arc};

use rustls::pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject};
use rustls::{RootCertStore, ServerConfig, server::WebPkiClientVerifier};
use tokio_rustls::TlsAcceptor;

use crate::Tls;

pub fn acceptor(tls: &Tls) -> Result<TlsAcceptor, settings::Error> {
    #[expect(
        deprecated,
        reason = "ring is the one provider that the workspace builds; it lacks post-quantum key exchange"
    )]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let mut authorities = RootCertStore::empty();
    for certificate in certificates(&tls.client_ca)? {
        authorities
            .add(certificate)
            .map_err(unusable(&tls.client_ca, "authority"))?;
    }
    let clients = WebPkiClientVerifier::builder_with_provider(authorities.into(), provider.clone())
        .build()
        .map_err(unusable(&tls.client_ca, "authority"))?;
    let key =
        PrivateKeyDer::from_pem_file(&tls.key).map_err(unusable(&tls.key, "PEM private key"))?;
    let chain = certificates(&tls.certificate)?;
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .and_then(|builder| {
            builder
                .with_client_cert_verifier(clients)
                .with_single_cert(chain, key)
        })
        .map_err(unusable(&tls.key, "key for the server's certificate"))?;
    config.alpn_protocols = vec![b"http/1.1".to_vec()];
    Ok(Arc::new(config).into())
}

fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>, settings::Error> {
    let read: Vec<_> = CertificateDer::pem_file_iter(file)
        .and_then(Iterator::collect)
        .map_err(unusable(file, "PEM certificate"))?;
    if read.is_empty() {
        return Err(settings::Error::about(
            file.display(),
            "holds no PEM certificate",
        ));
    }
    Ok(read)
}

fn unusable<E: std::fmt::Display>(file: &Path, wanted: &str) -> impl FnOnce(E) -> settings::Error {
    move |error| settings::Error::about(file.display(), format!("no usable {wanted}: {error}"))
}
