//! Passing clients on to the owner. Their TLS goes through untouched, so the owner sees each client's own certificate.

use std::io;
use std::sync::Arc;

use cnc_restconf::auth::Port;
use cnc_restconf::limits::{CONNECTIONS, HANDSHAKE_DEADLINE};
use cnc_store::Owner;
use serving::{Acceptor, Limit};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::timeout;

use super::instance::Listeners;

/// Dropping it cuts its connections, so that no client goes on waiting for a former owner.
pub struct Relay {
    pub owner: Owner,
    _acceptors: JoinSet<()>,
}

impl Relay {
    pub fn start(listeners: &Listeners, owner: Owner) -> Self {
        let accepting = listeners.each().map(|(port, listener)| match port {
            Port::Restconf => accept(listener, Some(owner.restconf.clone())),
            Port::Console => accept(listener, owner.console.clone()),
        });
        Self {
            _acceptors: accepting.collect(),
            owner,
        }
    }
}

/// The owner's limits end the connections that are idle, or that show no certificate.
async fn accept(listener: Arc<TcpListener>, owner: Option<String>) {
    let relay = |client, _| {
        let owner = owner.clone();
        async {
            if let Some(owner) = owner {
                let _either_side_has_gone = forward(client, owner).await;
            }
        }
    };
    let mut acceptor = Acceptor::new(listener, Limit::Close(CONNECTIONS.all));
    acceptor.run(relay).await;
}

async fn forward(mut client: TcpStream, owner: String) -> io::Result<()> {
    let connected = timeout(HANDSHAKE_DEADLINE, TcpStream::connect(&owner)).await?;
    let mut server =
        connected.inspect_err(|error| tracing::warn!(owner, %error, "cannot relay a client"))?;
    client.set_nodelay(true)?;
    server.set_nodelay(true)?;
    let ((mut from_client, mut to_client), (mut from_server, mut to_server)) =
        (client.split(), server.split());
    let upstream = async {
        tokio::io::copy(&mut from_client, &mut to_server).await?;
        tokio::io::AsyncWriteExt::shutdown(&mut to_server).await?;
        std::future::pending().await
    };
    // Once the owner has hung up, the client holds no place here.
    tokio::select! {
        ended = upstream => ended,
        ended = tokio::io::copy(&mut from_server, &mut to_client) => ended.map(drop),
    }
}
