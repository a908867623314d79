//! The server's only endpoint: Basic256Sha256, signed and encrypted, for trusted applications.

use std::net::{Ipv6Addr, SocketAddr};
use std::sync::Arc;

use opcua::server::{ANONYMOUS_USER_TOKEN_ID, ServerBuilder, ServerEndpoint};

use super::ServerSettings;
use super::auth::{Authenticator, tokens};
use crate::Pki;
use crate::nodes::Model;
use crate::transport::{MAX_ARRAY_LENGTH, MAX_CHUNK_COUNT, MAX_MESSAGE_SIZE, PRODUCT_URI};

/// The front shares the sessions out, and gives far fewer.
const MAX_SESSIONS: usize = 10_000;
/// For a Publish request that names no limit. It must outlast any keep-alive interval.
const PUBLISH_TIMEOUT_MS: u64 = 3_600_000;
/// Room for an event about every stream of a large plant at once.
const MAX_QUEUE: usize = 20_000;

/// The host that the server advertises, as a URL spells it.
pub(super) fn advertised_host(settings: &ServerSettings, address: SocketAddr) -> String {
    let host = settings.reachable_at().into_iter().next();
    let host = host.unwrap_or_else(|| address.ip().to_string());
    match host.parse::<Ipv6Addr>() {
        Ok(address) => format!("[{address}]"),
        Err(_) => host,
    }
}

pub(super) fn builder(
    name: &str,
    settings: &ServerSettings,
    pki: &Pki,
    model: &'static Model,
) -> ServerBuilder {
    let mut builder = ServerBuilder::new()
        .application_name(name)
        .application_uri(pki.certificate().application_uri())
        .product_uri(PRODUCT_URI)
        .pki_dir(pki.folder())
        .certificate_path(pki.certificate_file())
        .private_key_path(pki.key_file())
        .check_cert_time(true)
        .trust_client_certs(false)
        .max_secure_channel_token_lifetime_ms(crate::transport::CHANNEL_LIFETIME_MS)
        .max_sessions(MAX_SESSIONS)
        .max_session_timeout_ms(super::sessions::TIMEOUT_MS)
        .max_message_size(MAX_MESSAGE_SIZE)
        .max_chunk_count(MAX_CHUNK_COUNT)
        .max_string_length(MAX_MESSAGE_SIZE)
        .max_array_length(MAX_ARRAY_LENGTH)
        .subscription_poll_interval_ms(model.tick.into())
        .publish_timeout_default_ms(PUBLISH_TIMEOUT_MS)
        .with_authenticator(Arc::new(Authenticator::new(&settings.users, model)));
    let limits = &mut builder.limits_mut().subscriptions;
    // An interval of a whole tick would often just miss one. A much shorter one would make keep-alives late.
    limits.min_publishing_interval_ms = f64::from(model.tick) * 0.85;
    limits.min_sampling_interval_ms = 0.0;
    limits.max_monitored_item_queue_size = MAX_QUEUE;
    limits.max_monitored_items_per_sub = MAX_ARRAY_LENGTH;
    let mut ids = vec![ANONYMOUS_USER_TOKEN_ID.to_owned()];
    for (id, token) in tokens(&settings.users) {
        builder = builder.add_user_token(&id, token);
        ids.push(id);
    }
    let endpoint = ServerEndpoint::new_basic256sha256_sign_encrypt("/", &ids);
    builder
        .add_endpoint("secure", endpoint)
        .default_endpoint("secure")
}
