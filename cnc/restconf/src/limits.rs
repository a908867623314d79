//! How much RESTCONF and the console take. `docs/reference/limits.md` states the same figures.

use std::time::Duration;

use accounts::Pace;

/// What all clients draw on.
#[derive(Clone, Copy)]
pub struct Shared {
    pub each: usize,
    pub all: usize,
}

const fn shared(each: usize, all: usize) -> Shared {
    Shared { each, all }
}

/// Connections that have not yet sent a request with a certificate or a login.
pub const STRANGERS: usize = 256;
pub const CONNECTIONS: Shared = shared(256, 1024);
pub const EVENT_STREAMS: Shared = shared(128, 512);
/// Requests that are being answered. One may wait for the controller, which must find some of tokio's
/// 512 blocking threads free.
pub const TURNS: Shared = shared(16, 128);
/// Bodies over `SMALL` that are held at once.
pub const LARGE_BODIES: Shared = shared(2, 4);
/// Reads of more than one stream at once, while the streams' lists have over `FEW_ENTRIES`.
pub const LARGE_READS: Shared = shared(1, 2);
pub const FEW_ENTRIES: usize = 30_000;
pub const REQUESTS_PER_SECOND: u32 = 5000;
/// For how many seconds a client can save its requests up.
pub const BURST_SECONDS: u32 = 10;

/// Each client's refusals and logins in the audit log. All who are not let in count as one.
pub const REMARKS: Pace = Pace {
    interval: Duration::from_secs(60),
    burst: 200,
};
/// The audit log's entries in one reply.
pub const AUDIT_PAGE: u32 = 1000;

pub const HANDSHAKE_DEADLINE: Duration = Duration::from_secs(10);
/// From the start of a connection to its first request with a certificate or a login.
pub const STRANGER_DEADLINE: Duration = Duration::from_secs(20);
/// For each later request's head, and so also for a connection that lies idle.
pub const HEAD_DEADLINE: Duration = Duration::from_secs(120);
pub const BODY_DEADLINE: Duration = Duration::from_secs(30);
/// For a client that takes nothing of its reply.
pub const STALL_DEADLINE: Duration = Duration::from_secs(20);

pub const HEAD: usize = 32 << 10;
pub const HEADERS: usize = 100;
pub const URL: usize = 8 << 10;
pub const BODY: usize = 16 << 20;
/// A body or a reply of up to this size is not worth counting.
pub const SMALL: usize = 64 << 10;
pub const NESTING: usize = 64;
pub const VALUES: usize = 1_000_000;
/// One name or value in a body.
pub const TEXT: usize = 4096;
pub const PATCH_EDITS: usize = 10_000;
/// Each edit searches the lists on its way, and nobody else can write meanwhile.
pub const PATCH_DEADLINE: Duration = Duration::from_secs(10);

pub const LOGIN_BODY: usize = 4096;
pub const LOGIN_LIFETIME: Duration = Duration::from_secs(12 * 3600);
/// How long a user must wait at one address after a wrong password.
pub const LOGIN_PAUSE: Duration = Duration::from_secs(1);
pub const LOGINS_PER_USER: usize = 100;
/// At once. Each takes a core, and the memory that its hash asks for.
pub const PASSWORD_CHECKS: usize = 2;

pub const DOMAINS: usize = 256;
pub const CUCS: usize = 1024;
/// Of one CUC in all its domains, and of all CUCs.
pub const STREAMS: Shared = shared(50_000, 100_000);
/// In the lists of those streams. With `NAME`, this bounds their memory.
pub const STORED_ENTRIES: Shared = shared(250_000, 500_000);
pub const NODES: usize = 10_000;
pub const LINKS: usize = 20_000;
