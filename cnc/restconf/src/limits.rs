//! How much RESTCONF and the console take. `docs/reference/limits.md` states the same figures.

use std::time::Duration;

use accounts::RateLimit;

/// A limit on each client, and one on all clients together.
#[derive(Clone, Copy)]
pub struct Limit {
    /// For one client.
    pub each: usize,
    /// For all clients together.
    pub all: usize,
}

const fn limit(each: usize, all: usize) -> Limit {
    Limit { each, all }
}

/// Connections that have not yet sent a request with a certificate or a login.
pub(crate) const UNAUTHENTICATED: usize = 256;
/// Connections of authenticated clients.
pub const CONNECTIONS: Limit = limit(256, 1024);
pub(crate) const EVENT_STREAMS: Limit = limit(128, 512);
/// Requests that are being answered. One may wait for the controller, which must find some of tokio's
/// 512 blocking threads free.
pub(crate) const CONCURRENT_REQUESTS: Limit = limit(16, 128);
/// Bodies over `SMALL` that are held at once.
pub(crate) const LARGE_BODIES: Limit = limit(2, 4);
/// Reads of more than one stream at once, while the streams' lists have over `FEW_ENTRIES`.
pub(crate) const LARGE_READS: Limit = limit(1, 2);
pub(crate) const FEW_ENTRIES: usize = 30_000;
pub(crate) const REQUESTS_PER_SECOND: u32 = 5000;
/// For how many seconds a client can save its requests up.
pub(crate) const BURST_SECONDS: u32 = 10;

/// Each client's refusals and logins in the audit log. All unauthenticated clients count as one.
pub(crate) const AUDIT_RATE: RateLimit = RateLimit {
    interval: Duration::from_secs(60),
    burst: 200,
};

/// For the TLS handshake.
pub const HANDSHAKE_DEADLINE: Duration = Duration::from_secs(10);
/// From the start of a connection to its first request with a certificate or a login.
pub(crate) const AUTHENTICATION_DEADLINE: Duration = Duration::from_secs(20);
/// For each later request's head, and so also for a connection that lies idle.
pub(crate) const HEAD_DEADLINE: Duration = Duration::from_secs(120);
pub(crate) const BODY_DEADLINE: Duration = Duration::from_secs(30);
/// For a client that takes nothing of its reply.
pub(crate) const STALL_DEADLINE: Duration = Duration::from_secs(20);

pub(crate) const HEAD: usize = 32 << 10;
pub(crate) const HEADERS: usize = 100;
pub(crate) const URL: usize = 8 << 10;
pub(crate) const BODY: usize = 16 << 20;
/// A body or a reply of up to this size is not worth counting.
pub(crate) const SMALL: usize = 64 << 10;
pub(crate) const NESTING: usize = 64;
pub(crate) const VALUES: usize = 1_000_000;
/// One name or value in a body.
pub(crate) const TEXT: usize = 4096;
/// The edits of one YANG Patch.
pub const PATCH_EDITS: usize = 10_000;
/// For all edits of a patch, since nobody else can write meanwhile.
pub(crate) const PATCH_DEADLINE: Duration = Duration::from_secs(10);

pub(crate) const LOGIN_BODY: usize = 4096;
pub(crate) const LOGIN_LIFETIME: Duration = Duration::from_secs(12 * 3600);
/// How long a user must wait at one address after a wrong password.
pub(crate) const LOGIN_PAUSE: Duration = Duration::from_secs(1);
pub(crate) const LOGINS_PER_USER: usize = 100;
/// At once. Each takes a core, and the memory that its hash asks for.
pub(crate) const PASSWORD_CHECKS: usize = 2;

pub(crate) const DOMAINS: usize = 256;
pub(crate) const CUCS: usize = 1024;
/// Of one CUC in all its domains, and of all CUCs.
pub(crate) const STREAMS: Limit = limit(50_000, 100_000);
/// In the lists of those streams. With `NAME`, this bounds their memory.
pub(crate) const STORED_ENTRIES: Limit = limit(250_000, 500_000);
pub(crate) const NODES: usize = 10_000;
pub(crate) const LINKS: usize = 20_000;
