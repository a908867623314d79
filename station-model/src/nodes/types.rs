//! The object types of a station.

use opcua::types::DataTypeId::{String, UInt64};
use opcua::types::ObjectTypeId;

use super::{Field, Method, ObjectType, fields};
use crate::Model;

/// The types in a station's address space.
pub static STATION_MODEL: Model = Model {
    types: &[&STATION, &TALKER, &LISTENER],
    folders: &[],
};

/// The browse name and node id of the one object of [`STATION`].
pub(crate) const STATION_OBJECT: &str = "Station";

#[rustfmt::skip]
pub(crate) static STATION: ObjectType = ObjectType {
    name: "StationType",
    description: "An end station that a CUC configures",
    interfaces: &[],
    fields: &[&[
        Field::own("Revision", UInt64, "Changes whenever the station or one of its streams does"),
        Field::own("Name", String, "What people call the station"),
        Field::own("MacAddresses", String, "The addresses of its interfaces").array(&[0]),
        Field::own("Configuration", String, "What the CUC last told the station, in JSON"),
    ]],
    methods: &[Method {
        name: "Configure",
        description: "Replaces the station's configuration. Only its CUC may call it",
        inputs: &[
            Field::own("Revision", UInt64, "The revision that the configuration was made for"),
            Field::own("Configuration", String, "The whole configuration, in JSON"),
        ],
        outputs: &[Field::own("Objection", String, "Why nothing was changed, if the status is Uncertain")],
    }],
};

pub(crate) static TALKER: ObjectType = ObjectType {
    name: "TalkerStreamType",
    description: "A stream that the station sends",
    interfaces: &[
        ObjectTypeId::IIeeeBaseTsnStreamType,
        ObjectTypeId::IIeeeBaseTsnTrafficSpecificationType,
        ObjectTypeId::IIeeeBaseTsnStatusStreamType,
        ObjectTypeId::IIeeeTsnInterfaceConfigurationTalkerType,
        ObjectTypeId::IIeeeTsnMacAddressType,
        ObjectTypeId::IIeeeTsnVlanTagType,
    ],
    fields: &[fields::STREAM, fields::TALKER],
    methods: &[],
};

pub(crate) static LISTENER: ObjectType = ObjectType {
    name: "ListenerStreamType",
    description: "A stream that the station receives",
    interfaces: &[
        ObjectTypeId::IIeeeBaseTsnStreamType,
        ObjectTypeId::IIeeeBaseTsnStatusStreamType,
        ObjectTypeId::IIeeeTsnInterfaceConfigurationListenerType,
        ObjectTypeId::IIeeeTsnMacAddressType,
        ObjectTypeId::IIeeeTsnVlanTagType,
    ],
    fields: &[fields::STREAM],
    methods: &[],
};
