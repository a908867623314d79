//! The policy in force, and the passes that were given under it.

use std::net::IpAddr;
use std::sync::{Arc, Mutex, Weak};

use rustls::pki_types::CertificateDer;
use tokio_rustls::TlsAcceptor;

use super::lobby::{Lobby, Seat};
use super::logins::Logins;
use super::pass::{Pass, Proof, Rights};
use super::quota::{Quota, Quotas};
use super::tls::{Holder, Port};
use super::{Policy, locked};
use crate::Settings;
use crate::limits::REMARKS;

/// It is made once, and lasts as long as the process.
pub struct Gate {
    /// One lock for both, so that no pass is given under a policy that has just been replaced.
    state: Mutex<(Arc<Policy>, Vec<Weak<Pass>>)>,
    pub(super) logins: Logins,
    lobby: Arc<Lobby>,
    quotas: Quotas,
}

impl Gate {
    pub fn open(settings: &Settings) -> Result<Arc<Self>, settings::Error> {
        let policy = Policy::read(settings)?;
        if !policy.clients.names_people() {
            tracing::warn!(
                "[clients] lists no administrators, engineers or viewers, so every client is a CUC and sees only its own streams"
            );
        }
        Ok(Arc::new(Self {
            state: Mutex::new((Arc::new(policy), Vec::new())),
            logins: Logins::default(),
            lobby: Arc::default(),
            quotas: Quotas::default(),
        }))
    }

    /// Puts `policy` in force. By the time it returns, each connection and login has ended whose
    /// proof no longer counts, or whose rights have changed.
    pub fn reload(&self, policy: Policy) {
        let policy = Arc::new(policy);
        let passes = {
            let mut state = locked(&self.state);
            state.0 = policy.clone();
            Vec::from_iter(state.1.iter().filter_map(Weak::upgrade))
        };
        let void = (passes.iter()).filter(|it| !it.has_ended() && !policy.upholds(it));
        for pass in void {
            let (client, certificate) = (&pass.rights.name, pass.serial());
            tracing::info!(client, certificate, "ended a connection or a login");
            pass.end();
        }
    }

    pub fn acceptor(&self, port: Port) -> TlsAcceptor {
        self.policy().certificates.acceptor(port)
    }

    /// A place for a connection that has yet to show whose it is.
    pub fn seat(&self, address: IpAddr) -> Seat {
        self.lobby.enter(address)
    }

    pub fn quota(&self, rights: &Rights) -> Quota {
        self.quotas.of(&rights.name, self.policy().clients.pace())
    }

    /// Whether the audit log takes one more entry about this client that comes with no change.
    pub fn may_remark(&self, client: &str) -> bool {
        self.quotas.of(client, REMARKS).remark()
    }

    /// The pass for the certificates that a handshake has shown. They are verified once more, since a
    /// resumed TLS session skips that, and since a reload may have come between.
    pub fn certify(&self, chain: &[CertificateDer<'static>]) -> Result<Arc<Pass>, String> {
        let holder = Holder::of(chain)?;
        let rights = Rights::of(&holder.name, &self.policy().clients);
        let proof = Proof::Certificates(chain.to_vec(), holder.serial);
        self.issue(Pass::new(rights, proof, holder.time_left))
            .ok_or_else(|| "the certificate has just expired or been revoked".into())
    }

    pub(super) fn issue(&self, pass: Pass) -> Option<Arc<Pass>> {
        let pass = Arc::new(pass);
        let policy = {
            let mut state = locked(&self.state);
            state.1.retain(|it| it.strong_count() > 0);
            state.1.push(Arc::downgrade(&pass));
            state.0.clone()
        };
        policy.upholds(&pass).then_some(pass)
    }

    pub(super) fn policy(&self) -> Arc<Policy> {
        locked(&self.state).0.clone()
    }
}
