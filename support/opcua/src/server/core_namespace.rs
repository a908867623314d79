//! The nodes of namespace 0, without those that our servers do not use.
//!
//! A server need only show the types that it uses. All of them would take most of an agent's memory.

use std::collections::HashSet;

use opcua::core_namespace::CoreNamespace;
use opcua::nodes::{
    DefaultTypeTree, ImportedItem, NamespaceMap, NodeSetImport, NodeSetNamespaceMapper, NodeType,
    ReferenceDirection,
};
use opcua::server::address_space::AddressSpace;
use opcua::server::node_manager::ServerContext;
use opcua::server::node_manager::memory::{
    CoreNodeManagerBuilder, CoreNodeManagerImpl, InMemoryNodeManagerImplBuilder,
};
use opcua::types::{BrowseDirection, NodeId, ObjectId, ObjectTypeId, ReferenceTypeId};

use crate::nodes::Model;

/// Facilities that are not served, and the dictionaries that `DataTypeDefinition` has replaced.
const UNUSED: [ObjectId; 9] = [
    ObjectId::PublishSubscribe,
    ObjectId::ServerConfiguration,
    ObjectId::Server_ServerCapabilities_RoleSet,
    ObjectId::Aliases,
    ObjectId::ProvisionableDevice,
    ObjectId::LLDP,
    ObjectId::ManagedApplications,
    ObjectId::OPCBinarySchema_TypeSystem,
    ObjectId::XmlSchema_TypeSystem,
];

pub(super) struct CoreSubset(pub &'static Model);

impl InMemoryNodeManagerImplBuilder for CoreSubset {
    type Impl = CoreNodeManagerImpl;

    fn build(self, context: ServerContext, nodes: &mut AddressSpace) -> Self::Impl {
        // Only the library can make the manager, and it imports every node as it does. Those that
        // stay are made anew, or they would lie scattered over the memory that the others free.
        let mut all = AddressSpace::new();
        let manager = CoreNodeManagerBuilder.build(context, &mut all);
        let used = used(&all, self.0);
        drop(all);
        nodes.import_node_set(&Subset(used), &mut NamespaceMap::new());
        manager
    }
}

/// What can be browsed from the root, with the types that any of it or the model is of.
fn used(all: &AddressSpace, model: &Model) -> HashSet<NodeId> {
    let interfaces = model.all_types().flat_map(|it| it.interfaces);
    let types = interfaces.chain(&[ObjectTypeId::BaseEventType]);
    let mut waiting: Vec<NodeId> = types.map(|&id| id.into()).collect();
    waiting.push(ObjectId::RootFolder.into());
    let (mut used, no_types) = (HashSet::new(), DefaultTypeTree::new());
    while let Some(id) = waiting.pop() {
        let is_used = |node: &&NodeType| {
            let name = node.as_node().browse_name().name.as_ref();
            !UNUSED.iter().any(|it| id == *it) && !matches!(name, "Default XML" | "Default JSON")
        };
        let Some(node) = all.find(&id).filter(is_used) else {
            continue;
        };
        if !used.insert(id.clone()) {
            continue;
        }
        let has_only_used_subtypes =
            matches!(node, NodeType::ObjectType(_) | NodeType::VariableType(_));
        let any = None::<(NodeId, bool)>;
        for reference in all.find_references(&id, any, &no_types, BrowseDirection::Both) {
            let is_forward = reference.direction == ReferenceDirection::Forward;
            let is_followed = match reference.reference_type.as_reference_type_id() {
                Ok(ReferenceTypeId::HasDescription) => false,
                Ok(ReferenceTypeId::HasSubtype) if has_only_used_subtypes => !is_forward,
                _ => is_forward,
            };
            waiting.extend(is_followed.then(|| reference.target_node.clone()));
        }
    }
    used
}

struct Subset(HashSet<NodeId>);

impl NodeSetImport for Subset {
    fn register_namespaces(&self, namespaces: &mut NodeSetNamespaceMapper) {
        CoreNamespace.register_namespaces(namespaces);
    }

    fn get_own_namespaces(&self) -> Vec<String> {
        CoreNamespace.get_own_namespaces()
    }

    fn load<'a>(
        &'a self,
        namespaces: &'a NodeSetNamespaceMapper,
    ) -> Box<dyn Iterator<Item = ImportedItem> + 'a> {
        Box::new(CoreNamespace.load(namespaces).filter_map(|mut item| {
            item.references.retain(|it| self.0.contains(&it.target_id));
            Some(item).filter(|it| self.0.contains(it.node.as_node().node_id()))
        }))
    }
}
