//! Event filters that compare node ids or texts, as most clients' do with `EventType`.
//!
//! async-opcua 0.19 compares only numbers, so such a filter would let no event through. Here both
//! sides of each comparison become digests as the filter is decoded.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Read;
use std::sync::Arc;

use opcua::types::FilterOperator::{Equals, InList};
use opcua::types::{
    BinaryDecodable, ContentFilterElement, Context, DynEncodable, EncodingResult, EventFilter,
    ExtensionObject, LiteralOperand, NodeId, ObjectId, ObjectTypeId, QualifiedName,
    SimpleAttributeOperand, TypeLoader, TypeLoaderCollection, TypeLoaderPriority, Variant,
};

/// After a field's name in a browse path, this asks for the digest of its value.
pub(super) const DIGEST: &str = "#digest";

struct Loader;

/// Puts the rewriting ahead of the library's own decoding.
pub(super) fn install(loaders: &mut TypeLoaderCollection) {
    let mut all = TypeLoaderCollection::new_empty();
    all.add(Arc::new(Loader));
    loaders.iter().for_each(|it| all.add(it.clone()));
    *loaders = all;
}

/// `None` for a value that the library can compare, or that is neither a node id nor a text.
pub(super) fn digest(value: &Variant) -> Option<Variant> {
    let mut hasher = DefaultHasher::new();
    match value {
        Variant::NodeId(id) => id.to_string().hash(&mut hasher),
        Variant::String(text) => text.as_ref().hash(&mut hasher),
        _ => return None,
    }
    Some(hasher.finish().into())
}

impl TypeLoader for Loader {
    fn load_from_binary(
        &self,
        encoding: &NodeId,
        stream: &mut dyn Read,
        context: &Context<'_>,
        _: Option<usize>,
    ) -> Option<EncodingResult<Box<dyn DynEncodable>>> {
        (*encoding == ObjectId::EventFilter_Encoding_DefaultBinary).then(|| {
            let mut filter = EventFilter::decode(stream, context)?;
            let elements = &mut filter.where_clause.elements;
            elements.iter_mut().flatten().for_each(rewrite);
            Ok(Box::new(filter) as _)
        })
    }

    fn priority(&self) -> TypeLoaderPriority {
        TypeLoaderPriority::Core
    }
}

fn rewrite(element: &mut ContentFilterElement) {
    let literal = |operand: &ExtensionObject| digest(&operand.inner_as::<LiteralOperand>()?.value);
    let operands = element.filter_operands.as_deref_mut().unwrap_or_default();
    let compares = [Equals, InList].contains(&element.filter_operator);
    if !compares || operands.iter().all(|it| literal(it).is_none()) {
        return;
    }
    for operand in operands {
        if let Some(value) = literal(operand) {
            *operand = ExtensionObject::from_message(LiteralOperand { value });
        } else if let Some(mut field) = operand.inner_as::<SimpleAttributeOperand>().cloned() {
            // Under any other type, the library would look the path up.
            field.type_definition_id = ObjectTypeId::BaseEventType.into();
            let path = field.browse_path.get_or_insert_default();
            path.push(QualifiedName::new(0, DIGEST));
            *operand = ExtensionObject::from_message(field);
        }
    }
}
