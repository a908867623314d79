//! What the demo and the lab share: from a plant file to the keys and settings of every daemon.

mod checked_plant;
pub mod daemons;
mod declarations;
mod folder;
mod identities;
mod tls;

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

pub use self::checked_plant::CheckedPlant;
pub use self::declarations::Declarations;
pub use self::folder::{Folder, Part, save_settings};
pub use self::identities::{Application, Identities};
pub use self::tls::{Tls, restconf_url};

pub const DOMAIN: &str = "demo";
pub const CUC_ID: &str = "demo-cuc";
/// The name in the certificate that may do everything.
pub const ENGINEER: &str = "engineer";
/// Port 0 picks a free one.
pub const LOOPBACK: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 0);
