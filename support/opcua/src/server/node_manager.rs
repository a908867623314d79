//! The node manager of Tactus's namespace: it holds the nodes, and passes calls and writes on.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use accounts::{RateLimit, TokenBucket};
use async_trait::async_trait;
use opcua::server::address_space::AddressSpace;
use opcua::server::diagnostics::NamespaceMetadata;
use opcua::server::node_manager::memory::InMemoryNodeManagerImpl;
use opcua::server::node_manager::{MethodCall, RequestContext, ServerContext, WriteNode};
use opcua::sync::{Mutex, RwLock};
use opcua::types::{Identifier, NodeId, StatusCode, Variant};
use tokio::sync::{mpsc, oneshot};

use super::address_space::NodeWriter;
use super::auth::user_of;
use crate::nodes::{Model, NAMESPACE};
use crate::pki::Claim;
use crate::{Certificate, Pki};

/// The limit on each application's method calls.
const CALLS: RateLimit = RateLimit {
    interval: Duration::from_millis(20),
    burst: 2000,
};

/// A request from a client that is authorised to make it.
#[derive(Debug)]
pub enum ClientRequest {
    /// To call a method.
    Call(Call),
    /// To write these values together, each to the variable with this node id. The answer is the status of each.
    Write(Vec<(String, Variant)>, oneshot::Sender<Vec<StatusCode>>),
}

/// A client's call of a method, waiting for its answer.
#[derive(Debug)]
pub struct Call {
    /// The method's browse name.
    pub method: String,
    /// The trusted application that calls. It has proved that it holds this certificate's key.
    pub caller: Certificate,
    /// Who has logged in, unless the session is anonymous.
    pub user: Option<String>,
    /// The input arguments, unchecked.
    pub arguments: Vec<Variant>,
    /// Takes the status and the output arguments.
    pub answer: oneshot::Sender<(StatusCode, Vec<Variant>)>,
}

pub(super) struct NodeManager {
    pub namespace: u16,
    pki: Pki,
    requests: mpsc::Sender<ClientRequest>,
    /// By thumbprint.
    calls: Mutex<HashMap<String, TokenBucket>>,
}

impl NodeManager {
    pub fn new(
        model: &Model,
        pki: Pki,
        requests: mpsc::Sender<ClientRequest>,
        context: &ServerContext,
        nodes: &mut AddressSpace,
    ) -> Self {
        let mut type_tree = context.type_tree.write();
        let namespace = type_tree.namespaces_mut().add_namespace(NAMESPACE);
        nodes.add_namespace(NAMESPACE, namespace);
        let mut writer = NodeWriter { nodes, namespace };
        model.all_types().for_each(|it| writer.add_type(it));
        model.events.iter().for_each(|it| writer.add_event_type(it));
        model.folders.iter().for_each(|it| writer.add_folder(it));
        Self {
            namespace,
            pki,
            requests,
            calls: Mutex::default(),
        }
    }

    fn is_in_pace(&self, caller: &Certificate) -> bool {
        let mut calls = self.calls.lock();
        let own = calls.entry(caller.thumbprint().to_owned()).or_default();
        own.take(CALLS, Instant::now()).is_ok()
    }

    /// Trust that is revoked ends here at once, before the front has closed the connection.
    fn caller(&self, context: &RequestContext) -> Result<Certificate, StatusCode> {
        let der = (context.session.read().client_certificate()).and_then(|it| it.to_der().ok());
        let caller = der.and_then(|der| Certificate::from_der(&der).ok());
        (caller.filter(|it| self.pki.admits(it, Claim::Client).is_ok()))
            .ok_or(StatusCode::BadUserAccessDenied)
    }

    async fn ask<T>(
        &self,
        request: impl FnOnce(oneshot::Sender<T>) -> ClientRequest,
    ) -> Result<T, StatusCode> {
        let (answer, answered) = oneshot::channel();
        let sent = self.requests.send(request(answer)).await;
        sent.map_err(|_| StatusCode::BadShutdown)?;
        answered.await.map_err(|_| StatusCode::BadShutdown)
    }
}

pub(super) fn method_name(method: &NodeId) -> &str {
    path(method).rsplit('/').next().unwrap_or_default()
}

fn path(node: &NodeId) -> &str {
    match &node.identifier {
        Identifier::String(path) => path.as_ref(),
        _ => "",
    }
}

#[async_trait]
impl InMemoryNodeManagerImpl for NodeManager {
    async fn init(&self, _: &mut AddressSpace, _: ServerContext) {}

    fn name(&self) -> &str {
        "tactus"
    }

    fn namespaces(&self) -> Vec<NamespaceMetadata> {
        vec![NamespaceMetadata {
            namespace_uri: NAMESPACE.to_owned(),
            namespace_index: self.namespace,
            ..NamespaceMetadata::default()
        }]
    }

    async fn call(
        &self,
        context: &RequestContext,
        _: &RwLock<AddressSpace>,
        calls: &mut [&mut &mut MethodCall],
    ) -> Result<(), StatusCode> {
        for call in calls {
            let caller = self.caller(context)?;
            if !self.is_in_pace(&caller) {
                call.set_status(StatusCode::BadServerTooBusy);
                continue;
            }
            let request = |answer| {
                ClientRequest::Call(Call {
                    method: method_name(call.method_id()).to_owned(),
                    caller,
                    user: user_of(context.user_token()).map(str::to_owned),
                    arguments: call.arguments().to_vec(),
                    answer,
                })
            };
            let (status, outputs) = self.ask(request).await?;
            call.set_outputs(outputs);
            call.set_status(status);
        }
        Ok(())
    }

    async fn write(
        &self,
        context: &RequestContext,
        nodes: &RwLock<AddressSpace>,
        writes: &mut [&mut WriteNode],
    ) -> Result<(), StatusCode> {
        self.caller(context)?;
        let (mut allowed, mut values) = (Vec::new(), Vec::new());
        for write in writes {
            let wanted = write.value();
            let checked = (nodes.write())
                .validate_node_write(context, wanted, &*context.type_tree.read())
                .map(drop);
            match checked {
                Ok(()) if wanted.index_range.has_range() => {
                    write.set_status(StatusCode::BadIndexRangeInvalid)
                }
                Ok(()) => {
                    let value = wanted.value.value.clone().unwrap_or_default();
                    values.push((path(&wanted.node_id).to_owned(), value));
                    allowed.push(write);
                }
                Err(status) => write.set_status(status),
            }
        }
        if !values.is_empty() {
            let statuses = self.ask(|answer| ClientRequest::Write(values, answer));
            for (write, status) in allowed.into_iter().zip(statuses.await?) {
                write.set_status(status);
            }
        }
        Ok(())
    }
}
