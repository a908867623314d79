//! A Tactus agent: one variable tells of any change, and one call makes a whole one.

use async_trait::async_trait;
use opcua::types::NodeId;
use station_model::{ClientError, Session, Station, StationClient};

use super::{Driver, Order};
use crate::StationKind;

pub(super) struct Agent {
    client: StationClient,
    last: Option<Station>,
}

impl Agent {
    pub fn new(client: StationClient) -> Self {
        Self { client, last: None }
    }
}

#[async_trait]
impl Driver for Agent {
    fn kind(&self) -> StationKind {
        StationKind::Agent
    }

    fn session(&self) -> &Session {
        &self.client.session
    }

    async fn read(&mut self) -> Result<Station, ClientError> {
        let revision = self.client.revision().await?;
        let station = match self.last.take().filter(|it| it.revision == revision) {
            Some(same) => same,
            None => self.client.read().await?,
        };
        Ok(self.last.insert(station).clone())
    }

    async fn configure(&mut self, order: &Order) -> Result<(), ClientError> {
        (self.client.configure(order.revision, &order.configuration)).await
    }

    async fn check_rights(&self) -> Result<(), ClientError> {
        self.client.check_rights().await
    }

    async fn watch(&mut self, nodes: &[NodeId]) -> bool {
        self.client.session.watch(nodes).await
    }

    fn telling(&self) -> Vec<NodeId> {
        vec![self.client.revision_node()]
    }
}
