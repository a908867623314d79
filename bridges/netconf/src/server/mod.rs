//! A NETCONF server over SSH and TLS. It runs the sessions; a [`Service`] answers their operations.

mod cert_to_name;
mod limits;
mod registry;
mod session;
mod ssh;
mod tls;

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

pub use cert_to_name::{CertToName, MapType};
pub use registry::SessionId;
pub use tls::TlsAccess;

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

/// Who the server is, and who may log in over SSH.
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

/// What is spoken at one address.
#[derive(Clone)]
pub enum Protocol {
    /// RFC 6242.
    Ssh(Arc<Access>),
    /// RFC 7589.
    Tls(TlsAccess),
}

/// A bound socket, and what is spoken there.
pub type Listener = (TcpListener, Protocol);

/// A listening server. Dropping it stops it without waiting.
#[derive(Debug)]
pub struct Server {
    address: SocketAddr,
    second_address: Option<SocketAddr>,
    stop: DropGuard,
    tasks: Vec<JoinHandle<()>>,
}

struct Shared<S> {
    service: S,
    slots: Slots,
    sessions: Registry,
    stop: CancellationToken,
}

impl Server {
    /// Listens for SSH on `address`, where port 0 picks a free one.
    pub async fn start(
        address: SocketAddr,
        access: Access,
        service: impl Service,
    ) -> io::Result<Self> {
        let ssh = (
            TcpListener::bind(address).await?,
            Protocol::Ssh(access.into()),
        );
        Self::serve(ssh, None, service)
    }

    /// Serves on one listener or two, which share their sessions and the limits on connections.
    pub fn serve(
        first: Listener,
        second: Option<Listener>,
        service: impl Service,
    ) -> io::Result<Self> {
        let stop = CancellationToken::new();
        let shared = Arc::new(Shared {
            service,
            slots: Slots::default(),
            sessions: Registry::default(),
            stop: stop.clone(),
        });
        let start = |listener| tokio::spawn(accept(listener, shared.clone()));
        Ok(Self {
            address: first.0.local_addr()?,
            second_address: second.as_ref().map(|it| it.0.local_addr()).transpose()?,
            stop: stop.drop_guard(),
            tasks: [first].into_iter().chain(second).map(start).collect(),
        })
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Where its second listener is.
    pub fn second_address(&self) -> Option<SocketAddr> {
        self.second_address
    }

    /// Lets the operations under way finish, and ends every session.
    pub async fn stop(self) {
        drop(self.stop);
        for task in self.tasks {
            if let Err(error) = task.await {
                tracing::error!("the NETCONF server failed: {error}");
            }
        }
    }
}

async fn accept(listener: Listener, shared: Arc<Shared<impl Service>>) {
    let (mut acceptor, protocol) = (Acceptor::new(listener.0, Limit::None), listener.1);
    let serve = |mut stream: TcpStream, peer: SocketAddr| {
        let (slot, shared, protocol) = (
            shared.slots.take(peer.ip()),
            shared.clone(),
            protocol.clone(),
        );
        async move {
            let served = match (slot, protocol) {
                (Ok(slot), Protocol::Ssh(access)) => {
                    ssh::serve(stream, peer, access, &slot, &shared).await
                }
                (Ok(slot), Protocol::Tls(access)) => {
                    tls::serve(stream, peer, access, &slot, &shared).await
                }
                // SSH allows a line before the version (RFC 4253, 4.2), and a new socket has room for it.
                (Err(reason), Protocol::Ssh(_)) => {
                    stream.write_all(format!("{reason}\r\n").as_bytes()).await
                }
                (Err(reason), Protocol::Tls(_)) => Err(io::Error::other(reason)),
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
