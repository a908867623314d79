//! The policy in force, and the sessions that were opened under it.

use std::net::IpAddr;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use rustls::pki_types::CertificateDer;
use serving::{Pool, Tie};
use tokio_rustls::TlsAcceptor;

use super::logins::Logins;
use super::policy::Policy;
use super::quota::{Quota, Quotas};
use super::session::{Credential, Rights, Session};
use super::slot::ConnectionSlot;
use super::tls::{Port, Subject};
use crate::config::Settings;
use crate::error::Error;
use crate::limits::{AUDIT_RATE, UNAUTHENTICATED};

/// Opens a session for each certificate or password that it accepts. It lasts as long as the process.
pub struct Authenticator {
    state: Mutex<State>,
    logins: Logins,
    unauthenticated: Pool<IpAddr>,
    quotas: Quotas,
}

/// One lock covers both, so that no session opens under a policy that has just been replaced.
struct State {
    policy: Arc<Policy>,
    sessions: Vec<Weak<Session>>,
}

impl Authenticator {
    /// Reads the certificates and passwords that the settings name.
    pub fn new(settings: &Settings) -> Result<Arc<Self>, settings::Error> {
        let policy = Policy::read(settings)?;
        if !policy.clients.names_people() {
            tracing::warn!(
                "[clients] lists no administrators, engineers or viewers, so every client is a CUC and sees only its own streams"
            );
        }
        Ok(Arc::new(Self {
            state: Mutex::new(State {
                policy: Arc::new(policy),
                sessions: Vec::new(),
            }),
            logins: Logins::default(),
            unauthenticated: Pool::new(UNAUTHENTICATED, Tie::Oldest),
            quotas: Quotas::default(),
        }))
    }

    /// Puts `policy` in force. By the time it returns, each session has ended whose credential is
    /// not valid any more, or whose rights have changed.
    pub fn reload(&self, policy: Policy) {
        let policy = Arc::new(policy);
        let sessions = {
            let mut state = self.state.lock();
            state.policy = policy.clone();
            Vec::from_iter(state.sessions.iter().filter_map(Weak::upgrade))
        };
        for session in sessions {
            if !session.has_ended() && !policy.accepts(&session) {
                let (client, certificate) = (&session.rights.name, session.serial());
                tracing::info!(client, certificate, "ended a connection or a login");
                session.end();
            }
        }
    }

    pub(crate) fn acceptor(&self, port: Port) -> TlsAcceptor {
        self.policy().certificates.acceptor(port)
    }

    /// Counts a new connection among the unauthenticated ones.
    pub(crate) fn slot(&self, address: IpAddr) -> ConnectionSlot {
        ConnectionSlot::new(&self.unauthenticated, address)
    }

    pub(crate) fn quota(&self, rights: &Rights) -> Quota {
        (self.quotas).of(&rights.name, self.policy().clients.rate_limit())
    }

    /// Whether the audit log takes one more entry about this client that comes with no change.
    pub(crate) fn may_audit(&self, client: &str) -> bool {
        self.quotas.of(client, AUDIT_RATE).audit_entry()
    }

    /// The session for the certificates of a handshake. They are verified once more, since a
    /// resumed TLS session skips that, and since a reload may have come between.
    pub(crate) fn by_certificate(
        &self,
        chain: &[CertificateDer<'static>],
    ) -> Result<Arc<Session>, String> {
        let subject = Subject::of(chain)?;
        let rights = Rights::of(&subject.name, &self.policy().clients);
        let (chain, serial) = (chain.to_vec(), subject.serial);
        let credential = Credential::Certificate { chain, serial };
        self.open(Session::new(rights, credential, subject.time_left))
            .ok_or_else(|| "the certificate has just expired or been revoked".into())
    }

    /// The session of the login that was given this token.
    pub(crate) fn by_token(&self, token: &str) -> Option<Arc<Session>> {
        self.logins.session(token)
    }

    /// Opens a session for a user of the console, and returns its token.
    pub(crate) async fn log_in(
        &self,
        address: IpAddr,
        user: &str,
        password: String,
    ) -> Result<String, Error> {
        let permit = self.logins.begin_attempt(address, user).await?;
        let (policy, name) = (self.policy(), user.to_owned());
        let checked = tokio::task::spawn_blocking(move || {
            let _held_to_the_end = permit;
            policy.check_password(&name, &password)
        });
        let session = (checked.await.map_err(Error::failed)?).and_then(|it| self.open(it));
        let session =
            session.ok_or_else(|| Error::unauthorized("the user or the password is wrong"))?;
        self.logins.complete(address, session)
    }

    pub(crate) fn has_user(&self, name: &str) -> bool {
        self.policy().passwords.contains_key(name)
    }

    fn open(&self, session: Session) -> Option<Arc<Session>> {
        let session = Arc::new(session);
        let policy = {
            let mut state = self.state.lock();
            state.sessions.retain(|it| it.strong_count() > 0);
            state.sessions.push(Arc::downgrade(&session));
            state.policy.clone()
        };
        policy.accepts(&session).then_some(session)
    }

    fn policy(&self) -> Arc<Policy> {
        self.state.lock().policy.clone()
    }
}
