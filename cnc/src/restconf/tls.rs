//! The server's side of TLS.

use std::{path::Path, sync::Arc};

use rustls::pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject};
use rustls::{RootCertStore, ServerConfig, server::WebPkiClientVerifier};
use tokio_rustls::TlsAcceptor;

use crate::Tls;

#[derive(Clone)]
pub struct Acceptor {
    pub inner: TlsAcceptor,
    pub is_mutual: bool,
}

pub struct Acceptors {
    /// No connection without a client certificate from a trusted authority.
    pub mutual: Acceptor,
    /// It asks for none, which would have a browser prompt its user.
    pub anonymous: Acceptor,
}

pub fn acceptors(tls: &Tls) -> Result<Acceptors, settings::Error> {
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
    let acceptor = |clients, is_mutual| {
        let builder = ServerConfig::builder_with_provider(provider.clone());
        let mut config = (builder.with_safe_default_protocol_versions())
            .and_then(|it| {
                it.with_client_cert_verifier(clients)
                    .with_single_cert(chain.clone(), key.clone_key())
            })
            .map_err(unusable(&tls.key, "key for the server's certificate"))?;
        config.alpn_protocols = vec![b"http/1.1".to_vec()];
        Ok::<_, settings::Error>(Acceptor {
            inner: Arc::new(config).into(),
            is_mutual,
        })
    };
    Ok(Acceptors {
        mutual: acceptor(clients, true)?,
        anonymous: acceptor(WebPkiClientVerifier::no_client_auth(), false)?,
    })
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
