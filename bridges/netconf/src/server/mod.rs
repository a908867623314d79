//! A NETCONF server over SSH. It runs the sessions; a [`Service`] answers their operations.

mod registry;
mod session;
mod slots;
mod ssh;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::io::AsyncWriteExt;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio::task::{JoinHandle, JoinSet};
use yang_tree::xml::Element;

pub use registry::SessionId;

use crate::keys::{PrivateKey, PublicKey};
use crate::rpc_error::RpcError;
use registry::Registry;
use slots::Slots;

/// The datastores behind a server. No call is cancelled half way, unless the runtime ends.
pub trait Service: Send + Sync + 'static {
    /// What the hello lists besides the versions of NETCONF.
    fn capabilities(&self) -> Vec<String>;

    /// Whether it speaks NETCONF 1.1 beside 1.0.
    fn speaks_1_1(&self) -> bool {
        true
    }

    /// Whether to drop the session's connection, now that it has been sent a reply.
    fn hangs_up(&self, _session: SessionId) -> bool {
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
    /// The one user name that is let in.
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
    /// Never sent on: its end is the signal to stop.
    alive: watch::Sender<()>,
    task: JoinHandle<()>,
}

struct Shared<S> {
    service: S,
    access: Arc<Access>,
    sessions: Registry,
    alive: watch::Receiver<()>,
}

impl<S> Shared<S> {
    async fn stopping(&self) {
        while self.alive.clone().changed().await.is_ok() {}
    }
}

impl Server {
    /// Listens on `address`, where port 0 picks a free one.
    pub async fn start(
        address: SocketAddr,
        access: Access,
        service: impl Service,
    ) -> io::Result<Self> {
        let listener = TcpListener::bind(address).await?;
        let (alive, watcher) = watch::channel(());
        let shared = Arc::new(Shared {
            service,
            access: Arc::new(access),
            sessions: Registry::default(),
            alive: watcher,
        });
        Ok(Self {
            address: listener.local_addr()?,
            alive,
            task: tokio::spawn(accept(listener, shared)),
        })
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Lets the operations under way finish, and ends every session.
    pub async fn stop(self) {
        drop(self.alive);
        if let Err(error) = self.task.await {
            tracing::error!("the NETCONF server failed: {error}");
        }
    }
}

async fn accept(listener: TcpListener, shared: Arc<Shared<impl Service>>) {
    let mut connections = JoinSet::new();
    let slots = Slots::default();
    loop {
        tokio::select! {
            () = shared.stopping() => break,
            Some(_) = connections.join_next() => {}
            accepted = listener.accept() => match accepted {
                Ok((mut stream, peer)) => match slots.take(peer.ip()) {
                    Ok(slot) => drop(connections.spawn(ssh::serve(stream, peer, slot, shared.clone()))),
                    // SSH allows a line before the version (RFC 4253, 4.2), and a new socket has room for it.
                    Err(reason) => drop(stream.write_all(format!("{reason}\r\n").as_bytes()).await),
                },
                Err(error) => {
                    tracing::warn!("cannot accept a connection: {error}");
                    // Out of file descriptors, most likely. Trying again at once would spin.
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
            },
        }
    }
    drop(listener);
    while connections.join_next().await.is_some() {}
}
