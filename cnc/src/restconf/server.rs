//! Accepting connections, and serving each until its client or the CNC stops.

use std::{net::SocketAddr, sync::Arc, time::Duration};

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::{task::JoinSet, time};
use tokio_rustls::{TlsAcceptor, server::TlsStream};
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use super::{Api, http};

const HANDSHAKE_DEADLINE: Duration = Duration::from_secs(10);
/// For a request's head, and so also for a connection that lies idle.
const HEAD_DEADLINE: Duration = Duration::from_secs(120);
const STOP_DEADLINE: Duration = Duration::from_secs(2);
/// After a failed accept, which mostly means that no file descriptor is free.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

pub async fn serve(listener: TcpListener, tls: TlsAcceptor, api: Api, stop: CancellationToken) {
    let router = Router::new()
        .fallback(http::handle)
        .with_state(Arc::new(api));
    let mut connections = JoinSet::new();
    while let Some(accepted) = stop.run_until_cancelled(listener.accept()).await {
        while connections.try_join_next().is_some() {}
        match accepted {
            Ok((socket, peer)) => {
                connections.spawn(connection(
                    socket,
                    peer,
                    tls.clone(),
                    router.clone(),
                    stop.clone(),
                ));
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

async fn connection(
    socket: TcpStream,
    peer: SocketAddr,
    tls: TlsAcceptor,
    router: Router,
    stop: CancellationToken,
) {
    let handshake = async {
        socket.set_nodelay(true)?;
        time::timeout(HANDSHAKE_DEADLINE, tls.accept(socket)).await?
    };
    let stream = match handshake.await {
        Ok(stream) => stream,
        Err(error) => return tracing::warn!(%peer, %error, "refused a TLS connection"),
    };
    let span = tracing::debug_span!("client", %peer, subject = subject(&stream));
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

fn subject(stream: &TlsStream<TcpStream>) -> Option<String> {
    let certificate = stream.get_ref().1.peer_certificates()?.first()?;
    let (_, parsed) = x509_parser::parse_x509_certificate(certificate).ok()?;
    Some(parsed.subject().to_string())
}
