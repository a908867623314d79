//! The operations of `tactus-plan` that take a plant file or a workbook.

use data_encoding::BASE64;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::change::{KeyChange, Report};

/// The input of `compare-plant` and of `preview-plant`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlantInput {
    /// What messages call the file.
    pub name: String,
    /// A plant file or a workbook.
    pub content: Binary,
    /// The files that it names by `device`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub profile: Vec<ProfileFile>,
    /// The configuration domain of its streams, if that is not the CNC's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub domain: Option<String>,
}

/// A user's own device profile.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ProfileFile {
    /// Its path, as the plant has it.
    pub path: String,
    /// The file.
    pub content: Binary,
}

/// YANG's `binary`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binary(pub Vec<u8>);

/// The output of both operations. That of `compare-plant` has only the difference.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PlantReport {
    /// How the plant differs from the network.
    #[serde(default)]
    pub difference: Difference,
    /// What applying it would do.
    #[serde(flatten)]
    pub report: Report,
}

/// What it takes to make the network match a plant, by name. Its serde form is that of `tactus diff --json`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Difference {
    /// The streams.
    pub streams: Names,
    /// The bridges.
    pub bridges: Names,
    /// The stations.
    pub stations: Names,
    /// The links, each as its two ends in the order of the alphabet.
    pub links: Names,
    /// The tables `defaults` and `network`, and each budget.
    pub settings: Names,
    /// The keys that differ, for each thing that changes.
    pub detail: Vec<Detail>,
    /// The streams that the plant does not list, and that stay because no plant has added them.
    pub unlisted: Vec<String>,
    /// Why the plant cannot be applied, each in a sentence.
    pub conflict: Vec<String>,
    /// What else people should know, each in a sentence.
    pub notice: Vec<String>,
}

/// The things of one kind that differ.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Names {
    /// Only the plant has them.
    pub add: Vec<String>,
    /// They are otherwise in the plant.
    pub change: Vec<String>,
    /// Only the network has them.
    pub remove: Vec<String>,
}

/// How one thing changes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Detail {
    /// One of [`Difference::kinds`].
    pub kind: String,
    /// As in that kind's `change`.
    pub name: String,
    /// The keys that differ.
    #[serde(default)]
    pub change: Vec<KeyChange>,
}

impl Difference {
    /// The word for each kind of thing, with those that differ.
    pub fn kinds(&self) -> [(&'static str, &Names); 5] {
        [
            ("setting", &self.settings),
            ("bridge", &self.bridges),
            ("station", &self.stations),
            ("link", &self.links),
            ("stream", &self.streams),
        ]
    }

    /// Each thing that differs, as its kind and its name.
    pub fn things(&self) -> impl Iterator<Item = String> {
        self.kinds().into_iter().flat_map(|(kind, names)| {
            let all = names.add.iter().chain(&names.change).chain(&names.remove);
            all.map(move |name| format!("{kind} {name}"))
        })
    }

    /// Whether the network matches the plant.
    pub fn is_empty(&self) -> bool {
        self.things().next().is_none()
    }
}

impl Serialize for Binary {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(&BASE64.encode(&self.0))
    }
}

impl<'de> Deserialize<'de> for Binary {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let mut text = String::deserialize(from)?;
        text.retain(|it| !it.is_ascii_whitespace());
        let bytes = BASE64.decode(text.as_bytes());
        bytes
            .map(Self)
            .map_err(|cause| de::Error::custom(format_args!("it is not base64: {cause}")))
    }
}
