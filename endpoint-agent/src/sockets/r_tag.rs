//! The R-TAG of 802.1CB, which stands between a frame's VLAN tag and its own EtherType.

pub(super) const ETHER_TYPE: u16 = 0xf1c1;
/// What it adds to a frame, in octets.
pub(crate) const LENGTH: u16 = 6;

/// What follows [`ETHER_TYPE`]: two reserved octets, the sequence number, and the frame's own type and payload.
pub(super) fn add(sequence: u16, ether_type: u16, payload: &[u8]) -> Vec<u8> {
    [
        [0, sequence, ether_type]
            .map(u16::to_be_bytes)
            .as_flattened(),
        payload,
    ]
    .concat()
}

/// Leaves the payload alone in `tagged` and gives the sequence number, if the frame has that type.
pub(super) fn remove(tagged: &mut Vec<u8>, ether_type: u16) -> Option<u16> {
    let [_, sequence, own_type] = tagged.as_chunks().0.first_chunk()?.map(u16::from_be_bytes);
    tagged.drain(..usize::from(LENGTH));
    (own_type == ether_type).then_some(sequence)
}
