//! Whole XML messages over a byte stream, for client and server alike.

use std::io;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use yang_tree::xml::Element;

use crate::framing::{Decoder, Framing};

pub(crate) trait Stream: AsyncRead + AsyncWrite + Unpin + Send + Sync {}

impl<S: AsyncRead + AsyncWrite + Unpin + Send + Sync> Stream for S {}

pub(crate) struct Transport {
    stream: Box<dyn Stream>,
    decoder: Decoder,
    buffer: Box<[u8]>,
    pub framing: Framing,
}

impl Transport {
    pub fn new(stream: impl Stream + 'static) -> Self {
        Self {
            stream: Box::new(stream),
            decoder: Decoder::default(),
            buffer: vec![0; 16 << 10].into(),
            framing: Framing::default(),
        }
    }

    pub async fn send(&mut self, message: &Element) -> io::Result<()> {
        let text = format!(r#"<?xml version="1.0" encoding="UTF-8"?>{message}"#);
        let wire = self.framing.encode(&text);
        self.stream.write_all(wire.as_bytes()).await?;
        self.stream.flush().await
    }

    /// Ends the output, and discards the input until the peer ends that. The caller sets the deadline.
    pub async fn close(&mut self) -> io::Result<()> {
        self.stream.shutdown().await?;
        tokio::io::copy(&mut self.stream, &mut tokio::io::sink())
            .await
            .map(drop)
    }

    /// The next message. After an outer error the stream is of no more use; an inner one says why
    /// a well-framed message is not XML.
    pub async fn receive(&mut self) -> io::Result<Result<Element, String>> {
        loop {
            if let Some(message) = self.decoder.next(self.framing).map_err(io::Error::other)? {
                if message.len() < LONG_MESSAGE {
                    return Ok(parse(&message));
                }
                // Off this thread, the replies of many bridges are read side by side.
                return Ok(tokio::task::spawn_blocking(move || parse(&message)).await?);
            }
            match self.stream.read(&mut self.buffer).await? {
                0 => return Err(io::Error::other("the peer closed the session")),
                count => self.decoder.feed(&self.buffer[..count]),
            }
        }
    }
}

/// In octets.
const LONG_MESSAGE: usize = 8 << 10;

fn parse(message: &[u8]) -> Result<Element, String> {
    let text = str::from_utf8(message).map_err(|error| format!("not UTF-8: {error}"))?;
    text.parse::<Element>().map_err(|error| error.to_string())
}
