//! From a TCP connection to the `netconf` subsystem (RFC 6242, section 3).

use std::sync::Arc;
use std::time::Duration;

use russh::ChannelMsg;
use russh::client::{Config, Handle, Handler};
use russh::keys::{HashAlg, PrivateKeyWithHashAlg, PublicKeyOrCertificate};
use tokio::net::TcpStream;

use super::{Cause, Credential, Error, Step, Target};
use crate::keys::PublicKey;
use crate::socket::HangUp;
use crate::transport::Transport;

const KEEPALIVE: Duration = Duration::from_secs(15);

/// An SSH connection that is logged in. Dropping it hangs up.
pub(super) struct Connection {
    handle: Handle<Pinned>,
    _socket: HangUp,
}

struct Pinned(PublicKey);

impl Handler for Pinned {
    type Error = Cause;

    async fn check_server_key(&mut self, shown: &PublicKeyOrCertificate) -> Result<bool, Cause> {
        let found = PublicKey(shown.public_key());
        if found == self.0 {
            return Ok(true);
        }
        Err(Cause::HostKey {
            expected: self.0.fingerprint(),
            found: found.fingerprint(),
        })
    }
}

impl Connection {
    pub async fn open(target: &Target) -> Result<Self, Error> {
        let dial = async {
            let Target { host, port, .. } = target;
            let stream = TcpStream::connect((host.as_str(), *port)).await;
            (stream.and_then(HangUp::guard))
                .map_err(|error| Cause::Connection(format!("{host} port {port}: {error}")))
        };
        let (stream, socket) = Step::Connect.within(target.deadline, dial).await?;
        let pinned = Pinned(target.host_key.clone());
        let handshake = russh::client::connect_stream(config(&target.host_key), stream, pinned);
        let mut handle = Step::Handshake.within(target.deadline, handshake).await?;
        let login = log_in(&mut handle, target);
        Step::Login.within(target.deadline, login).await?;
        Ok(Self {
            handle,
            _socket: socket,
        })
    }

    pub async fn start_netconf(&self) -> Result<Transport, Cause> {
        let mut channel = self.handle.channel_open_session().await?;
        channel.request_subsystem(true, "netconf").await?;
        loop {
            match channel.wait().await {
                Some(ChannelMsg::Success) => return Ok(Transport::new(channel.into_stream())),
                Some(ChannelMsg::Failure) => {
                    return Err(Cause::Unsupported("the SSH subsystem `netconf`".into()));
                }
                Some(_) => {}
                None => return Err(Cause::connection("the device closed the channel")),
            }
        }
    }

    pub fn is_open(&self) -> bool {
        !self.handle.is_closed()
    }
}

fn config(host_key: &PublicKey) -> Arc<Config> {
    let mut config = Config {
        keepalive_interval: Some(KEEPALIVE),
        ..Config::default()
    };
    // A device with several host keys shows the first kind that we ask for.
    let pinned = host_key.0.algorithm();
    let kinds = config.preferred.key.to_mut();
    kinds
        .sort_by_key(|kind| !(*kind == pinned || kind.clone().is_rsa() && pinned.clone().is_rsa()));
    Arc::new(config)
}

async fn log_in(handle: &mut Handle<Pinned>, target: &Target) -> Result<(), Cause> {
    let user = &target.user;
    let result = match &target.credential {
        Credential::Password(password) => handle.authenticate_password(user, password).await?,
        Credential::Key(key) => {
            let hash = match key.0.algorithm().is_rsa() {
                true => (handle.best_supported_rsa_hash().await?).unwrap_or(Some(HashAlg::Sha256)),
                false => None,
            };
            let key = PrivateKeyWithHashAlg::new(key.0.clone(), hash);
            handle.authenticate_publickey(user, key).await?
        }
    };
    match result.success() {
        true => Ok(()),
        false => Err(Cause::Denied(user.clone())),
    }
}
