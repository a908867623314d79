//! Notifications from the kernel that a link or a qdisc has changed.

use std::io;
use std::os::fd::AsRawFd;
use std::time::Duration;

use rtnetlink::sys::{Socket, protocols::NETLINK_ROUTE};
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

use crate::Error;

/// Changes come in bursts, and one pass can handle a whole burst.
const DEBOUNCE: Duration = Duration::from_millis(50);

/// Tells when any link, qdisc or filter of this namespace changes.
#[derive(Debug)]
pub struct ChangeMonitor(Socket);

impl ChangeMonitor {
    /// Starts to listen. It needs no privileges.
    pub fn open() -> Result<Self, Error> {
        let open = || -> io::Result<Socket> {
            let mut socket = Socket::new(NETLINK_ROUTE)?;
            socket.bind_auto()?;
            socket.set_non_blocking(true)?;
            socket.add_membership(libc::RTNLGRP_LINK)?;
            socket.add_membership(libc::RTNLGRP_TC)?;
            Ok(socket)
        };
        let socket = open().map_err(|cause| Error::during("watch the links", cause.into()))?;
        Ok(Self(socket))
    }

    /// Waits for the next change. Dropping the wait loses none.
    #[expect(unsafe_code, reason = "tokio cannot tell how long a descriptor lives")]
    pub async fn changed(&self) {
        // SAFETY: the socket is borrowed for longer than it is registered.
        match unsafe { AsyncFd::register_with_interest(self.0.as_raw_fd(), Interest::READABLE) } {
            Ok(socket) => drop(socket.readable().await),
            Err(_) => std::future::pending().await,
        }
        tokio::time::sleep(DEBOUNCE).await;
        self.drain();
    }

    /// Whether anything has changed since the last call.
    pub fn drain(&self) -> bool {
        let mut has_changed = false;
        loop {
            match self.0.recv(&mut Vec::with_capacity(1), 0) {
                Err(cause) if cause.raw_os_error() != Some(libc::ENOBUFS) => return has_changed,
                _ => has_changed = true,
            }
        }
    }
}
