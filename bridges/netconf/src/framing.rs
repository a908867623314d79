//! Where one message ends and the next begins (RFC 6242, section 4).

/// The longest message that either side takes.
const MAX_MESSAGE: usize = 32 << 20;
const END_MARKER: &[u8] = b"]]>]]>";
/// `\n#4294967295\n`
const MAX_CHUNK_HEADER: usize = 13;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Framing {
    /// NETCONF 1.0, and every hello.
    #[default]
    EndMarker,
    /// NETCONF 1.1.
    Chunked,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum FramingError {
    #[error("a message is longer than {} MiB", MAX_MESSAGE >> 20)]
    TooLong,
    #[error("a chunk header is malformed")]
    BadChunk,
}

impl Framing {
    pub fn encode(self, message: &str) -> String {
        match self {
            Self::EndMarker => format!("{message}]]>]]>"),
            Self::Chunked => format!("\n#{}\n{message}\n##\n", message.len()),
        }
    }
}

/// Takes bytes as they come, and gives whole messages.
#[derive(Default)]
pub(crate) struct Decoder {
    unread: Vec<u8>,
    /// The message so far.
    message: Vec<u8>,
    /// How much of `unread` is known to hold no start of an end marker.
    searched: usize,
}

impl Decoder {
    pub fn feed(&mut self, bytes: &[u8]) {
        self.unread.extend_from_slice(bytes);
    }

    pub fn next(&mut self, framing: Framing) -> Result<Option<Vec<u8>>, FramingError> {
        match framing {
            Framing::EndMarker => self.until_marker(),
            Framing::Chunked => self.chunks(),
        }
    }

    fn until_marker(&mut self) -> Result<Option<Vec<u8>>, FramingError> {
        let mut windows = self.unread[self.searched..].windows(END_MARKER.len());
        let found = windows.position(|window| window == END_MARKER);
        let length = match found {
            Some(offset) => self.searched + offset,
            None => self.unread.len().saturating_sub(END_MARKER.len() - 1),
        };
        if length > MAX_MESSAGE {
            return Err(FramingError::TooLong);
        }
        if found.is_none() {
            self.searched = length;
            return Ok(None);
        }
        let message = self.unread[..length].to_vec();
        self.unread.drain(..length + END_MARKER.len());
        self.searched = 0;
        Ok(Some(message))
    }

    fn chunks(&mut self) -> Result<Option<Vec<u8>>, FramingError> {
        let mut rest = self.unread.as_slice();
        let mut complete = false;
        // Some devices end their hello with a line break after the marker.
        while self.message.is_empty() && matches!(rest, [b'\n', b'\n' | b'\r', ..] | [b'\r', ..]) {
            rest = &rest[1..];
        }
        while let Some((size, body)) = chunk_header(rest)? {
            let Some(size) = size else {
                if self.message.is_empty() {
                    return Err(FramingError::BadChunk);
                }
                (rest, complete) = (body, true);
                break;
            };
            if size > MAX_MESSAGE - self.message.len() {
                return Err(FramingError::TooLong);
            }
            let Some((chunk, after)) = body.split_at_checked(size) else {
                break;
            };
            self.message.extend_from_slice(chunk);
            rest = after;
        }
        self.unread.drain(..self.unread.len() - rest.len());
        Ok(complete.then(|| std::mem::take(&mut self.message)))
    }
}

/// A chunk's size, or none for the end of chunks, and the bytes after the header.
type Header<'a> = (Option<usize>, &'a [u8]);

fn chunk_header(bytes: &[u8]) -> Result<Option<Header<'_>>, FramingError> {
    let rest = match bytes {
        [] | [b'\n'] => return Ok(None),
        [b'\n', b'#', rest @ ..] => rest,
        _ => return Err(FramingError::BadChunk),
    };
    let Some(end) = rest.iter().position(|&byte| byte == b'\n') else {
        return match bytes.len() {
            ..MAX_CHUNK_HEADER => Ok(None),
            _ => Err(FramingError::BadChunk),
        };
    };
    let size = match &rest[..end] {
        b"#" => None,
        digits @ [b'1'..=b'9', ..] => {
            let size = str::from_utf8(digits).ok().and_then(|it| it.parse().ok());
            Some(size.ok_or(FramingError::BadChunk)?)
        }
        _ => return Err(FramingError::BadChunk),
    };
    Ok(Some((size, &rest[end + 1..])))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode(framing: Framing, wire: &[u8], step: usize) -> Result<Vec<String>, FramingError> {
        let mut decoder = Decoder::default();
        let mut messages = Vec::new();
        for piece in wire.chunks(step) {
            decoder.feed(piece);
            while let Some(message) = decoder.next(framing)? {
                messages.push(String::from_utf8(message).unwrap());
            }
        }
        Ok(messages)
    }

    #[test]
    fn messages_survive_any_cut() {
        let messages = ["<a>é]]</a>", "<b>\n##\n</b>"];
        for framing in [Framing::EndMarker, Framing::Chunked] {
            let wire = messages.map(|message| framing.encode(message)).concat();
            for step in 1..=wire.len() {
                assert_eq!(decode(framing, wire.as_bytes(), step).unwrap(), messages);
            }
        }
    }

    #[test]
    fn chunks_join_into_one_message() {
        let wire = b"\r\n\n#4\n<rpc\n#2\n/>\n##\n";
        assert_eq!(decode(Framing::Chunked, wire, 1).unwrap(), ["<rpc/>"]);
    }

    #[test]
    fn malformed_chunks_are_refused() {
        let endless = "\n#11111111111111";
        for wire in ["<a/>", "\n#0\n", "\n#01\nx", "\n#1x\n", "\n##\n", endless] {
            let result = decode(Framing::Chunked, wire.as_bytes(), 1);
            assert_eq!(result, Err(FramingError::BadChunk), "{wire:?}");
        }
    }

    #[test]
    fn long_messages_are_refused() {
        let announced = decode(Framing::Chunked, b"\n#4294967295\n", 64);
        assert_eq!(announced, Err(FramingError::TooLong));
        let endless = decode(Framing::EndMarker, &vec![b' '; MAX_MESSAGE + 9], 1 << 20);
        assert_eq!(endless, Err(FramingError::TooLong));
    }
}
