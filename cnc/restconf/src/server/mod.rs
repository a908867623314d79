//! Accepting connections, and serving each until its client, its rights or the CNC end.

mod authenticate;
mod notifications;
mod receive;
mod respond;
mod unavailable;

use std::future::pending;
use std::{net::SocketAddr, sync::Arc, time::Duration};

use axum::Router;
use futures::FutureExt;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use serving::{Acceptor, Limit};
use tokio::io::{self, AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::time;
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
/// For a client to stop sending after its last reply.
const LINGER: Duration = Duration::from_secs(2);

/// Serves one port until `api.stop` is cancelled.
pub async fn serve(listener: Arc<TcpListener>, port: Port, api: Arc<Api>) {
    let mut acceptor = Acceptor::new(listener, Limit::None);
    let serve = |socket, peer: SocketAddr| {
        let slot = Arc::new(api.auth.slot(peer.ip()));
        let evicted = slot.evicted.clone();
        let served = serve_connection(socket, peer, port, slot, api.clone());
        evicted.run_until_cancelled_owned(served).map(drop)
    };
    api.stop.run_until_cancelled(acceptor.run(serve)).await;
    acceptor.shut_down(LAST_REPLY).await;
}

async fn serve_connection(
    mut socket: TcpStream,
    peer: SocketAddr,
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
        let certificate_session = chain.map(|it| api.auth.by_certificate(it)).transpose();
        Ok::<_, io::Error>((certificate_session.map_err(io::Error::other)?, stream))
    };
    let has_unread_input = match stop.run_until_cancelled(handshake).await {
        Some(Ok((certificate_session, stream))) => {
            let connection = Connection {
                address: peer.ip(),
                api,
                slot: slot.clone(),
                certificate_session,
            };
            serve_requests(stream, connection, start).await
        }
        Some(Err(error)) => {
            let address = peer.ip();
            match port {
                // A browser disconnects from a certificate that it does not know, until its user has accepted that.
                Port::Console => tracing::debug!(%address, %error, "no TLS connection"),
                Port::Restconf => tracing::warn!(%address, %error, "refused a TLS connection"),
            }
            error.kind() != io::ErrorKind::TimedOut
        }
        None => false,
    };
    if has_unread_input {
        let lingering = time::timeout(LINGER, serving::linger(&mut socket));
        stop.run_until_cancelled(lingering).await;
    }
}

/// Says whether the client may still be sending.
async fn serve_requests(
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
        () = must_end(&connection, start) => {
            served.as_mut().graceful_shutdown();
            let _cut_short = time::timeout(LAST_REPLY, served).await;
            false
        }
    }
}

async fn must_end(connection: &Connection, start: time::Instant) {
    let has_lost_its_rights = async {
        match &connection.certificate_session {
            Some(session) => session.ended().await,
            None => pending().await,
        }
    };
    let stays_unauthenticated = async {
        time::sleep_until(start + AUTHENTICATION_DEADLINE).await;
        if connection.slot.is_claimed() {
            pending::<()>().await;
        }
    };
    tokio::select! {
        () = has_lost_its_rights => {}
        () = stays_unauthenticated => {}
        () = connection.api.stop.cancelled() => {}
    }
}
