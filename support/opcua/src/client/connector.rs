//! The TCP connection under a session or a discovery call.

use std::sync::Arc;

use opcua::client::ConnectionSource;
use opcua::client::transport::{
    Connector, RequestRecv, SecureChannelState, StreamConnection, StreamConnector, StreamTransport,
    TransportConfiguration,
};
use opcua::core::comms::{tcp_codec::TcpCodec, url::hostname_port_from_url};
use opcua::core::constants::DEFAULT_OPC_UA_SERVER_PORT;
use opcua::types::{DecodingOptions, EndpointDescription, Error, StatusCode};
use tokio::net::TcpStream;
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio_util::codec::FramedRead;

use crate::transport::SizeLimited;

/// Dials one URL, while the library checks the certificate against that of the endpoint.
#[derive(Clone)]
pub(crate) struct TcpConnector(pub String);

impl ConnectionSource for TcpConnector {
    type Builder = Self;

    fn get_connector(&self, _: &EndpointDescription) -> Result<Self, Error> {
        Ok(self.clone())
    }
}

impl Connector for TcpConnector {
    type Transport = StreamTransport<SizeLimited<OwnedReadHalf>, OwnedWriteHalf>;

    async fn connect(
        &self,
        channel: Arc<SecureChannelState>,
        requests: RequestRecv,
        config: TransportConfiguration,
    ) -> Result<Self::Transport, Error> {
        (StreamConnector::new(open, self.0.clone()).connect(channel, requests, config)).await
    }

    fn default_endpoint(&self) -> EndpointDescription {
        self.0.as_str().into()
    }
}

async fn open(
    url: String,
    options: DecodingOptions,
) -> Result<StreamConnection<SizeLimited<OwnedReadHalf>, OwnedWriteHalf>, Error> {
    let (host, port) = hostname_port_from_url(&url, DEFAULT_OPC_UA_SERVER_PORT)
        .map_err(|status| Error::new(status, format!("{url} names no host")))?;
    // In the form that `describe_error` knows from the library.
    let failed = |cause| Error::new(StatusCode::BadCommunicationError, format!("{cause:?}"));
    let socket = TcpStream::connect(format!("{host}:{port}"))
        .await
        .map_err(failed)?;
    // Else a request that follows another waits for the acknowledgement of the first.
    socket.set_nodelay(true).map_err(failed)?;
    let (reader, writer) = socket.into_split();
    let frames = FramedRead::new(SizeLimited::new(reader), TcpCodec::new(options));
    Ok(StreamConnection::new(frames, writer, url))
}
