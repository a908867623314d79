//! Why a stream was refused.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A failure code of 802.1Q Table 46-15. Any number can come from a peer.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct FailureCode(u8);

macro_rules! codes {
    ($($number:literal $name:ident $meaning:literal,)*) => {
        impl FailureCode {
            $(#[doc = $meaning] pub const $name: Self = Self($number);)*

            /// What the code stands for, in a few words.
            pub const fn meaning(self) -> &'static str {
                match self.0 {
                    $($number => $meaning,)*
                    _ => "unknown failure",
                }
            }
        }
    };
}

codes! {
    0 NONE "no failure",
    1 BANDWIDTH "not enough bandwidth",
    2 BRIDGE_RESOURCES "not enough bridge resources",
    3 CLASS_BANDWIDTH "not enough bandwidth in the traffic class",
    4 STREAM_ID_IN_USE "the stream id is in use",
    5 DESTINATION_IN_USE "the destination address is in use",
    6 DISPLACED "displaced by a stream of higher rank",
    7 LATENCY_CHANGED "the latency has changed",
    8 EGRESS_NOT_CAPABLE "an egress port cannot reserve streams",
    9 USE_OTHER_DESTINATION "use another destination address",
    10 MSRP_EXHAUSTED "out of MSRP resources",
    11 MMRP_EXHAUSTED "out of MMRP resources",
    12 NO_ROOM_FOR_DESTINATION "no room for the destination address",
    13 PRIORITY_NOT_RESERVED "the priority is not one for streams",
    14 FRAME_TOO_LARGE "the frame is too large",
    15 FAN_IN_LIMIT "too many fan-in ports",
    16 FIRST_VALUE_CHANGED "a registered stream has changed",
    17 VLAN_BLOCKED "the VLAN is barred at an egress port",
    18 VLAN_UNTAGGED "an egress port sends the VLAN untagged",
    19 PRIORITY_MISMATCH "stream priorities disagree",
    20 FEATURE_NOT_PROPAGATED "a feature cannot be passed on",
    21 MAX_LATENCY_EXCEEDED "the latency limit cannot be met",
    22 NO_NETWORK_ID "a bridge gives no network id",
    23 NO_STREAM_TRANSFORMATION "the stream cannot be transformed",
    24 IDENTIFICATION_UNSUPPORTED "the identification type is not supported",
    25 FEATURE_UNSUPPORTED "a feature is not supported",
}

impl FailureCode {
    /// The code with this number.
    pub const fn new(number: u8) -> Self {
        Self(number)
    }

    /// The number.
    pub const fn get(self) -> u8 {
        self.0
    }
}

impl fmt::Display for FailureCode {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(to)
    }
}

/// A refusal that explains itself.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Failure {
    /// The 802.1Q code.
    pub code: FailureCode,
    /// The port or stream at fault, the figures, and what would fit.
    #[serde(default)]
    pub reason: String,
    /// Whether the stream is shown not to fit beside the admitted ones, rather than not placed in time.
    #[serde(default)]
    pub proved: bool,
}

impl Failure {
    /// A refusal that no longer search would change.
    pub fn proved(code: FailureCode, reason: impl Into<String>) -> Self {
        Self {
            proved: true,
            ..Self::unproved(code, reason)
        }
    }

    /// A refusal with nothing proved.
    pub fn unproved(code: FailureCode, reason: impl Into<String>) -> Self {
        Self {
            code,
            reason: reason.into(),
            proved: false,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(to, "{} (code {})", self.reason, self.code)
    }
}
