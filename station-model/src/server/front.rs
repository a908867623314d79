//! The limit on connections. The library accepts any number, so it listens on loopback, behind this.

use std::convert::Infallible;
use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use accounts::Headcount;
use opcua::types::StatusCode;
use tokio::io::{AsyncReadExt, AsyncWriteExt, copy};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

const CONNECTIONS: usize = 128;
const CONNECTIONS_PER_ADDRESS: usize = 32;
const REFUSAL_DEADLINE: Duration = Duration::from_secs(1);

pub(super) async fn serve(listener: TcpListener, library: SocketAddr) -> Infallible {
    let (mut connections, mut refusals) = (JoinSet::new(), JoinSet::new());
    let headcount = Headcount::new(CONNECTIONS, CONNECTIONS_PER_ADDRESS);
    loop {
        let Ok((client, peer)) = listener.accept().await else {
            // Most likely no file descriptor is free.
            sleep(Duration::from_millis(100)).await;
            continue;
        };
        while connections.try_join_next().is_some() || refusals.try_join_next().is_some() {}
        match headcount.enter(peer.ip()) {
            Ok(place) => drop(connections.spawn(async move {
                let _held_to_the_end = place;
                pass_on(client, library).await
            })),
            Err(reason) if refusals.len() < CONNECTIONS => {
                refusals.spawn(timeout(REFUSAL_DEADLINE, refuse(client, reason)));
            }
            Err(_) => {}
        }
    }
}

/// It ends when either side hangs up.
async fn pass_on(mut client: TcpStream, library: SocketAddr) -> io::Result<u64> {
    let mut server = TcpStream::connect(library).await?;
    [&client, &server]
        .iter()
        .try_for_each(|it| it.set_nodelay(true))?;
    let ((mut asked, mut answered), (mut answers, mut questions)) =
        (client.split(), server.split());
    tokio::select! {
        ended = copy(&mut asked, &mut questions) => ended,
        ended = copy(&mut answers, &mut answered) => ended,
    }
}

/// An Error message (OPC 10000-6, 7.1.2.5) in answer to the Hello.
async fn refuse(mut client: TcpStream, reason: String) -> io::Result<()> {
    let length = u32::try_from(reason.len()).map_err(io::Error::other)?;
    let numbers =
        [16 + length, StatusCode::BadTcpServerTooBusy.bits(), length].map(u32::to_le_bytes);
    // Closing a socket with input unread would reset it, and the client could lose the refusal.
    let _hello = client.read(&mut [0; 4096]).await?;
    (client.write_all(&[b"ERRF", numbers.as_flattened(), reason.as_bytes()].concat())).await
}
