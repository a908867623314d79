//! Tables that describe nodes. Servers build their address space from them; clients read by them.

use opcua::types::{DataTypeId, ObjectId, ObjectTypeId, QualifiedName, Variant};

/// The namespace of everything that OPC UA Part 22 lacks.
pub const NAMESPACE: &str = "urn:tactus:opcua";

/// A read-only variable of an object.
#[derive(Debug, PartialEq)]
pub struct Field {
    /// Its browse name.
    pub name: &'static str,
    pub(crate) standard: bool,
    pub(crate) data_type: DataTypeId,
    /// The length of each dimension, 0 if it varies. Empty for a scalar.
    pub(crate) dimensions: &'static [u32],
    pub(crate) description: &'static str,
}

impl Field {
    /// A scalar in Tactus's namespace.
    pub const fn own(name: &'static str, data_type: DataTypeId, description: &'static str) -> Self {
        Self {
            name,
            standard: false,
            data_type,
            dimensions: &[],
            description,
        }
    }

    pub(crate) const fn part22(
        name: &'static str,
        data_type: DataTypeId,
        description: &'static str,
    ) -> Self {
        Self {
            standard: true,
            ..Self::own(name, data_type, description)
        }
    }

    /// Makes it an array of these dimensions, where 0 stands for any length.
    pub const fn array(self, dimensions: &'static [u32]) -> Self {
        Self { dimensions, ..self }
    }

    pub(crate) fn browse_name(&self, own_namespace: u16) -> QualifiedName {
        QualifiedName::new(if self.standard { 0 } else { own_namespace }, self.name)
    }
}

/// A method of an object.
#[derive(Debug, PartialEq)]
pub struct Method {
    /// Its browse name, in Tactus's namespace.
    pub name: &'static str,
    /// What it does, for a person with a generic client.
    pub description: &'static str,
    /// Its input arguments.
    pub inputs: &'static [Field],
    /// Its output arguments.
    pub outputs: &'static [Field],
}

/// A type of object in Tactus's namespace.
#[derive(Debug, PartialEq)]
pub struct ObjectType {
    /// Its browse name.
    pub name: &'static str,
    /// What it stands for.
    pub description: &'static str,
    /// The standard interfaces that it implements.
    pub interfaces: &'static [ObjectTypeId],
    /// Its variables, in groups that types can share.
    pub fields: &'static [&'static [Field]],
    /// Its methods.
    pub methods: &'static [Method],
}

impl ObjectType {
    pub(crate) fn all_fields(&self) -> impl Iterator<Item = &'static Field> + use<> {
        self.fields.iter().copied().flatten()
    }
}

/// The folder that holds an object.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Folder {
    /// The standard `Objects` folder.
    Objects,
    /// Part 22's `TalkerStreams`.
    TalkerStreams,
    /// Part 22's `ListenerStreams`.
    ListenerStreams,
    /// A folder of this name under `Objects`.
    Own(&'static str),
}

impl Folder {
    /// The standard node that it is, or that it lies in.
    pub(crate) fn standard_node(self) -> ObjectId {
        match self {
            Self::Objects | Self::Own(_) => ObjectId::ObjectsFolder,
            Self::TalkerStreams => ObjectId::TalkerStreams,
            Self::ListenerStreams => ObjectId::ListenerStreams,
        }
    }

    /// The text of the node id of the object `key` in it.
    pub(crate) fn path(self, key: &str) -> String {
        // Escaped, so that no key can stand for another object's variable.
        let key = key.replace('&', "&&").replace('/', "&/");
        match self {
            Self::Objects => key,
            Self::TalkerStreams => format!("TalkerStreams/{key}"),
            Self::ListenerStreams => format!("ListenerStreams/{key}"),
            Self::Own(name) => format!("{name}/{key}"),
        }
    }
}

/// An object with its present values.
#[derive(Clone, Debug, PartialEq)]
pub struct Object {
    /// Where it is.
    pub folder: Folder,
    /// What tells it from the folder's other objects, for as long as it exists.
    pub key: String,
    /// Its browse name.
    pub name: String,
    /// Its type.
    pub object_type: &'static ObjectType,
    /// Its variables by name. One that is left out reads as null.
    pub values: Vec<(&'static str, Variant)>,
}

impl Object {
    pub(crate) fn value(&self, field: &Field) -> &Variant {
        let found = self.values.iter().find(|(name, _)| *name == field.name);
        found.map_or(&Variant::Empty, |(_, value)| value)
    }
}
