//! Keeping the address space equal to a set of objects.

use std::collections::BTreeMap;
use std::sync::Arc;

use opcua::types::{DataValue, NodeId};

use super::address_space::NodeWriter;
use super::instance::Instance;
use crate::nodes::{Object, member};

/// Objects that are replaced together, by the texts of their node ids.
#[derive(Default)]
pub(super) struct ObjectSet(BTreeMap<String, Arc<Object>>);

impl ObjectSet {
    /// Adds the same objects to a new instance.
    pub fn move_to(&mut self, instance: &Instance) {
        let objects = std::mem::take(&mut self.0).into_values();
        self.update(instance, objects);
    }

    pub fn update(&mut self, instance: &Instance, objects: impl Iterator<Item = Arc<Object>>) {
        let (manager, handle) = (&instance.manager, &instance.handle);
        let by_path = |object: Arc<Object>| (object.folder.path(&object.key), object);
        let mut before = std::mem::replace(&mut self.0, objects.map(by_path).collect());
        let namespace = manager.inner().namespace;
        let mut changes = Vec::new();
        let mut nodes = manager.address_space().write();
        let mut writer = NodeWriter {
            nodes: &mut nodes,
            namespace,
        };
        for (path, object) in &self.0 {
            match before.remove(path) {
                Some(old) if Arc::ptr_eq(&old, object) || old == *object => {}
                Some(old) if old.has_same_nodes(object) => {
                    let pairs = old.variables().zip(object.variables());
                    let changed = pairs.filter(|(was, is)| was != is).map(|(_, is)| is);
                    changes.extend(changed.map(|(name, value)| {
                        (NodeId::new(namespace, member(path, &name)), value.clone())
                    }));
                }
                Some(unlike) => {
                    writer.remove_object(&unlike);
                    writer.add_object(object);
                }
                None => writer.add_object(object),
            }
        }
        before.values().for_each(|gone| writer.remove_object(gone));
        drop(nodes);

        let changes = changes.iter();
        let values = changes.map(|(id, value)| (id, None, DataValue::new_now(value.clone())));
        if let Err(status) = manager.set_values(handle.subscriptions(), values) {
            tracing::error!("the OPC UA address space is out of date: {status}");
        }
    }
}
