//! Accepting connections, and serving each until its client or the CNC stops.

use std::{net::SocketAddr, sync::Arc, time::Duration};

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::{task::JoinSet, time};

use tracing::Instrument;

use super::door::{self, Visitor};
use super::tls::Acceptor;
use super::{Api, Rights};

const HANDSHAKE_DEADLINE: Duration = Duration::from_secs(10);
/// For a request's head, and so also for a connection that lies idle.
const HEAD_DEADLINE: Duration = Duration::from_secs(120);
const STOP_DEADLINE: Duration = Duration::from_secs(2);
/// After a failed accept, which mostly means that no file descriptor is free.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

pub async fn serve(listener: TcpListener, tls: Acceptor, api: Arc<Api>) {
    let stop = api.stop.clone();
    let mut connections = JoinSet::new();
    while let Some(accepted) = stop.run_until_cancelled(listener.accept()).await {
        while connections.try_join_next().is_some() {}
        match accepted {
            Ok((socket, peer)) => {
                connections.spawn(connection(socket, peer, tls.clone(), api.clone()));
            }
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                time::sleep(ACCEPT_PAUSE).await;
            }
        }
    }
    drop(listener);
    let drained = async { while connections.join_next().await.is_some() {} };
    if time::timeout(STOP_DEADLINE, drained).await.is_err() {
        connections.shutdown().await;
    }
}

async fn connection(socket: TcpStream, peer: SocketAddr, tls: Acceptor, api: Arc<Api>) {
    let handshake = async {
        socket.set_nodelay(true)?;
        time::timeout(HANDSHAKE_DEADLINE, tls.inner.accept(socket)).await?
    };
    let stream = match handshake.await {
        Ok(stream) => stream,
        // A browser hangs up on a certificate that it does not know, until its user has accepted that.
        Err(error) if !tls.is_mutual => return tracing::debug!(%peer, %error, "no TLS connection"),
        Err(error) => return tracing::warn!(%peer, %error, "refused a TLS connection"),
    };
    let certificate = (stream.get_ref().1.peer_certificates()).and_then(|it| it.first());
    let name = certificate.map(|it| common_name(it).unwrap_or_default());
    let (span, stop) = (
        tracing::debug_span!("client", %peer, name),
        api.stop.clone(),
    );
    let visitor = Visitor {
        certified: name.map(|it| Arc::new(Rights::of(&it, &api))),
        address: peer.ip(),
        api,
    };
    let router = Router::new().fallback(door::handle).with_state(visitor);
    let served = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(HEAD_DEADLINE)
        .serve_connection(TokioIo::new(stream), TowerToHyperService::new(router));
    let mut served = std::pin::pin!(served);
    let ended = match stop
        .run_until_cancelled(served.as_mut())
        .instrument(span)
        .await
    {
        Some(ended) => ended,
        None => {
            served.as_mut().graceful_shutdown();
            served.await
        }
    };
    if let Err(error) = ended {
        tracing::debug!(%peer, %error, "a connection ended");
    }
}

/// None unless the certificate has exactly one.
fn common_name(certificate: &[u8]) -> Option<String> {
    let (_, parsed) = x509_parser::parse_x509_certificate(certificate).ok()?;
    let mut names = parsed.subject().iter_common_name();
    let only = names.next().filter(|_| names.next().is_none())?;
    only.as_str().ok().map(str::to_owned)
}
