//! The client of a Tactus agent.

use opcua::types::{AttributeId, CallMethodResult, NodeId, StatusCode, Variant};
use opcua_support::nodes::{Folder, NAMESPACE, ObjectType, Values, member};
use opcua_support::{BrowsedObject, ClientError, Pki, ServerAddress, Session};

use crate::nodes::decode;
use crate::nodes::types::{INTERFACE, LISTENER, STATION, STATION_OBJECT, TALKER};
use crate::{Configuration, Station};

const READ_ATTEMPTS: usize = 5;
const OTHER_CUC: &str = "its cuc-certificate is not the certificate of this CUC";

/// A session with an agent.
pub struct AgentClient {
    /// Its OPC UA session.
    pub session: Session,
    namespace: u16,
}

impl AgentClient {
    /// Opens a session as the application that `pki` identifies, if it trusts the station.
    pub async fn connect(address: &ServerAddress, pki: &Pki) -> Result<Self, ClientError> {
        let agent = Self::over(Session::open(address, pki).await?).await?;
        agent.map_err(|_| ClientError::Model("it is no Tactus agent".into()))
    }

    /// Gives the session back if the server is no agent.
    pub async fn over(session: Session) -> Result<Result<Self, Box<Session>>, ClientError> {
        Ok(match session.namespace(NAMESPACE).await? {
            Some(namespace) => Ok(Self { session, namespace }),
            None => Err(session.into()),
        })
    }

    /// The variable that changes whenever anything on the station does.
    pub fn revision_node(&self) -> NodeId {
        NodeId::new(self.namespace, member(STATION_OBJECT, "Revision"))
    }

    /// The station's revision: a cheap way to learn whether it must be read again.
    pub async fn revision(&self) -> Result<u64, ClientError> {
        let nodes = vec![self.revision_node()];
        match self.session.read(nodes, AttributeId::Value).await?.first() {
            Some(&Variant::UInt64(revision)) => Ok(revision),
            _ => Err(ClientError::Model("it shows no revision".to_owned())),
        }
    }

    /// Reads the whole station, as it was at one revision.
    pub async fn read(&self) -> Result<Station, ClientError> {
        for _ in 0..READ_ATTEMPTS {
            let revision = self.revision().await?;
            let (talkers, listeners, ports) = tokio::try_join!(
                self.folder(Folder::TalkerStreams, &TALKER),
                self.folder(Folder::ListenerStreams, &LISTENER),
                self.folder(Folder::NetworkInterfaces, &INTERFACE),
            )?;
            let names = vec![STATION_OBJECT.to_owned()];
            let mut station = self.values(Folder::Objects, names, &STATION).await?;
            let station = station.pop().unwrap_or_default();
            // A stream that went meanwhile reads as one without values.
            if station.required("Revision") == Ok(revision) {
                return decode::station(&station, [&talkers, &listeners, &ports])
                    .map_err(ClientError::Model);
            }
        }
        Err(ClientError::Outdated)
    }

    /// Replaces the station's configuration, unless it has changed since `revision`. When this
    /// returns, the station has tried to install it, and the states of its streams tell how it went.
    pub async fn configure(
        &self,
        revision: u64,
        configuration: &Configuration,
    ) -> Result<(), ClientError> {
        let result = self.call(revision, configuration.to_json()).await?;
        match (result.status_code, result.output_arguments.as_deref()) {
            (StatusCode::Good, _) => Ok(()),
            (StatusCode::BadInvalidState, _) => Err(ClientError::Outdated),
            (StatusCode::BadUserAccessDenied, _) => {
                Err(ClientError::Declined(OTHER_CUC.to_owned()))
            }
            (_, Some([Variant::String(why)])) => Err(ClientError::Declined(why.to_string())),
            (status, _) => Err(ClientError::Declined(status.to_string())),
        }
    }

    /// Fails unless the station takes us for its CUC. An empty text is no configuration, so this changes nothing.
    pub async fn check_rights(&self) -> Result<(), ClientError> {
        match self.call(0, String::new()).await?.status_code {
            StatusCode::BadUserAccessDenied => Err(ClientError::Declined(OTHER_CUC.to_owned())),
            _ => Ok(()),
        }
    }

    async fn call(&self, revision: u64, json: String) -> Result<CallMethodResult, ClientError> {
        let id = |path: &str| NodeId::new(self.namespace, path.to_owned());
        let (object, method) = (id(STATION_OBJECT), id(&member(STATION_OBJECT, "Configure")));
        let arguments = vec![revision.into(), json.into()];
        self.session.call(object, method, arguments).await
    }

    async fn folder(&self, folder: Folder, kind: &ObjectType) -> Result<Vec<Values>, ClientError> {
        let names = self.session.names_in(folder.standard_node().into()).await?;
        let names = names.into_iter().flatten().map(|(name, _)| name);
        self.values(folder, names.collect(), kind).await
    }

    /// An agent's node ids follow from its objects' paths, which saves browsing each object.
    async fn values(
        &self,
        folder: Folder,
        names: Vec<String>,
        kind: &ObjectType,
    ) -> Result<Vec<Values>, ClientError> {
        let mut found = Vec::new();
        for name in names {
            let (object, path) = (found.push_mut(BrowsedObject::default()), folder.path(&name));
            for field in kind.all_fields() {
                let node = NodeId::new(self.namespace, member(&path, field.name));
                object.nodes.insert(field.name.to_owned(), node);
            }
            object.values.object = name;
        }
        self.session.refresh(&mut found).await?;
        Ok(found.into_iter().map(|it| it.values).collect())
    }
}
