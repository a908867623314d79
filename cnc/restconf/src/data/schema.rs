//! The schema of all that the CNC serves. A test derives the files in `outline` from the YANG modules.

use std::sync::LazyLock;

use yang_tree::{Node, outline};

use super::library::MODULES;

pub const CNC_CONFIG: &str = "ieee802-dot1q-cnc-config:cnc-config";
pub const TOPOLOGY: &str = "tactus-topology:topology";

const OUTLINES: [&str; 6] = [
    include_str!("outline/ieee802-dot1q-cnc-config.txt"),
    include_str!("outline/tactus-topology.txt"),
    include_str!("outline/tactus-plan.txt"),
    include_str!("outline/tactus-device.txt"),
    yang_tree::library::OUTLINE,
    include_str!("outline/ietf-restconf-monitoring.txt"),
];

/// Its children are the top-level data nodes, the RPCs and the notifications.
pub static ROOT: LazyLock<Node> = LazyLock::new(|| outline::parse(&OUTLINES, MODULES));
