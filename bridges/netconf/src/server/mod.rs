//! A NETCONF server over SSH. It runs the sessions; a [`Service`] answers their operations.

mod limits;
mod registry;
mod session;
mod ssh;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use serving::{Acceptor, Limit};
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;
use tokio_util::sync::{CancellationToken, DropGuard};
use yang_tree::xml::Element;

pub use registry::SessionId;

use crate::keys::{PrivateKey, PublicKey};
use crate::rpc_error::RpcError;
use limits::Slots;
use registry::Registry;

/// The datastores behind a server. No call is cancelled half way, unless the runtime ends.
pub trait Service: Send + Sync + 'static {
    /// What the hello lists besides the versions of NETCONF.
    fn capabilities(&self) -> Vec<String>;

    /// Whether it speaks NETCONF 1.1 beside 1.0.
    fn speaks_1_1(&self) -> bool {
        true
    }

    /// Whether to drop the session's connection, now that it has been sent a reply.
    fn disconnects(&self, _session: SessionId) -> bool {
        false
    }

    /// Answers any operation but `close-session` and `kill-session`, with `<ok/>` or `<data>`.
    fn call(
        &self,
        session: SessionId,
        operation: &Element,
    ) -> impl Future<Output = Result<Element, RpcError>> + Send;

    /// Frees what a session held, however it ended.
    fn end(&self, session: SessionId) -> impl Future<Output = ()> + Send;
}

/// Who the server is, and who may log in.
#[derive(Clone)]
pub struct Access {
    /// The key by which clients know the server.
    pub host_key: PrivateKey,
    /// The one user name that may log in.
    pub user: String,
    /// The keys that this user may log in with.
    pub authorized_keys: Vec<PublicKey>,
    /// The password that this user may log in with.
    pub password: Option<String>,
}

/// A listening server. Dropping it stops it without waiting.
#[derive(Debug)]
pub struct Server {
    address: SocketAddr,
    stop: DropGuard,
    task: JoinHandle<()>,
}

struct Shared<S> {
    service: S,
    access: Arc<Access>,
    sessions: Registry,
    stop: CancellationToken,
}

impl Server {
    /// Listens on `address`, where port 0 picks a free one.
    pub async fn start(
        address: SocketAddr,
        access: Access,
        service: impl Service,
    ) -> io::Result<Self> {
        let listener = TcpListener::bind(address).await?;
        let stop = CancellationToken::new();
        let shared = Arc::new(Shared {
            service,
            access: Arc::new(access),
            sessions: Registry::default(),
            stop: stop.clone(),
        });
        Ok(Self {
            address: listener.local_addr()?,
            stop: stop.drop_guard(),
            task: tokio::spawn(accept(listener, shared)),
        })
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Lets the operations under way finish, and ends every session.
    pub async fn stop(self) {
        drop(self.stop);
        if let Err(error) = self.task.await {
            tracing::error!("the NETCONF server failed: {error}");
        }
    }
}

async fn accept(listener: TcpListener, shared: Arc<Shared<impl Service>>) {
    let (mut acceptor, slots) = (Acceptor::new(listener, Limit::None), Slots::default());
    let serve = |mut stream: TcpStream, peer: SocketAddr| {
        let (slot, shared) = (slots.take(peer.ip()), shared.clone());
        async move {
            let served = match slot {
                Ok(slot) => ssh::serve(stream, peer, &slot, &shared).await,
                // SSH allows a line before the version (RFC 4253, 4.2), and a new socket has room for it.
                Err(reason) => stream.write_all(format!("{reason}\r\n").as_bytes()).await,
            };
            if let Err(error) = served {
                tracing::debug!(%peer, "the connection ended: {error}");
            }
        }
    };
    shared.stop.run_until_cancelled(acceptor.run(serve)).await;
    // A call of the service is never cut short.
    acceptor.shut_down(Duration::MAX).await;
}
