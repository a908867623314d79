//! Events, in the form in which the library asks for their fields.

use std::sync::atomic::{AtomicU64, Ordering};

use opcua::nodes::{BaseEventType, Event as Fields, EventField};
use opcua::types::{
    AttributeId, ByteString, DateTime, NodeId, NumericRange, QualifiedName, Variant,
};

use super::event_filter::{DIGEST, digest};
use crate::nodes::Event;

pub(super) struct RaisedEvent {
    base: BaseEventType,
    values: Vec<(&'static str, Variant)>,
}

impl RaisedEvent {
    pub fn new(event: Event, namespace: u16) -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let (now, count) = (DateTime::now(), COUNT.fetch_add(1, Ordering::Relaxed));
        let id = ByteString::from([now.ticks().to_be_bytes(), count.to_be_bytes()].concat());
        let (kind, source) = (NodeId::new(namespace, event.event_type.name), &event.source);
        let base = BaseEventType::new(kind, id, event.message.as_str(), now)
            .set_source_node(NodeId::new(namespace, source.folder.path(&source.key)))
            .set_source_name(source.name.as_str().into())
            .set_severity(event.severity);
        Self {
            base,
            values: event.values,
        }
    }
}

impl EventField for RaisedEvent {
    fn get_value(
        &self,
        attribute: AttributeId,
        range: &NumericRange,
        path: &[QualifiedName],
    ) -> Variant {
        match path {
            [field @ .., last] if last.name.as_ref() == DIGEST => {
                digest(&self.get_value(attribute, range, field)).unwrap_or_default()
            }
            [name] if name.namespace_index != 0 && attribute == AttributeId::Value => {
                let name = name.name.as_ref();
                let found = self.values.iter().find(|(field, _)| *field == name);
                found.map(|(_, value)| value.clone()).unwrap_or_default()
            }
            _ => self.base.get_value(attribute, range, path),
        }
    }
}

impl Fields for RaisedEvent {
    fn get_field(
        &self,
        _: &NodeId,
        attribute: AttributeId,
        range: &NumericRange,
        path: &[QualifiedName],
    ) -> Variant {
        self.get_value(attribute, range, path)
    }

    fn time(&self) -> &DateTime {
        &self.base.time
    }

    fn event_type_id(&self) -> &NodeId {
        &self.base.event_type
    }
}
