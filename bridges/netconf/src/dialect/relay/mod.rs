//! VLANs and static forwarding entries, under `/bridges` in `ieee802-dot1q-bridge`.

mod read;
mod write;

pub(super) use read::{component, read};
pub(super) use write::{complete, filter, write};
