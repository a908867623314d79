//! Accepting connections, and serving each until its client, its rights or the CNC end.

mod authenticate;
mod notifications;
mod receive;
mod respond;
mod unavailable;

use std::future::pending;
use std::{net::SocketAddr, sync::Arc, time::Duration};

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{self, AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::{task::JoinSet, time};
use tokio_io_timeout::TimeoutWriter;

use self::authenticate::Connection;
pub use self::unavailable::refuse_all;
use crate::api::Api;
use crate::auth::{ConnectionSlot, Port};
use crate::limits::{
    AUTHENTICATION_DEADLINE, HANDSHAKE_DEADLINE, HEAD, HEAD_DEADLINE, HEADERS, STALL_DEADLINE,
};

/// For the reply that is under way when a connection must end.
const LAST_REPLY: Duration = Duration::from_secs(2);
/// A socket that is closed with input unread is reset, and the client may then lose its refusal.
const LINGER: Duration = Duration::from_secs(2);
/// After a failed accept, which mostly means that no file descriptor is free.
pub(super) const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Serves one port until `api.stop` is cancelled.
pub async fn serve(listener: Arc<TcpListener>, port: Port, api: Arc<Api>) {
    let stop = api.stop.clone();
    let mut connections = JoinSet::new();
    while let Some(accepted) = stop.run_until_cancelled(listener.accept()).await {
        while connections.try_join_next().is_some() {}
        match accepted {
            Ok((socket, peer)) => {
                let slot = Arc::new(api.auth.slot(peer.ip()));
                let evicted = slot.evicted.clone();
                let served = connection((socket, peer), port, slot, api.clone());
                connections.spawn(evicted.run_until_cancelled_owned(served));
            }
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                time::sleep(ACCEPT_PAUSE).await;
            }
        }
    }
    drop(listener);
    let drained = async { while connections.join_next().await.is_some() {} };
    if time::timeout(LAST_REPLY, drained).await.is_err() {
        connections.shutdown().await;
    }
}

async fn connection(
    (mut socket, peer): (TcpStream, SocketAddr),
    port: Port,
    slot: Arc<ConnectionSlot>,
    api: Arc<Api>,
) {
    let (stop, start) = (api.stop.clone(), time::Instant::now());
    let handshake = async {
        socket.set_nodelay(true)?;
        let mut watched = TimeoutWriter::new(&mut socket);
        watched.set_timeout(Some(STALL_DEADLINE));
        let accepted = api.auth.acceptor(port).accept(Box::pin(watched));
        let stream = time::timeout(HANDSHAKE_DEADLINE, accepted).await??;
        let chain = stream.get_ref().1.peer_certificates();
        let certified = chain.map(|it| api.auth.by_certificate(it)).transpose();
        Ok::<_, io::Error>((certified.map_err(io::Error::other)?, stream))
    };
    let has_unread_input = match stop.run_until_cancelled(handshake).await {
        Some(Ok((certified, stream))) => {
            let connection = Connection {
                address: peer.ip(),
                api,
                slot: slot.clone(),
                certified,
            };
            converse(stream, connection, start).await
        }
        Some(Err(error)) => {
            authenticate::turn_away(port, peer.ip(), &error);
            error.kind() != io::ErrorKind::TimedOut
        }
        None => false,
    };
    if has_unread_input && socket.shutdown().await.is_ok() {
        let mut nowhere = io::sink();
        let drained = time::timeout(LINGER, io::copy(&mut socket, &mut nowhere));
        stop.run_until_cancelled(drained).await;
    }
}

/// Says whether the client may still be sending.
async fn converse(
    stream: impl AsyncRead + AsyncWrite + Unpin,
    connection: Connection,
    start: time::Instant,
) -> bool {
    let router = (Router::new().fallback(authenticate::handle)).with_state(connection.clone());
    let served = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(HEAD_DEADLINE)
        .max_header_size(HEAD)
        .max_headers(HEADERS)
        // A reply is then kept as it is until it has been sent, and not copied.
        .writev(true)
        .serve_connection(TokioIo::new(stream), TowerToHyperService::new(router));
    let mut served = std::pin::pin!(served);
    tokio::select! {
        ended = served.as_mut() => {
            if let Err(error) = ended {
                tracing::debug!(address = %connection.address, %error, "a connection ended");
            }
            true
        }
        () = dismissed(&connection, start) => {
            served.as_mut().graceful_shutdown();
            let _cut_short = time::timeout(LAST_REPLY, served).await;
            false
        }
    }
}

async fn dismissed(connection: &Connection, start: time::Instant) {
    let has_lost_its_rights = async {
        match &connection.certified {
            Some(session) => session.ended().await,
            None => pending().await,
        }
    };
    let stays_a_stranger = async {
        time::sleep_until(start + AUTHENTICATION_DEADLINE).await;
        if connection.slot.is_claimed() {
            pending::<()>().await;
        }
    };
    tokio::select! {
        () = has_lost_its_rights => {}
        () = stays_a_stranger => {}
        () = connection.api.stop.cancelled() => {}
    }
}
