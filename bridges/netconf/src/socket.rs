//! A TCP connection that ends when its owner goes, whatever the SSH library's tasks are waiting for.

use std::io;
use std::net::Shutdown;

use tokio::net::TcpStream;

/// Shuts its connection down when dropped.
pub(crate) struct HangUp(std::net::TcpStream);

impl HangUp {
    pub fn guard(stream: TcpStream) -> io::Result<(TcpStream, Self)> {
        stream.set_nodelay(true)?;
        let stream = stream.into_std()?;
        let guard = Self(stream.try_clone()?);
        Ok((TcpStream::from_std(stream)?, guard))
    }
}

impl Drop for HangUp {
    fn drop(&mut self) {
        // This fails only if the connection has already ended.
        let _ = self.0.shutdown(Shutdown::Both);
    }
}
