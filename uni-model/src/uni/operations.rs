//! What the RPCs and the `remove_streams` action take and give.
//!
//! In RESTCONF each is the value of the one member `ieee802-dot1q-cnc-config:input` or `:output`.

use serde::{Deserialize, Serialize};

use crate::StreamId;

/// The input of `compute_streams`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct ComputeStreamsInput {
    /// The streams to compute, under their domains and CUCs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub domain: Vec<DomainRef<CucStreams>>,
}

/// The input of `compute_planned_and_modified_streams` and of `compute_all_streams`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct ComputeCucsInput {
    /// The CUCs whose streams to compute, under their domains.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub domain: Vec<DomainRef<CucRef>>,
}

/// A domain, and some of its CUCs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct DomainRef<Cuc> {
    /// The key.
    pub domain_id: String,
    /// The CUCs.
    #[serde(default = "Vec::new", skip_serializing_if = "Vec::is_empty")]
    pub cuc: Vec<Cuc>,
}

/// A CUC.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct CucRef {
    /// The key.
    pub cuc_id: String,
}

/// A CUC, and some of its streams.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct CucStreams {
    /// The key.
    pub cuc_id: String,
    /// The streams.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stream_list: Vec<StreamRef>,
}

/// A stream.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct StreamRef {
    /// The key.
    pub stream_id: StreamId,
}

/// The input of a CUC's `remove_streams` action.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct RemoveStreamsInput {
    /// The streams to remove.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stream_list: Vec<StreamRef>,
}

/// The input of `request_domain_id`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct RequestDomainIdInput {
    /// The CUC whose domain is wanted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cuc_id: Option<String>,
}

/// The input of `request_free_stream_id`.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct RequestFreeStreamIdInput {
    /// The CUC's domain.
    pub domain_id: Option<String>,
    /// The CUC that will use the id.
    pub cuc_id: Option<String>,
}

/// The output of every RPC and of the action.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Output {
    /// The id that was asked for, or words that say that work has started.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub result: Option<String>,
}
