//! Adding and removing the R-TAG (802.1CB, 7.8).
//!
//! `bpf_skb_adjust_room` takes only IP, and no helper sets a frame's protocol. But `bpf_skb_change_head` adds
//! any room in front, and popping a VLAN tag removes four octets and reads the protocol anew. No payload moves.

use super::{
    Builder, ETHER_TYPE, HEADER, Layer, NUMBER, PLAIN, RESERVED, SKB, SKB_VLAN_TCI, TAGGED,
    VLAN_TYPE, on_wire,
};
use crate::bpf::assembler::Helper;
use crate::bpf::assembler::Register::{Frame, R1, R2, R3, R4, R5};
use crate::bpf::assembler::Width::{Bits16, Bits32};
use crate::frames::R_TAG_TYPE;

/// Keeps right the sum that a NIC has made of all that follows the header.
const RECOMPUTE_CHECKSUM: i32 = 1;

impl Builder {
    /// With the number on the stack, to a frame that is about to leave.
    pub(super) fn push_r_tag(&mut self, layer: Layer) {
        self.put(ETHER_TYPE, R_TAG_TYPE);
        self.put(RESERVED, 0);
        self.grow_header(TAGGED - PLAIN);
        self.write(0, HEADER, TAGGED - 2, 0);
        // Once the kernel knows that this is no IP, it leaves no checksum to a NIC that would look for that.
        let tags = match layer {
            Layer::Port => 1,
            Layer::VlanLink => 2,
        };
        (0..tags).for_each(|_| self.push_vlan());
        (0..tags).for_each(|_| self.call_or_drop(Helper::SkbVlanPop));
    }

    /// From a frame that has its VLAN tag. With two octets more, the R-TAG becomes two VLAN tags, of which
    /// the inner is the frame's own.
    pub(super) fn pop_r_tag(&mut self) {
        self.put(RESERVED, VLAN_TYPE);
        self.code.load(Bits32, R1, SKB, SKB_VLAN_TCI);
        self.code.swap_16(R1);
        self.code.store(Bits16, Frame, NUMBER, R1);
        self.write(PLAIN, RESERVED, 4, RECOMPUTE_CHECKSUM);
        self.put(ETHER_TYPE, VLAN_TYPE);
        self.put(RESERVED, 0);
        self.grow_header(2);
        self.write(0, HEADER, PLAIN + 2, 0);
        // Pushing makes the protocol that of a VLAN tag, without which none is popped.
        self.push_vlan();
        (0..3).for_each(|_| self.call_or_drop(Helper::SkbVlanPop));
    }

    fn grow_header(&mut self, octets: i32) {
        self.code.set(R2, octets);
        self.code.set(R3, 0);
        self.call_or_drop(Helper::SkbChangeHead);
    }

    fn push_vlan(&mut self) {
        self.code.set(R2, on_wire(VLAN_TYPE));
        self.code.set(R3, 0);
        self.call_or_drop(Helper::SkbVlanPush);
    }

    fn put(&mut self, at: i16, value: u16) {
        self.code.set(R1, on_wire(value));
        self.code.store(Bits16, Frame, at, R1);
    }

    /// Copies octets from the stack to the frame.
    fn write(&mut self, to: i32, from: i16, length: i32, flags: i32) {
        self.code.set(R2, to);
        self.code.set_to_stack(R3, from);
        self.code.set(R4, length);
        self.code.set(R5, flags);
        self.call_or_drop(Helper::SkbStoreBytes);
    }
}
