//! What a CNC answers while it cannot reach its store, and so owns no domain.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use axum::Router;
use cnc_api::NO_STORE;
use hyper::server::conn::http1;
use hyper_util::rt::TokioIo;
use hyper_util::service::TowerToHyperService;
use serving::{Acceptor, Limit};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;

use super::respond;
use crate::auth::{Authenticator, Port};
use crate::error::Error;
use crate::limits::{HANDSHAKE_DEADLINE, HEAD};
use crate::media::Format;

/// Answers each request with 503, until it is dropped.
pub async fn refuse_all(
    listener: Arc<TcpListener>,
    port: Port,
    auth: Arc<Authenticator>,
    cause: String,
) {
    let message = match port {
        Port::Restconf => format!("{NO_STORE}: {cause}"),
        // Nobody has shown a certificate here, so the database's address stays unsaid.
        Port::Console => NO_STORE.to_owned(),
    };
    let serve =
        |socket, peer: SocketAddr| refuse(socket, peer.ip(), port, auth.clone(), message.clone());
    Acceptor::new(listener, Limit::None).run(serve).await;
}

async fn refuse(
    socket: TcpStream,
    peer: IpAddr,
    port: Port,
    auth: Arc<Authenticator>,
    message: String,
) {
    let refusal = move |request: axum::extract::Request| async move {
        let format = Format::accepted(request.headers()).unwrap_or(Format::Json);
        // A socket that is closed with input unread is reset, and the client may then lose its refusal.
        let _too_long_to_wait_for = axum::body::to_bytes(request.into_body(), HEAD).await;
        respond::refuse(&Error::unavailable(message), format)
    };
    let service = TowerToHyperService::new(Router::new().fallback(refusal));
    let exchange = async {
        let stream = auth.acceptor(port).accept(socket).await.ok()?;
        let served = http1::Builder::new()
            .keep_alive(false)
            .max_header_size(HEAD)
            .serve_connection(TokioIo::new(stream), service);
        served.await.ok()
    };
    let (slot, exchange) = (auth.slot(peer), timeout(HANDSHAKE_DEADLINE, exchange));
    slot.evicted.run_until_cancelled(exchange).await;
}
