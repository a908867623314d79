//! Limits of the OPC UA TCP transport, for servers and clients alike.
//!
//! async-opcua buffers whatever a chunk's header announces, up to 4 GiB, before the peer is trusted.
//! So everything that it reads comes through [`SizeLimited`].

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, ReadBuf};

pub(crate) const PRODUCT_URI: &str = "urn:tactus";
// async-opcua's own limits stop at a few dozen streams a station.
pub(crate) const MAX_MESSAGE_SIZE: usize = 8 << 20;
pub(crate) const MAX_ARRAY_LENGTH: usize = 65_535;
/// Enough of the smallest chunks that a peer may ask for to carry the largest message.
pub(crate) const MAX_CHUNK_COUNT: usize = MAX_MESSAGE_SIZE / 8192;
/// Each renewal costs RSA operations, which for a hundred stations at once would hold up all else.
pub(crate) const CHANNEL_LIFETIME_MS: u32 = 3_600_000;

/// Three letters for the type, one that says whether more chunks follow, and the size with all this (OPC 10000-6, 7.1.2.2).
pub(crate) const HEADER: usize = 8;

pub(crate) struct SizeLimited<R>(R, SizeCheck);

#[derive(Default)]
struct SizeCheck {
    header: Vec<u8>,
    /// Of the present chunk.
    left: usize,
    /// The chunks so far of a message that has not ended.
    message: usize,
}

impl SizeCheck {
    fn take(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while let [next, rest @ ..] = bytes {
            if self.left > 0 {
                let body = self.left.min(bytes.len());
                (self.left, bytes) = (self.left - body, &bytes[body..]);
                continue;
            }
            self.header.push(*next);
            bytes = rest;
            if let [_, _, _, kind, a, b, c, d] = self.header[..] {
                let size = usize::try_from(u32::from_le_bytes([a, b, c, d])).unwrap_or(usize::MAX);
                let total = self.message.saturating_add(size.max(HEADER));
                if total > MAX_MESSAGE_SIZE {
                    let cause = format!("a message may have {} MiB", MAX_MESSAGE_SIZE >> 20);
                    return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
                }
                self.message = if kind == b'C' { total } else { 0 };
                self.left = size.saturating_sub(HEADER);
                self.header.clear();
            }
        }
        Ok(())
    }
}

impl<R> SizeLimited<R> {
    pub fn new(reader: R) -> Self {
        Self(reader, SizeCheck::default())
    }
}

impl<R: AsyncRead + Unpin> AsyncRead for SizeLimited<R> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        ready!(Pin::new(&mut self.0).poll_read(context, buffer))?;
        let taken = self.1.take(&buffer.filled()[before..]);
        Poll::Ready(taken.inspect_err(|_| buffer.set_filled(before)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chunks_of_one_message_count_together_however_they_arrive() {
        let chunk = |kind: &[u8], size: usize| {
            [
                kind,
                &u32::try_from(size).unwrap().to_le_bytes(),
                &vec![0xFF; size - HEADER],
            ]
            .concat()
        };
        for (last, piece) in [(100, 3), (101, 3), (100, 70_000), (101, 70_000)] {
            let chunks = [
                chunk(b"MSGF", 900),
                chunk(b"MSGC", MAX_MESSAGE_SIZE - 100),
                chunk(b"MSGF", last),
                chunk(b"MSGF", 900),
            ];
            let mut meter = SizeCheck::default();
            let taken = chunks
                .concat()
                .chunks(piece)
                .try_for_each(|it| meter.take(it));
            assert_eq!(taken.is_ok(), last == 100);
        }
    }
}
