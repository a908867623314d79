//! What a talker publishes by OPC UA PubSub (Part 14).

use std::fmt;
use std::net::SocketAddrV4;
use std::str::FromStr;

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
pub struct DataField {
    /// The browse name of its variable.
    pub name: String,
    scalar: (DataTypeId, usize),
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
        let values: usize = self.fields.iter().map(DataField::size).sum();
        UADP_HEADERS + values + self.udp.map_or(0, |_| IP_AND_UDP_HEADERS)
    }

    pub(crate) fn flaw(&self) -> Option<String> {
        let mut names: Vec<_> = self.fields.iter().map(|it| &it.name).collect();
        names.sort();
        match names.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(twice) => Some(format!("has two fields named `{}`", twice[0])),
            None => (names.is_empty()).then(|| "needs at least one field".to_owned()),
        }
    }
}

impl DataField {
    /// Its OPC UA type.
    pub fn data_type(&self) -> DataTypeId {
        self.scalar.0
    }

    /// Its octets on the wire.
    pub fn size(&self) -> usize {
        self.scalar.1
    }
}

impl FromStr for DataField {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, kind) = text.rsplit_once(':').unwrap_or_default();
        let is_named =
            |(known, _): &(DataTypeId, _)| format!("{known:?}").eq_ignore_ascii_case(kind.trim());
        let scalar = SCALARS
            .into_iter()
            .find(is_named)
            .filter(|_| !name.trim().is_empty());
        let name = name.trim().to_owned();
        scalar.map(|scalar| Self { name, scalar }).ok_or_else(|| {
            let known = SCALARS.map(|(it, _)| format!("{it:?}")).join(", ");
            format!(
                "`{text}` is not a name and a type, such as `speed: Double`; the types are {known}"
            )
        })
    }
}

impl fmt::Display for DataField {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        write!(to, "{}: {:?}", self.name, self.data_type())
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
