//! Requests and replies, one at a time.

use std::sync::Arc;
use std::time::Duration;

use bridge_model::ResponseTimer;
use tokio::time::{sleep, timeout};
use yang_tree::xml::Element;

use super::Target;
use super::connection::Connection;
use crate::error::{Cause, Error, Step};
use crate::framing::Framing;
use crate::hello::Hello;
use crate::namespace::{DATASTORE_NAMES, MONITORING, NETCONF, NMDA_OPERATIONS};
use crate::transport::Transport;
use crate::{reply, request_id};

const SHORT_PAUSE: Duration = Duration::from_millis(50);
const LONG_PAUSE: Duration = Duration::from_secs(2);

pub(crate) struct Session {
    /// Absent once a request has gone unanswered: a late reply must not pass for the next one's.
    link: Option<(Transport, Connection)>,
    hello: Hello,
    deadline: Duration,
    response_timer: Arc<ResponseTimer>,
    last_message: u64,
}

impl Session {
    /// netconfd never answers a request that it reads in one piece with our hello. So it gets a
    /// pause, and an empty request to show that the pause was long enough.
    pub async fn open(target: &Target) -> Result<Self, Error> {
        let mut session = Self::greeted(target).await?;
        if !(session.hello.capabilities.iter()).any(|it| it.contains("yuma")) {
            return Ok(session);
        }
        sleep(SHORT_PAUSE).await;
        let _ = timeout(LONG_PAUSE, session.get(Step::Hello, Vec::new())).await;
        if !session.is_open() {
            session = Self::greeted(target).await?;
            sleep(LONG_PAUSE).await;
        }
        Ok(session)
    }

    async fn greeted(target: &Target) -> Result<Self, Error> {
        let login = async {
            let mut connection = Connection::open(target).await?;
            let greeted = (Step::Hello.within(target.deadline, greet(&mut connection))).await?;
            Ok((connection, greeted))
        };
        let timed = target.response_timer.during(login, Error::is_timeout);
        let (connection, (transport, hello)) = timed.await?;
        Ok(Self {
            link: Some((transport, connection)),
            hello,
            deadline: target.deadline,
            response_timer: target.response_timer.clone(),
            last_message: 0,
        })
    }

    pub fn hello(&self) -> &Hello {
        &self.hello
    }

    pub fn is_open(&self) -> bool {
        (self.link.as_ref()).is_some_and(|(_, connection)| connection.is_open())
    }

    /// Drops the connection, upon which the device frees our locks and discards our edits.
    pub(super) fn hang_up(&mut self) {
        self.link = None;
    }

    /// The number by which the device knows this session.
    pub fn id(&self) -> &str {
        self.hello.session.as_deref().unwrap_or_default()
    }

    /// The `<data>` that a subtree filter selects from the running configuration and the state.
    pub async fn get(&mut self, step: Step, subtrees: Vec<Element>) -> Result<Element, Error> {
        let get = Element::new(NETCONF, "get").with(filter(subtrees));
        self.call(step, get, "data").await
    }

    /// The same, or none if the device refuses, as some do for a module that they lack.
    pub async fn get_if_offered(
        &mut self,
        step: Step,
        subtrees: Vec<Element>,
    ) -> Result<Option<Element>, Error> {
        unless_refused(self.get(step, subtrees).await)
    }

    /// A whole top-level container, asked for by an XPath filter. None if the device refuses.
    pub async fn get_by_xpath(
        &mut self,
        step: Step,
        namespace: &str,
        top: &str,
    ) -> Result<Option<Element>, Error> {
        let filter = (Element::new(NETCONF, "filter").with_prefix("m", namespace))
            .with_attribute("type", "xpath")
            .with_attribute("select", format!("/m:{top}"));
        unless_refused(
            self.call(step, Element::new(NETCONF, "get").with(filter), "data")
                .await,
        )
    }

    /// What a subtree filter selects from the operational datastore (RFC 8526). None if the device refuses.
    pub async fn get_operational(
        &mut self,
        step: Step,
        subtrees: Vec<Element>,
    ) -> Result<Option<Element>, Error> {
        let node = |name| Element::new(NMDA_OPERATIONS, name);
        let datastore = node("datastore").with_identity("ds", DATASTORE_NAMES, "operational");
        let get =
            (node("get-data").with(datastore)).with(node("subtree-filter").with_all(subtrees));
        unless_refused(self.call(step, get, "data").await)
    }

    pub async fn get_config(
        &mut self,
        step: Step,
        datastore: &str,
        subtrees: Vec<Element>,
    ) -> Result<Element, Error> {
        let get = Element::new(NETCONF, "get-config")
            .with(Element::new(NETCONF, "source").with_leaf(datastore, ""))
            .with(filter(subtrees));
        self.call(step, get, "data").await
    }

    /// The text of a YANG module (RFC 6022).
    pub async fn get_schema(
        &mut self,
        name: &str,
        revision: Option<&str>,
    ) -> Result<String, Error> {
        let get = Element::new(MONITORING, "get-schema").with_leaf("identifier", name);
        let get = get.with_leaves("version", revision);
        let data = self.call(Step::Detect, get, "data").await?;
        Ok(data.text().to_owned())
    }

    /// Asks for an operation whose answer is `<ok/>`.
    pub async fn order(&mut self, step: Step, operation: Element) -> Result<(), Error> {
        self.call(step, operation, "ok").await.map(drop)
    }

    async fn call(&mut self, step: Step, operation: Element, want: &str) -> Result<Element, Error> {
        let (mut transport, connection) = (self.link.take())
            .ok_or_else(|| step.failed(Cause::connection("the session has ended")))?;
        self.last_message += 1;
        let id = self.last_message.to_string();
        let request = Element::new(NETCONF, "rpc")
            .with_attribute("message-id", &id)
            .with(operation);
        let request = request_id::attached(request, &self.hello);
        let exchange = async {
            transport.send(&request).await.map_err(Cause::connection)?;
            reply::to(&id, receive(&mut transport).await?)
        };
        let limited = step.within(self.deadline, exchange);
        let reply = (self.response_timer.during(limited, Error::is_timeout)).await?;
        self.link = Some((transport, connection));
        reply::answer(reply, want).map_err(|cause| step.failed(cause))
    }
}

fn unless_refused(reply: Result<Element, Error>) -> Result<Option<Element>, Error> {
    match reply {
        Err(error) if matches!(error.cause, Cause::Refused(_)) => Ok(None),
        reply => reply.map(Some),
    }
}

fn filter(subtrees: Vec<Element>) -> Element {
    let filter = Element::new(NETCONF, "filter").with_all(subtrees);
    filter.with_attribute("type", "subtree")
}

async fn greet(connection: &mut Connection) -> Result<(Transport, Hello), Cause> {
    let mut transport = connection.start_netconf().await?;
    let ours = Hello::write(Framing::Chunked, &[], None);
    transport.send(&ours).await.map_err(Cause::connection)?;
    let hello = Hello::read(&receive(&mut transport).await?).map_err(Cause::Malformed)?;
    if hello.session.is_none() {
        return Err(Cause::Malformed("its hello has no session-id".into()));
    }
    transport.framing = hello.framing().map_err(Cause::Malformed)?;
    Ok((transport, hello))
}

async fn receive(transport: &mut Transport) -> Result<Element, Cause> {
    let message = transport.receive().await.map_err(Cause::connection)?;
    message.map_err(Cause::Malformed)
}
