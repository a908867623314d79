//! The limits on connections and messages. The library takes any, so it listens on loopback, behind this.

use std::convert::Infallible;
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use accounts::Headcount;
use opcua::types::StatusCode;
use tokio::io::{AsyncWriteExt, copy, sink};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use crate::metered::Metered;

/// On 127.0.0.1 it could take a port that another daemon's settings name.
const BEHIND: Ipv4Addr = Ipv4Addr::new(127, 84, 83, 78);
const CONNECTIONS: usize = 128;
const CONNECTIONS_PER_ADDRESS: usize = 32;
const REFUSAL_DEADLINE: Duration = Duration::from_secs(1);

/// For the library to listen on.
pub(super) fn behind() -> io::Result<TcpListener> {
    let socket = TcpSocket::new_v4()?;
    // Its connections inherit this. Else a reply that follows another waits for the acknowledgement of the first.
    socket.set_nodelay(true)?;
    socket.bind((BEHIND, 0).into())?;
    socket.listen(1024)
}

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
                refusals.spawn(refuse(client, StatusCode::BadTcpServerTooBusy, reason));
            }
            Err(_) => {}
        }
    }
}

/// It ends when either side hangs up.
async fn pass_on(mut client: TcpStream, library: SocketAddr) -> io::Result<()> {
    let mut server = TcpStream::connect(library).await?;
    [&client, &server]
        .iter()
        .try_for_each(|it| it.set_nodelay(true))?;
    let ((asked, mut answered), (mut answers, mut questions)) = (client.split(), server.split());
    let mut asked = Metered::new(asked);
    let ended = tokio::select! {
        ended = copy(&mut asked, &mut questions) => ended,
        ended = copy(&mut answers, &mut answered) => ended,
    };
    match ended {
        Err(cause) if cause.kind() == io::ErrorKind::FileTooLarge => {
            refuse(client, StatusCode::BadTcpMessageTooLarge, cause.to_string()).await
        }
        _ => Ok(()),
    }
}

/// With an Error message (OPC 10000-6, 7.1.2.5).
async fn refuse(mut client: TcpStream, status: StatusCode, reason: String) -> io::Result<()> {
    let length = u32::try_from(reason.len()).map_err(io::Error::other)?;
    let numbers = [16 + length, status.bits(), length].map(u32::to_le_bytes);
    let farewell = async {
        (client.write_all(&[b"ERRF", numbers.as_flattened(), reason.as_bytes()].concat())).await?;
        client.shutdown().await?;
        // A socket that is closed with input unread is reset, and the client may then lose its refusal.
        copy(&mut client, &mut sink()).await.map(drop)
    };
    timeout(REFUSAL_DEADLINE, farewell).await?
}
