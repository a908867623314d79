//! What tcpdump sees arrive at an interface: a witness that shares no code with the product.
#![expect(clippy::expect_used, reason = "this is how a test fails")]

use std::io::{BufRead, BufReader};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use tempfile::NamedTempFile;

use crate::shell;

/// tcpdump is handed frames in blocks, at least once a second.
const LAST_BLOCK: Duration = Duration::from_millis(1200);
const FILE_HEADER: usize = 24;

/// A running tcpdump.
#[derive(Debug)]
pub struct Capture {
    tcpdump: Child,
    said: BufReader<ChildStderr>,
    file: NamedTempFile,
}

/// One frame that arrived.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Frame {
    /// In nanoseconds, by the system's clock.
    pub time: u64,
    /// In lower case, with colons.
    pub destination: String,
    /// VLAN and PCP.
    pub tag: Option<(u16, u16)>,
    /// The one after the tag.
    pub ether_type: u16,
    /// The first octets after that.
    pub payload: Vec<u8>,
}

impl Capture {
    /// Returns once it listens on that interface of that network namespace.
    ///
    /// # Panics
    /// If it does not.
    pub fn start(namespace: &str, interface: &str) -> Self {
        let file = NamedTempFile::new().expect("a temporary file");
        let mut tcpdump = Command::new("ip")
            .args(["netns", "exec", namespace, "tcpdump", "-i", interface])
            .args("-Q in -Z root -s 96 -B 8192 --nano -w".split(' '))
            .arg(file.path())
            .stderr(Stdio::piped())
            .spawn()
            .expect("ip");
        let mut said = BufReader::new(tcpdump.stderr.take().expect("a pipe"));
        let mut line = String::new();
        said.read_line(&mut line).expect("a line");
        assert!(line.contains("listening on"), "{line}");
        Self {
            tcpdump,
            said,
            file,
        }
    }

    /// All that it saw.
    ///
    /// # Panics
    /// If it missed any.
    pub fn stop(mut self) -> Vec<Frame> {
        thread::sleep(LAST_BLOCK);
        shell(&format!("kill -INT {}", self.tcpdump.id()));
        let summary = std::io::read_to_string(&mut self.said).expect("text");
        assert!(summary.contains("\n0 packets dropped"), "{summary}");
        let file = fs::read(self.file.path()).expect("its file");
        let (mut rest, mut frames) = (&file[FILE_HEADER..], Vec::new());
        while let Some((header, after)) = rest.split_first_chunk::<16>() {
            let word = |index: usize| u32::from_ne_bytes(header.as_chunks().0[index]);
            let time = u64::from(word(0)) * 1_000_000_000 + u64::from(word(1));
            let frame;
            (frame, rest) = after.split_at(word(2) as usize);
            frames.push(Frame::decode(time, frame));
        }
        frames
    }
}

impl Drop for Capture {
    fn drop(&mut self) {
        let _ = self.tcpdump.kill();
        let _ = self.tcpdump.wait();
    }
}

impl Frame {
    fn decode(time: u64, octets: &[u8]) -> Self {
        let word = |at: usize| u16::from_be_bytes([octets[at], octets[at + 1]]);
        let tag = (word(12) == 0x8100).then(|| (word(14) & 0xfff, word(14) >> 13));
        let type_at = if tag.is_some() { 16 } else { 12 };
        let pairs: Vec<_> = octets[..6].iter().map(|it| format!("{it:02x}")).collect();
        Self {
            time,
            destination: pairs.join(":"),
            tag,
            ether_type: word(type_at),
            payload: octets[type_at + 2..].to_vec(),
        }
    }
}
