//! Reading a station: browse the Part 22 folders, then read each stream's variables.

use opcua::types::{
    BrowseDescription, BrowseDirection, BrowseResultMask, NodeClassMask, NodeId, ReadValueId,
    ReferenceDescription, ReferenceTypeId, TimestampsToReturn, Variant,
};

use super::{ClientError, StationClient, ask};
use crate::Station;
use crate::nodes::decode::{self, Values};
use crate::nodes::types::{LISTENER, STATION, STATION_OBJECT, TALKER};
use crate::nodes::{Folder, ObjectType};

/// Keeps a request within the limits of small servers.
const NODES_PER_REQUEST: usize = 500;
/// Ends a browse that a faulty server would continue for ever.
const MAX_PAGES: usize = 1_000;
const READ_ATTEMPTS: usize = 5;

impl StationClient {
    /// The station's revision: a cheap way to learn whether it must be read again.
    pub async fn revision(&self) -> Result<u64, ClientError> {
        let id = self.station_member("Revision");
        match self.read_values(&[id]).await?.first() {
            Some(&Variant::UInt64(revision)) => Ok(revision),
            _ => Err(ClientError::Model("it shows no revision".to_owned())),
        }
    }

    /// Reads the whole station, as it was at one revision.
    pub async fn read(&self) -> Result<Station, ClientError> {
        for _ in 0..READ_ATTEMPTS {
            let revision = self.revision().await?;
            let talkers = self.read_folder(Folder::TalkerStreams, &TALKER).await?;
            let listeners = self.read_folder(Folder::ListenerStreams, &LISTENER).await?;
            let id = NodeId::new(self.namespace, STATION_OBJECT);
            let itself = self.read_objects(vec![(STATION_OBJECT.into(), id)], &STATION);
            let itself = itself.await?.pop().unwrap_or_default();
            let station = decode::station(&itself, &talkers, &listeners);
            let station = station.map_err(ClientError::Model)?;
            if station.revision == revision {
                return Ok(station);
            }
        }
        Err(ClientError::Outdated)
    }

    async fn read_folder(
        &self,
        folder: Folder,
        object_type: &ObjectType,
    ) -> Result<Vec<Values>, ClientError> {
        let folder = [folder.standard_node().into()];
        let found = self.browse(&folder, NodeClassMask::OBJECT).await?;
        let named = |object: ReferenceDescription| {
            (object.browse_name.name.to_string(), object.node_id.node_id)
        };
        let mut objects: Vec<_> = found.into_iter().flatten().map(named).collect();
        objects.sort_by(|one, other| one.0.cmp(&other.0));
        self.read_objects(objects, object_type).await
    }

    async fn read_objects(
        &self,
        objects: Vec<(String, NodeId)>,
        object_type: &ObjectType,
    ) -> Result<Vec<Values>, ClientError> {
        let (names, ids): (Vec<_>, Vec<_>) = objects.into_iter().unzip();
        let members = self.browse(&ids, NodeClassMask::VARIABLE).await?;
        let (mut places, mut ids) = (Vec::new(), Vec::new());
        for (index, members) in members.iter().enumerate() {
            for field in object_type.all_fields() {
                let name = field.browse_name(self.namespace);
                if let Some(member) = members.iter().find(|member| member.browse_name == name) {
                    places.push((index, field.name));
                    ids.push(member.node_id.node_id.clone());
                }
            }
        }
        let unread = |object| Values {
            object,
            ..Values::default()
        };
        let mut objects: Vec<_> = names.into_iter().map(unread).collect();
        for ((index, name), value) in places.into_iter().zip(self.read_values(&ids).await?) {
            objects[index].variables.insert(name, value);
        }
        Ok(objects)
    }

    /// The children of each node, in the order of the nodes.
    async fn browse(
        &self,
        nodes: &[NodeId],
        class: NodeClassMask,
    ) -> Result<Vec<Vec<ReferenceDescription>>, ClientError> {
        let describe = |node: &NodeId| BrowseDescription {
            node_id: node.clone(),
            browse_direction: BrowseDirection::Forward,
            reference_type_id: ReferenceTypeId::HierarchicalReferences.into(),
            include_subtypes: true,
            node_class_mask: class.bits(),
            result_mask: BrowseResultMask::BrowseName as u32,
        };
        let mut all = Vec::new();
        for nodes in nodes.chunks(NODES_PER_REQUEST) {
            let request: Vec<_> = nodes.iter().map(describe).collect();
            let pages = ask("answer Browse", self.session.browse(&request, 0, None)).await?;
            for mut page in one_each(pages, nodes.len())? {
                let mut children = Vec::new();
                for count in 1.. {
                    if page.status_code.is_bad() || count > MAX_PAGES {
                        let status = page.status_code;
                        return Err(ClientError::Model(format!("cannot browse it: {status}")));
                    }
                    children.extend(page.references.take().unwrap_or_default());
                    if page.continuation_point.is_null_or_empty() {
                        break;
                    }
                    let point = [page.continuation_point];
                    let next = ask("answer BrowseNext", self.session.browse_next(false, &point));
                    page = one_each(next.await?, 1)?.remove(0);
                }
                all.push(children);
            }
        }
        Ok(all)
    }

    async fn read_values(&self, nodes: &[NodeId]) -> Result<Vec<Variant>, ClientError> {
        let mut all = Vec::new();
        for nodes in nodes.chunks(NODES_PER_REQUEST) {
            let request: Vec<_> = nodes.iter().cloned().map(ReadValueId::new_value).collect();
            let read = self
                .session
                .read(&request, TimestampsToReturn::Neither, 0.0);
            let values = one_each(ask("answer Read", read).await?, nodes.len())?;
            all.extend(
                values
                    .into_iter()
                    .map(|read| read.value.unwrap_or_default()),
            );
        }
        Ok(all)
    }
}

fn one_each<T>(results: Vec<T>, asked: usize) -> Result<Vec<T>, ClientError> {
    match results.len() {
        given if given == asked => Ok(results),
        given => Err(ClientError::Model(format!(
            "it gave {given} results for {asked} nodes"
        ))),
    }
}
