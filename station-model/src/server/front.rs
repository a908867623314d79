//! The limits on connections and messages, and whose connections stay. The library takes any, so it
//! listens on loopback, behind this.

use std::convert::Infallible;
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::OnceLock;
use std::time::Duration;

use accounts::Headcount;
use opcua::types::StatusCode;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader, copy, sink};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::watch;
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::{sleep, timeout};

use super::channel::{Refusal, newcomer};
use crate::metered::{HEADER, Metered};
use crate::{Certificate, Pki};

/// On 127.0.0.1 it could take a port that another daemon's settings name.
const BEHIND: Ipv4Addr = Ipv4Addr::new(127, 84, 83, 78);
const CONNECTIONS: usize = 128;
const CONNECTIONS_PER_ADDRESS: usize = 32;
const REFUSAL_DEADLINE: Duration = Duration::from_secs(1);
const TRUST_INTERVAL: Duration = Duration::from_secs(1);

/// For the library to listen on.
pub(super) fn behind() -> io::Result<TcpListener> {
    let socket = TcpSocket::new_v4()?;
    // Its connections inherit this. Else a reply that follows another waits for the acknowledgement of the first.
    socket.set_nodelay(true)?;
    socket.bind((BEHIND, 0).into())?;
    socket.listen(1024)
}

pub(super) async fn serve(
    listener: TcpListener,
    library: watch::Receiver<SocketAddr>,
    pki: Pki,
) -> Infallible {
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
            Ok(place) => {
                let (library, pki) = (library.clone(), pki.clone());
                connections.spawn(async move {
                    let _held_to_the_end = place;
                    pass_on(client, library, &pki).await
                });
            }
            Err(reason) if refusals.len() < CONNECTIONS => {
                refusals.spawn(refuse(
                    client,
                    Refusal(StatusCode::BadTcpServerTooBusy, reason),
                ));
            }
            Err(_) => {}
        }
    }
}

/// It ends when either side hangs up, the client is not trusted, or another library takes over.
async fn pass_on(
    mut client: TcpStream,
    mut library: watch::Receiver<SocketAddr>,
    pki: &Pki,
) -> io::Result<()> {
    let address = *library.borrow_and_update();
    let mut server = TcpStream::connect(address).await?;
    [&client, &server]
        .iter()
        .try_for_each(|it| it.set_nodelay(true))?;
    let ((asked, mut answered), (mut answers, questions)) = (client.split(), server.split());
    let holder = OnceLock::new();
    let revoked = async {
        while holder.get().is_none_or(|it| pki.trusts(it)) {
            sleep(TRUST_INTERVAL).await;
        }
    };
    let refusal = tokio::select! {
        ended = pass_on_chunks(asked, questions, &holder, pki) => match ended {
            Err(cause) if cause.kind() == io::ErrorKind::FileTooLarge => {
                Refusal(StatusCode::BadTcpMessageTooLarge, cause.to_string())
            }
            ended => ended?,
        },
        // These may come in the middle of an answer, where no refusal would be understood.
        _ = copy(&mut answers, &mut answered) => return Ok(()),
        () = revoked => return Ok(()),
        _ = library.changed() => return Ok(()),
    };
    refuse(client, refusal).await
}

async fn pass_on_chunks(
    client: impl AsyncRead + Unpin,
    mut library: impl AsyncWrite + Unpin,
    holder: &OnceLock<Certificate>,
    pki: &Pki,
) -> io::Result<Refusal> {
    let mut client = BufReader::new(Metered::new(client));
    loop {
        let mut header = [0; HEADER];
        client.read_exact(&mut header).await?;
        let ([.., a, b, c, d], mut chunk) = (header, header.to_vec());
        let rest = u64::from(u32::from_le_bytes([a, b, c, d])).saturating_sub(HEADER as u64);
        (&mut client).take(rest).read_to_end(&mut chunk).await?;
        match newcomer(&chunk, holder.get()) {
            Err(refusal) => return Ok(refusal),
            Ok(Some(shown)) if pki.trusts(&shown) => drop(holder.set(shown)),
            Ok(Some(stranger)) => return Ok(turn_away(stranger, pki.clone()).await),
            Ok(None) => {}
        }
        library.write_all(&chunk).await?;
    }
}

async fn turn_away(stranger: Certificate, pki: Pki) -> Refusal {
    let reason = format!(
        "the certificate {} is not trusted; `tactus trust accept` lets it in",
        stranger.thumbprint()
    );
    if let Ok(Err(error)) = spawn_blocking(move || pki.set_aside(&stranger)).await {
        tracing::warn!(%error, "a stranger's certificate could not be kept");
    }
    Refusal(StatusCode::BadCertificateUntrusted, reason)
}

/// With an Error message (OPC 10000-6, 7.1.2.5).
async fn refuse(mut client: TcpStream, Refusal(status, reason): Refusal) -> io::Result<()> {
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
