//! HTTP towards one CNC, or towards several that share a domain.

use std::sync::Arc;
use std::time::Duration;

use reqwest::header::{ACCEPT, CONTENT_TYPE};
use reqwest::{Response, Url, redirect};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};
use uni_model::uni::{Domain, MEDIA_TYPE};

use crate::access::CncAccess;
use crate::error::Error;
use crate::request::Request;
use crate::resource::{self, Resource};
use crate::tls;

const CONNECT_DEADLINE: Duration = Duration::from_secs(10);
const DEADLINE: Duration = Duration::from_secs(60);
const LIVENESS_INTERVAL: Duration = Duration::from_secs(3);
const LONGEST_REPLY: usize = 512 << 20;
const LONGEST_SUBSCRIPTION: Duration = Duration::from_secs(24 * 3600);

/// A RESTCONF client, in JSON, of one CNC or of several that share a domain.
#[derive(Clone)]
pub struct Client {
    http: reqwest::Client,
    roots: Arc<[Url]>,
    domain: String,
    /// Selects the root that requests go to. All clones share it.
    failovers: watch::Sender<usize>,
    /// What the logs of the CNC and the bridges know our requests by.
    request_id: Option<String>,
}

impl Client {
    /// Reads the certificates. Nothing is sent yet.
    pub fn new(access: &CncAccess) -> Result<Self, settings::Error> {
        let http = reqwest::Client::builder()
            .tls_backend_preconfigured(tls::client_config(access)?)
            .https_only(true)
            .no_proxy()
            .redirect(redirect::Policy::none())
            .connect_timeout(CONNECT_DEADLINE)
            .timeout(DEADLINE);
        Ok(Self {
            http: (http.build()).map_err(|cause| settings::Error::about(&access.url, cause))?,
            roots: access.url.0.as_slice().into(),
            domain: access.domain.clone(),
            failovers: watch::Sender::new(0),
            request_id: None,
        })
    }

    /// The id of the configuration domain that it works in.
    pub fn domain_id(&self) -> &str {
        &self.domain
    }

    /// That domain's entry in `cnc-config`.
    pub fn domain(&self) -> Resource<Domain> {
        resource::domain(&self.domain)
    }

    /// Gives all later requests a new id, and returns it.
    pub fn begin_request(&mut self) -> String {
        self.request_id.insert(accounts::request_id()).clone()
    }

    /// Sends a request, and decodes its reply.
    pub async fn send<Reply>(&self, request: &Request<Reply>) -> Result<Reply, Error> {
        request.decode(&self.fetch(request).await?)
    }

    /// The same, with `None` if there is no such resource.
    pub async fn find<Reply>(&self, request: &Request<Reply>) -> Result<Option<Reply>, Error> {
        match self.send(request).await {
            Err(Error::Refused { status: 404, .. }) => Ok(None),
            reply => reply.map(Some),
        }
    }

    /// Sends a request, and gives the reply's body undecoded. The request goes on to the next CNC only
    /// if it cannot have changed anything. After any failure, later requests start with the next.
    pub async fn fetch<Reply>(&self, request: &Request<Reply>) -> Result<Vec<u8>, Error> {
        let (mut roots_left, mut failure) = (self.roots.len(), None);
        loop {
            let failovers = *self.failovers.borrow();
            let url = self.url(failovers, &request.path);
            let mut http = self.http.request(request.method.clone(), url);
            if let Some(body) = &request.body {
                http = http.header(CONTENT_TYPE, MEDIA_TYPE).body(body.clone());
            }
            if let Some(id) = &self.request_id {
                http = http.header("x-request-id", id);
            }
            let mut is_unsent = false;
            let exchange = async {
                let sent = http.header(ACCEPT, MEDIA_TYPE).send().await;
                is_unsent = sent.as_ref().is_err_and(reqwest::Error::is_connect);
                read(sent?, &request.path).await
            };
            let reply = tokio::select! {
                reply = exchange => reply,
                error = self.liveness_failure(failovers) => Err(error),
            };
            let Err(Error::Unreachable(_) | Error::Refused { status: 503, .. }) = reply else {
                return reply;
            };
            self.fail_over(failovers);
            roots_left -= 1;
            if !(is_unsent || request.method.is_safe()) {
                return reply;
            }
            // One CNC's error message says more than another's lack of an answer.
            match reply {
                Err(Error::Unreachable(_)) if failure.is_some() => {}
                reply => failure = Some(reply),
            }
            if let Some(reply) = failure.take_if(|_| roots_left == 0) {
                return reply;
            }
        }
    }

    /// If there is another CNC to ask, a slow reply is waited for only while this one answers probes.
    async fn liveness_failure(&self, failovers: usize) -> Error {
        if self.roots.len() == 1 {
            return std::future::pending().await;
        }
        loop {
            sleep(LIVENESS_INTERVAL).await;
            let probe = self.http.get(self.url(failovers, "yang-library-version"));
            if let Err(error) = probe.timeout(LIVENESS_INTERVAL).send().await {
                return error.into();
            }
        }
    }

    /// Does nothing if another request has failed over since the count was `seen`.
    fn fail_over(&self, seen: usize) {
        self.failovers.send_if_modified(|count| {
            let is_first = *count == seen && self.roots.len() > 1;
            *count += usize::from(is_first);
            is_first
        });
    }

    /// Ends when requests fail over to another CNC.
    pub fn next_failover(&self) -> impl Future<Output = ()> + use<> {
        let mut failovers = self.failovers.subscribe();
        async move { failovers.changed().await.unwrap_or_default() }
    }

    fn root(&self, failovers: usize) -> &Url {
        &self.roots[failovers % self.roots.len()]
    }

    fn url(&self, failovers: usize, path: &str) -> String {
        let root = self.root(failovers).as_str();
        format!("{}/{path}", root.trim_end_matches('/'))
    }

    /// Whatever host `location` names, it connects only to this CNC.
    pub(crate) async fn open_event_stream(&self, location: &str) -> Result<Response, Error> {
        let mut url = self.root(*self.failovers.borrow()).clone();
        let named = url.join(location);
        let named = named.map_err(|cause| Error::BadReply(format!("{location}: {cause}")))?;
        url.set_path(named.path());
        url.set_query(named.query());
        let request = self.http.get(url).header(ACCEPT, "text/event-stream");
        let opened = timeout(DEADLINE, request.timeout(LONGEST_SUBSCRIPTION).send()).await;
        let response = opened.map_err(|late| Error::Unreachable(late.to_string()))??;
        let status = response.status().as_u16();
        response.error_for_status().map_err(|cause| Error::Refused {
            status,
            message: cause.to_string(),
        })
    }
}

async fn read(mut response: Response, path: &str) -> Result<Vec<u8>, Error> {
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await? {
        let size = body.len() + chunk.len();
        if size > LONGEST_REPLY {
            let cause = format!("its reply is longer than {} MiB", LONGEST_REPLY >> 20);
            return Err(Error::BadReply(cause));
        }
        // Left to itself it would double, to nearly twice the limit.
        body.reserve_exact(size.next_power_of_two().min(LONGEST_REPLY) - body.len());
        body.extend_from_slice(&chunk);
    }
    match response.status() {
        status if status.is_success() => Ok(body),
        status => Err(Error::refused(status.as_u16(), &body, path)),
    }
}
