//! What a talker publishes by OPC UA PubSub (Part 14).

use std::fmt;
use std::net::SocketAddrV4;
use std::str::FromStr;

use itertools::Itertools;
use opcua::types::DataTypeId;
use serde::{Deserialize, Serialize};

/// The headers of a UADP message in the fixed layout, with a 16-bit publisher id.
const UADP_HEADERS: usize = 20;
const IP_AND_UDP_HEADERS: usize = 28;

/// The values that each of a stream's frames carries.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DataSet {
    /// In the order of the wire.
    pub fields: Vec<DataField>,
    /// The address and port of UDP datagrams. Without one, messages go straight into Ethernet frames.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub udp: Option<SocketAddrV4>,
}

/// One value of a data set, written as `speed: Double`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub struct DataField {
    /// The browse name of its variable.
    pub name: String,
    /// Its OPC UA type.
    pub data_type: DataTypeId,
    /// Its octets on the wire.
    pub size: usize,
}

/// The built-in types of a fixed size that are numbers or truth values, with their octets.
const SCALARS: [(DataTypeId, usize); 11] = [
    (DataTypeId::Boolean, 1),
    (DataTypeId::SByte, 1),
    (DataTypeId::Byte, 1),
    (DataTypeId::Int16, 2),
    (DataTypeId::UInt16, 2),
    (DataTypeId::Int32, 4),
    (DataTypeId::UInt32, 4),
    (DataTypeId::Int64, 8),
    (DataTypeId::UInt64, 8),
    (DataTypeId::Float, 4),
    (DataTypeId::Double, 8),
];

impl DataSet {
    /// The payload of its frames, in octets.
    pub fn frame_size(&self) -> usize {
        let values: usize = self.fields.iter().map(|it| it.size).sum();
        UADP_HEADERS + values + self.udp.map_or(0, |_| IP_AND_UDP_HEADERS)
    }

    pub(crate) fn flaw(&self) -> Option<String> {
        let names = self.fields.iter().map(|it| &it.name);
        match names.duplicates().min() {
            Some(twice) => Some(format!("has two fields named `{twice}`")),
            None => (self.fields.is_empty()).then(|| "needs at least one field".to_owned()),
        }
    }
}

impl FromStr for DataField {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, kind) = text.rsplit_once(':').unwrap_or_default();
        let is_named =
            |(known, _): &(DataTypeId, _)| format!("{known:?}").eq_ignore_ascii_case(kind.trim());
        let name = name.trim().to_owned();
        match SCALARS.into_iter().find(is_named) {
            Some((data_type, size)) if !name.is_empty() => Ok(Self {
                name,
                data_type,
                size,
            }),
            _ => Err(format!(
                "`{text}` is not a name and a type, such as `speed: Double`; the types are {}",
                SCALARS.map(|(it, _)| format!("{it:?}")).join(", ")
            )),
        }
    }
}

impl fmt::Display for DataField {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        write!(to, "{}: {:?}", self.name, self.data_type)
    }
}

impl TryFrom<String> for DataField {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<DataField> for String {
    fn from(field: DataField) -> Self {
        field.to_string()
    }
}
