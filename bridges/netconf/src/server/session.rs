//! One session, from its hello to its end.

use std::io;
use std::time::Duration;

use tokio::time::timeout;
use tracing::Instrument;
use yang_tree::xml::Element;

use super::registry::Registration;
use super::{Service, Shared};
use crate::framing::Framing;
use crate::hello::Hello;
use crate::namespace::NETCONF;
use crate::request_id;
use crate::rpc_error::RpcError;
use crate::transport::Transport;

/// How long a client may take to send its hello, or to take a reply.
const DEADLINE: Duration = Duration::from_secs(30);

pub(super) async fn run(
    transport: &mut Transport,
    shared: &Shared<impl Service>,
) -> io::Result<()> {
    let session = Session {
        shared,
        registration: shared.sessions.register(),
    };
    let last_reply = session.serve(transport).await;
    // The locks go first, so that a client which has its OK finds them free.
    shared.service.end(session.registration.id).await;
    let last_reply = last_reply?;
    session.send(transport, &last_reply).await
}

struct Session<'a, S> {
    shared: &'a Shared<S>,
    registration: Registration<'a>,
}

impl<S: Service> Session<'_, S> {
    /// Answers requests up to a `close-session`, whose reply it returns.
    async fn serve(&self, transport: &mut Transport) -> io::Result<Element> {
        self.exchange_hellos(transport).await?;
        loop {
            let mut reply = Element::new(NETCONF, "rpc-reply");
            let outcome = match self.unless_ended(transport.receive()).await?? {
                Err(cause) => Err(malformed(transport.framing, cause)),
                Ok(request) => {
                    reply = reply.with_attributes_of(&request);
                    match operation(&request, transport.framing) {
                        Ok(rpc) if rpc.is(NETCONF, "close-session") => return Ok(reply.with(ok())),
                        Ok(rpc) if rpc.is(NETCONF, "kill-session") => self.kill(rpc).await,
                        Ok(rpc) => {
                            let (session, request) =
                                (self.registration.id, request_id::of(&request));
                            let span = tracing::info_span!("rpc", %session, request);
                            (self.shared.service.call(session, rpc).instrument(span)).await
                        }
                        Err(error) => Err(error),
                    }
                }
            };
            let reply = reply.with(outcome.unwrap_or_else(|error| error.write()));
            self.send(transport, &reply).await?;
            if self.shared.service.disconnects(self.registration.id) {
                return Err(io::Error::other("the service has dropped the connection"));
            }
        }
    }

    async fn exchange_hellos(&self, transport: &mut Transport) -> io::Result<()> {
        let service = &self.shared.service;
        let newest = match service.speaks_1_1() {
            true => Framing::Chunked,
            false => Framing::EndMarker,
        };
        let capabilities = [service.capabilities(), vec![request_id::URI.to_owned()]].concat();
        let ours = Hello::write(newest, &capabilities, Some(self.registration.id.0));
        self.send(transport, &ours).await?;
        let message = (self.unless_ended(timeout(DEADLINE, transport.receive()))).await???;
        let hello = (message.and_then(|it| Hello::read(&it))).map_err(io::Error::other)?;
        if hello.session.is_some() {
            return Err(io::Error::other("the client's hello has a session-id"));
        }
        transport.framing = hello.framing().map_err(io::Error::other)?.min(newest);
        Ok(())
    }

    async fn kill(&self, operation: &Element) -> Result<Element, RpcError> {
        let text = operation.leaf("session-id").ok_or_else(|| {
            RpcError::protocol("missing-element", "<kill-session> needs a <session-id>")
                .bad_element("session-id")
        })?;
        let other = text.parse().ok().filter(|id| *id != self.registration.id.0);
        let ended = other.and_then(|id| self.shared.sessions.kill(id));
        let no_such = format!("`{text}` is not another open session");
        let ended = ended.ok_or_else(|| RpcError::protocol("invalid-value", no_such))?;
        match self.unless_ended(ended).await {
            Ok(()) => Ok(ok()),
            Err(error) => Err(RpcError::protocol("operation-failed", error.to_string())),
        }
    }

    async fn send(&self, transport: &mut Transport, message: &Element) -> io::Result<()> {
        (self.unless_ended(timeout(DEADLINE, transport.send(message)))).await??
    }

    async fn unless_ended<T>(&self, wait: impl Future<Output = T>) -> io::Result<T> {
        tokio::select! {
            biased;
            () = self.registration.killed() => Err(io::Error::other("another session killed this one")),
            () = self.shared.stop.cancelled() => Err(io::Error::other("the server is stopping")),
            result = wait => Ok(result),
        }
    }
}

fn ok() -> Element {
    Element::new(NETCONF, "ok")
}

/// `malformed-message` came with NETCONF 1.1, and must not be sent to older clients.
fn malformed(framing: Framing, cause: String) -> RpcError {
    match framing {
        Framing::Chunked => RpcError::rpc("malformed-message", cause),
        Framing::EndMarker => RpcError::rpc("operation-failed", cause),
    }
}

fn operation(request: &Element, framing: Framing) -> Result<&Element, RpcError> {
    if !request.is(NETCONF, "rpc") {
        let message = format!("a request is an <rpc> in the namespace {NETCONF}");
        return Err(RpcError::rpc("unknown-element", message).bad_element(request.name()));
    }
    if request.attribute("", "message-id").is_none() {
        let error = RpcError::rpc("missing-attribute", "<rpc> needs a message-id");
        return Err(error.bad_attribute("message-id", "rpc"));
    }
    match request.children() {
        [operation] => Ok(operation),
        _ => Err(malformed(framing, "<rpc> must hold one operation".into())),
    }
}
