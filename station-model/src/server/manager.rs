//! The node manager of Tactus's namespace: it holds the nodes and passes method calls on.

use async_trait::async_trait;
use opcua::server::address_space::AddressSpace;
use opcua::server::diagnostics::NamespaceMetadata;
use opcua::server::node_manager::memory::InMemoryNodeManagerImpl;
use opcua::server::node_manager::{MethodCall, RequestContext, ServerContext};
use opcua::sync::RwLock;
use opcua::types::{Identifier, StatusCode, Variant};
use tokio::sync::{mpsc, oneshot};

use super::Model;
use super::space::Space;
use crate::Certificate;
use crate::nodes::NAMESPACE;

/// A client's call of a method, waiting for its answer.
#[derive(Debug)]
pub struct Call {
    /// The method's browse name.
    pub method: String,
    /// The trusted application that calls. It has proved that it holds this certificate's key.
    pub caller: Certificate,
    /// The input arguments, unchecked.
    pub arguments: Vec<Variant>,
    /// Takes the status and the output arguments.
    pub answer: oneshot::Sender<(StatusCode, Vec<Variant>)>,
}

pub(super) struct Manager {
    pub namespace: u16,
    calls: mpsc::Sender<Call>,
}

impl Manager {
    pub fn new(
        model: &Model,
        calls: mpsc::Sender<Call>,
        context: &ServerContext,
        nodes: &mut AddressSpace,
    ) -> Self {
        let mut type_tree = context.type_tree.write();
        let namespace = type_tree.namespaces_mut().add_namespace(NAMESPACE);
        nodes.add_namespace(NAMESPACE, namespace);
        let mut space = Space { nodes, namespace };
        for object_type in model.types {
            space.add_type(object_type);
        }
        for folder in model.folders {
            space.add_folder(folder);
        }
        Self { namespace, calls }
    }

    async fn forward(
        &self,
        context: &RequestContext,
        call: &MethodCall,
    ) -> Result<(StatusCode, Vec<Variant>), StatusCode> {
        let Identifier::String(path) = &call.method_id().identifier else {
            return Err(StatusCode::BadMethodInvalid);
        };
        let method = path.as_ref().rsplit('/').next().unwrap_or_default();
        let (answer, answered) = oneshot::channel();
        let call = Call {
            method: method.to_owned(),
            caller: caller(context).ok_or(StatusCode::BadUserAccessDenied)?,
            arguments: call.arguments().to_vec(),
            answer,
        };
        let sent = self.calls.send(call).await;
        sent.map_err(|_| StatusCode::BadShutdown)?;
        answered.await.map_err(|_| StatusCode::BadShutdown)
    }
}

fn caller(context: &RequestContext) -> Option<Certificate> {
    let der = context.session.read().client_certificate()?.to_der().ok()?;
    Certificate::from_der(&der).ok()
}

#[async_trait]
impl InMemoryNodeManagerImpl for Manager {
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
            match self.forward(context, call).await {
                Ok((status, outputs)) => {
                    call.set_outputs(outputs);
                    call.set_status(status);
                }
                Err(status) => call.set_status(status),
            }
        }
        Ok(())
    }
}
