//! A site's certificate authority for RESTCONF: issuing, renewing and revoking certificates.
//!
//! OPC UA applications have self-signed certificates and trust lists instead, in `station-model`.

mod authority;
mod certificate;
mod folder;
mod revocation;

pub use authority::{Authority, Issued, Subject};
pub use certificate::Certificate;
pub use folder::{AUTHORITY_DAYS, CNC, CRL, Folder, Site, check_name};
