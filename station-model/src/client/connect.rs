//! Opening a session, and saying in words why that failed.

use std::sync::Arc;

use opcua::client::{Client, ClientBuilder, ConnectionSource, Session};
use opcua::core::comms::url::{
    hostname_from_url, is_opc_ua_binary_url, url_with_replaced_hostname,
};
use opcua::crypto::SecurityPolicy;
use opcua::types::{EndpointDescription, MessageSecurityMode, StatusCode};
use serde::{Deserialize, Deserializer, Serialize};

use super::{ClientError, DEADLINE, EventLoop, StationClient};
use crate::nodes::NAMESPACE;
use crate::{Certificate, MAX_ARRAY_LENGTH, MAX_CHUNK_COUNT, MAX_MESSAGE_SIZE, PRODUCT_URI, Pki};

/// Where a station's OPC UA server is.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct StationAddress {
    /// What is dialled, whatever the server advertises: `opc.tcp://host:port`.
    #[serde(deserialize_with = "opc_url")]
    pub url: String,
    /// The host that this station's certificate must name, if that is not the one dialled.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub certified_host: Option<String>,
}

impl StationAddress {
    /// A station whose certificate names the host of `url`.
    pub fn new(url: &str) -> Self {
        Self {
            url: url.to_owned(),
            certified_host: None,
        }
    }
}

fn opc_url<'de, D: Deserializer<'de>>(from: D) -> Result<String, D::Error> {
    let url = String::deserialize(from)?;
    let valid = is_opc_ua_binary_url(&url) && hostname_from_url(&url).is_ok();
    valid.then_some(url).ok_or_else(|| {
        serde::de::Error::custom("expected an address such as \"opc.tcp://10.0.0.7:4840\"")
    })
}

/// Dials one URL, while the library checks the certificate against that of the endpoint.
struct Dial(String);

impl ConnectionSource for Dial {
    type Builder = String;

    fn get_connector(&self, _: &EndpointDescription) -> Result<String, opcua::types::Error> {
        Ok(self.0.clone())
    }
}

pub(super) async fn open(
    address: &StationAddress,
    pki: &Pki,
) -> Result<StationClient, ClientError> {
    let opened = open_session(address, pki).await;
    let (session, event_loop) = opened.map_err(ClientError::Connection)?;
    let namespace = session.get_namespace_index(NAMESPACE).await;
    let namespace = namespace.map_err(|error| ClientError::Model(error.to_string()))?;
    Ok(StationClient {
        session,
        namespace,
        _event_loop: event_loop,
    })
}

async fn open_session(
    address: &StationAddress,
    pki: &Pki,
) -> Result<(Arc<Session>, EventLoop), String> {
    let client = client(pki)?;
    let endpoint = secure_endpoint(&client, address).await?;
    let certificate = Certificate::from_der(endpoint.server_certificate.as_ref())?;
    let host = hostname_from_url(endpoint.endpoint_url.as_ref()).unwrap_or_default();
    // Asking first keeps a station that we will not talk to from filling up with our sessions.
    if !pki.trusts(&certificate) {
        let file = pki
            .set_aside(&certificate)
            .map_err(|error| error.to_string())?;
        return Err(format!(
            "its certificate is not trusted; to trust it, move {} to ../trusted/",
            file.display()
        ));
    }
    if !certificate
        .hosts()
        .iter()
        .any(|named| named.eq_ignore_ascii_case(&host))
    {
        return Err(format!(
            "its certificate is for {}, not for {host}; if this is the right device, \
             give one of those as its certified-host",
            certificate.hosts().join(", ")
        ));
    }
    let (session, event_loop) = (client.session_builder())
        .with_connector(Dial(address.url.clone()))
        .connect_to_endpoint_directly(endpoint)
        .and_then(|builder| builder.build(client.certificate_store().clone()))
        .map_err(|error| error.to_string())?;
    session.disable_reconnects();
    let mut task = event_loop.spawn();
    let event_loop = EventLoop(task.abort_handle());
    tokio::select! {
        true = session.wait_for_connection() => Ok((session, event_loop)),
        ended = &mut task => Err(match ended.unwrap_or(StatusCode::BadInternalError) {
            StatusCode::BadCertificateUntrusted | StatusCode::BadSecurityChecksFailed => {
                format!("the station does not trust {}", pki.certificate_file().display())
            }
            status => format!("the station opened no session: {status}"),
        }),
    }
}

async fn secure_endpoint(
    client: &Client,
    address: &StationAddress,
) -> Result<EndpointDescription, String> {
    let endpoints = client.get_server_endpoints_from_url(&*address.url).await;
    let endpoints = endpoints.map_err(|error| format!("cannot connect: {error}"))?;
    let endpoint = endpoints.into_iter().find(|endpoint| {
        endpoint.security_mode == MessageSecurityMode::SignAndEncrypt
            && endpoint.security_policy_uri.as_ref() == SecurityPolicy::Basic256Sha256.to_uri()
    });
    let endpoint = endpoint.ok_or("it offers no Basic256Sha256 with SignAndEncrypt")?;
    let url = match &address.certified_host {
        Some(host) => url_with_replaced_hostname(&address.url, host)
            .map_err(|error| format!("certified-host {host}: {error}"))?,
        None => address.url.clone(),
    };
    Ok(EndpointDescription {
        endpoint_url: url.into(),
        ..endpoint
    })
}

fn client(pki: &Pki) -> Result<Client, String> {
    ClientBuilder::new()
        .application_name("Tactus CUC")
        .application_uri(pki.certificate().application_uri())
        .product_uri(PRODUCT_URI)
        .pki_dir(pki.folder())
        .verify_server_certs(true)
        .trust_server_certs(false)
        .session_retry_limit(0)
        .request_timeout(DEADLINE)
        .max_message_size(MAX_MESSAGE_SIZE)
        .max_chunk_count(MAX_CHUNK_COUNT)
        .max_string_length(MAX_MESSAGE_SIZE)
        .max_array_length(MAX_ARRAY_LENGTH)
        .client()
        .map_err(|problems| problems.join(", "))
}
