//! The accept loop, and the tasks of the connections that it has accepted.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::io::{self, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

/// A failed accept mostly means that no file descriptor is free. Trying again at once would spin.
const BACKOFF: Duration = Duration::from_millis(100);

/// How many connections are served at once, and what happens to one more.
#[derive(Clone, Copy, Debug)]
pub enum Limit {
    /// The server limits them itself, with a [`Pool`](crate::Pool).
    None,
    /// One more waits in the kernel's queue.
    Queue(usize),
    /// One more is closed at once.
    Close(usize),
}

/// A listener with a task for each of its connections. Dropping it ends them all.
pub struct Acceptor {
    listener: Arc<TcpListener>,
    limit: Limit,
    connections: JoinSet<()>,
}

impl Acceptor {
    /// The listener may be shared, so that the port stays open from one acceptor to the next.
    pub fn new(listener: impl Into<Arc<TcpListener>>, limit: Limit) -> Self {
        Self {
            listener: listener.into(),
            limit,
            connections: JoinSet::new(),
        }
    }

    /// Serves each connection in a task of its own. Cancelling this leaves those tasks running.
    pub async fn run<Task>(
        &mut self,
        mut serve: impl FnMut(TcpStream, SocketAddr) -> Task,
    ) -> Infallible
    where
        Task: Future<Output = ()> + Send + 'static,
    {
        loop {
            let (socket, peer) = self.accept().await;
            self.spawn(serve(socket, peer));
        }
    }

    /// The next connection, for a server that must wait for something before it can [`spawn`](Self::spawn) its task.
    pub async fn accept(&mut self) -> (TcpStream, SocketAddr) {
        loop {
            if let Limit::Queue(most) = self.limit
                && self.open() >= most
            {
                self.connections.join_next().await;
            }
            let accepted = self.listener.accept().await;
            let open = self.open();
            match accepted {
                Ok(_) if matches!(self.limit, Limit::Close(most) if open >= most) => {}
                Ok(connection) => return connection,
                Err(error) => {
                    tracing::warn!(%error, "cannot accept a connection");
                    sleep(BACKOFF).await;
                }
            }
        }
    }

    /// Starts the task of one connection.
    pub fn spawn(&mut self, task: impl Future<Output = ()> + Send + 'static) {
        self.connections.spawn(task);
    }

    /// Stops listening, and waits for the connections to end. Those that outlast `grace` are cut.
    pub async fn shut_down(mut self, grace: Duration) {
        drop(self.listener);
        let ended = async { while self.connections.join_next().await.is_some() {} };
        if timeout(grace, ended).await.is_err() {
            self.connections.shutdown().await;
        }
    }

    /// Forgets the tasks that have ended, and counts the others.
    fn open(&mut self) -> usize {
        while self.connections.try_join_next().is_some() {}
        self.connections.len()
    }
}

/// Ends the output, and discards the input until the peer closes. A socket that is closed with input
/// unread is reset, and the peer may then lose the last reply. The caller sets the deadline.
pub async fn linger(socket: &mut TcpStream) -> io::Result<()> {
    socket.shutdown().await?;
    io::copy(socket, &mut io::sink()).await.map(drop)
}

#[cfg(test)]
mod tests {
    use std::future::pending;

    use tokio::io::AsyncReadExt;
    use tokio::sync::oneshot;

    use super::*;

    async fn listen(limit: Limit) -> (Acceptor, SocketAddr) {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        (Acceptor::new(listener, limit), address)
    }

    /// Occupies the acceptor with a task that ends when the sender is dropped.
    fn occupy(acceptor: &mut Acceptor) -> oneshot::Sender<()> {
        let (end, ended) = oneshot::channel();
        acceptor.spawn(async { drop(ended.await) });
        end
    }

    #[tokio::test]
    async fn a_connection_past_a_queueing_limit_is_served_when_another_ends() {
        let (mut acceptor, address) = listen(Limit::Queue(1)).await;
        let first = occupy(&mut acceptor);
        let second = TcpStream::connect(address).await.unwrap();
        let early = timeout(Duration::from_millis(20), acceptor.accept()).await;
        assert!(early.is_err());
        drop(first);
        assert_eq!(acceptor.accept().await.1, second.local_addr().unwrap());
    }

    #[tokio::test]
    async fn a_connection_past_a_closing_limit_is_closed() {
        let (mut acceptor, address) = listen(Limit::Close(1)).await;
        let first = occupy(&mut acceptor);
        let clients = async {
            let mut second = TcpStream::connect(address).await.unwrap();
            assert_eq!(second.read(&mut [0]).await.unwrap(), 0);
            drop(first);
            tokio::task::yield_now().await;
            TcpStream::connect(address).await.unwrap()
        };
        let ((_, peer), third) = tokio::join!(acceptor.accept(), clients);
        assert_eq!(peer, third.local_addr().unwrap());
    }

    #[tokio::test]
    async fn shutting_down_waits_for_a_connection_until_the_grace_period_ends() {
        let (mut acceptor, address) = listen(Limit::None).await;
        let (finish, mut finished) = oneshot::channel();
        acceptor.spawn(async { finish.send(7).unwrap() });
        acceptor.shut_down(Duration::MAX).await;
        assert_eq!(finished.try_recv(), Ok(7));
        assert!(TcpStream::connect(address).await.is_err());

        let (mut acceptor, _) = listen(Limit::None).await;
        let (held, mut dropped) = oneshot::channel::<()>();
        acceptor.spawn(async move {
            let _held = held;
            pending().await
        });
        acceptor.shut_down(Duration::ZERO).await;
        assert_eq!(
            dropped.try_recv(),
            Err(oneshot::error::TryRecvError::Closed)
        );
    }
}
