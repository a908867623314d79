//! Null and IP stream identification (802.1CB, 6.4 and 6.7), whether or not a frame has an R-TAG.

use std::net::IpAddr;

use uni_model::{Identification, IpFlow};

use super::{
    Builder, ETHER_TYPE, HEADER, LENGTH, Layer, PLAIN, SKB, SKB_HAS_VLAN, SKB_VLAN_TCI,
    SKB_VLAN_TYPE, TAGGED, VLAN_TYPE, on_wire,
};
use crate::bpf::assembler::Condition::{Equal, SharesBits, Unequal};
use crate::bpf::assembler::Operation::{Add, And, ShiftLeft};
use crate::bpf::assembler::Register::{Frame, R1, R2, R3, R4};
use crate::bpf::assembler::Width::{Bits8, Bits16, Bits32, Bits64};
use crate::bpf::assembler::{Helper, Label};
use crate::frames::R_TAG_TYPE;

// On the stack: an IP header after its EtherType, and then the two ports.
const IP: i16 = HEADER - 40;
const IP_TYPE: i16 = IP - 2;
const PORTS: i16 = IP - 8;

/// Where a version of IP has its fields.
struct IpLayout {
    ether_type: u16,
    length: i32,
    /// Of the DSCP within the first 16 bits.
    dscp_shift: u8,
    protocol: i16,
    source: i16,
    destination: i16,
}

const IPV4: IpLayout = IpLayout {
    ether_type: 0x0800,
    length: 20,
    dscp_shift: 2,
    protocol: 9,
    source: 12,
    destination: 16,
};
const IPV6: IpLayout = IpLayout {
    ether_type: 0x86dd,
    length: 40,
    dscp_shift: 6,
    protocol: 6,
    source: 8,
    destination: 24,
};

impl Builder {
    /// Leaves the header on the stack, and its length in [`LENGTH`].
    pub(super) fn identify(&mut self, stream: Identification, layer: Layer) {
        let (Identification(address, vlan, flow), other) = (stream, self.next_filter);
        if layer == Layer::Port {
            self.code.load(Bits32, R1, SKB, SKB_HAS_VLAN);
            self.code.jump_if(R1, Equal, 0, other);
            self.code.load(Bits32, R1, SKB, SKB_VLAN_TYPE);
            self.code.jump_if(R1, Unequal, on_wire(VLAN_TYPE), other);
            self.code.load(Bits32, R1, SKB, SKB_VLAN_TCI);
            self.code.apply(And, R1, 0xfff);
            self.code.jump_if(R1, Unequal, i32::from(vlan.get()), other);
        }
        self.code.set(R1, 0);
        for offset in (HEADER & !7..0).step_by(8) {
            self.code.store(Bits64, Frame, offset, R1);
        }
        self.code.set(R2, 0);
        self.read(HEADER, PLAIN, other);
        self.expect(HEADER, &address.octets());

        let untagged = self.code.label();
        self.code.set(LENGTH, PLAIN);
        self.code.load(Bits16, R1, Frame, ETHER_TYPE);
        self.code
            .jump_if(R1, Unequal, on_wire(R_TAG_TYPE), untagged);
        self.code.set(R2, PLAIN);
        self.read(ETHER_TYPE + 2, TAGGED - PLAIN, untagged);
        self.code.set(LENGTH, TAGGED);
        self.code.place(untagged);
        if let Some(flow) = flow {
            self.identify_flow(flow);
        }
    }

    fn identify_flow(&mut self, flow: IpFlow) {
        let (is_v4, other) = (flow.destination.is_ipv4(), self.next_filter);
        let layout = if is_v4 { IPV4 } else { IPV6 };
        self.code.set(R2, LENGTH);
        self.code.apply(Add, R2, -2);
        self.read(IP_TYPE, 2 + layout.length, other);
        self.expect(IP_TYPE, &layout.ether_type.to_be_bytes());
        self.expect_address(IP + layout.destination, flow.destination);
        if let Some(source) = flow.source.filter(|it| it.is_ipv4() == is_v4) {
            self.expect_address(IP + layout.source, source);
        }
        if let Some(dscp) = flow.dscp {
            let [mask, value] = [0x3f, dscp].map(|it| on_wire(u16::from(it) << layout.dscp_shift));
            self.code.load(Bits16, R1, Frame, IP);
            self.code.apply(And, R1, mask);
            self.code.jump_if(R1, Unequal, value, other);
        }
        let Some(protocol) = flow.protocol else {
            return;
        };
        self.code.load(Bits8, R1, Frame, IP + layout.protocol);
        self.code.jump_if(R1, Unequal, protocol as i32, other);
        if flow.source_port.or(flow.destination_port).is_none() {
            return;
        }
        if is_v4 {
            // Only the first fragment has the ports, and options may come before them.
            self.code.load(Bits16, R1, Frame, IP + 6);
            self.code.jump_if(R1, SharesBits, on_wire(0x1fff), other);
            self.code.load(Bits8, R2, Frame, IP);
            self.code.apply(And, R2, 0xf);
            self.code.apply(ShiftLeft, R2, 2);
        } else {
            self.code.set(R2, layout.length);
        }
        self.code.apply(Add, R2, LENGTH);
        self.read(PORTS, 4, other);
        for (offset, port) in [(0, flow.source_port), (2, flow.destination_port)] {
            if let Some(port) = port {
                self.expect(PORTS + offset, &port.to_be_bytes());
            }
        }
    }

    /// Copies octets to the stack, from the place in the frame that R2 has.
    fn read(&mut self, to: i16, length: i32, too_short: Label) {
        self.code.set_to_stack(R3, to);
        self.code.set(R4, length);
        self.call_or(Helper::SkbLoadBytes, too_short);
    }

    fn expect_address(&mut self, at: i16, address: IpAddr) {
        match address {
            IpAddr::V4(address) => self.expect(at, &address.octets()),
            IpAddr::V6(address) => self.expect(at, &address.octets()),
        }
    }

    /// The frame is another stream's unless the stack has these octets, which are an even number.
    fn expect(&mut self, at: i16, octets: &[u8]) {
        for (offset, pair) in (at..).step_by(2).zip(octets.as_chunks().0) {
            let value = i32::from(u16::from_ne_bytes(*pair));
            self.code.load(Bits16, R1, Frame, offset);
            self.code.jump_if(R1, Unequal, value, self.next_filter);
        }
    }
}
