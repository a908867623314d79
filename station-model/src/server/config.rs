//! The one way in to a server: Basic256Sha256, signed and encrypted, for trusted applications.

use std::net::{Ipv6Addr, SocketAddr};

use opcua::server::{ANONYMOUS_USER_TOKEN_ID, ServerBuilder, ServerEndpoint, ServerUserToken};

use super::ServerSettings;
use crate::{MAX_ARRAY_LENGTH, MAX_CHUNK_COUNT, MAX_MESSAGE_SIZE, PRODUCT_URI, Pki};

/// Room for the sessions that crashed clients leave behind until they time out.
const MAX_SESSIONS: usize = 100;

/// The host that the server advertises, as a URL spells it.
pub(super) fn advertised_host(settings: &ServerSettings, address: SocketAddr) -> String {
    let host = settings.reachable_at().into_iter().next();
    let host = host.unwrap_or_else(|| address.ip().to_string());
    match host.parse::<Ipv6Addr>() {
        Ok(address) => format!("[{address}]"),
        Err(_) => host,
    }
}

pub(super) fn builder(name: &str, settings: &ServerSettings, pki: &Pki) -> ServerBuilder {
    let mut builder = ServerBuilder::new()
        .application_name(name)
        .application_uri(pki.certificate().application_uri())
        .product_uri(PRODUCT_URI)
        .pki_dir(pki.folder())
        .check_cert_time(true)
        .trust_client_certs(false)
        .max_sessions(MAX_SESSIONS)
        .max_message_size(MAX_MESSAGE_SIZE)
        .max_chunk_count(MAX_CHUNK_COUNT)
        .max_string_length(MAX_MESSAGE_SIZE)
        .max_array_length(MAX_ARRAY_LENGTH);
    let mut tokens = vec![ANONYMOUS_USER_TOKEN_ID.to_owned()];
    for user in &settings.users {
        let id = format!("user:{}", user.name);
        builder =
            builder.add_user_token(&id, ServerUserToken::user_pass(&user.name, &user.password));
        tokens.push(id);
    }
    let endpoint = ServerEndpoint::new_basic256sha256_sign_encrypt("/", &tokens);
    builder
        .add_endpoint("secure", endpoint)
        .default_endpoint("secure")
}
