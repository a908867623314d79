//! The eBPF program of each FRER function. No I/O.
//!
//! A program looks at one stream, and leaves every other frame to the next filter. Between a bridge's ingress
//! and its egress, a new sequence number travels in the frame's mark: a header that has grown on the way in
//! would not be the one that the bridge sends.

mod identification;
mod r_tag;
mod sequence;

use uni_model::Identification;

pub(super) use self::sequence::{counters, state_size};
use super::VectorRecovery;
use crate::bpf::Program;
use crate::bpf::assembler::Condition::{Equal, SharesBits, Unequal};
use crate::bpf::assembler::Operation::{Or, ShiftRight};
use crate::bpf::assembler::Register::{self, Frame, R0, R1, R2, R3};
use crate::bpf::assembler::Width::{Bits16, Bits32};
use crate::bpf::assembler::{Helper, Label};
use crate::netlink::MARK;
use crate::netlink::action::{CONTINUE, DROP};

/// The frame's `struct __sk_buff`.
const SKB: Register = Register::R6;
/// The length of its header, which is [`PLAIN`] or [`TAGGED`]. The kernel keeps the VLAN tag apart.
const LENGTH: Register = Register::R7;
/// The map's value.
const STATE: Register = Register::R8;
/// Whatever must outlast a call.
const SAVED: Register = Register::R9;

const PLAIN: i32 = 14;
const TAGGED: i32 = 20;

// Members of `struct __sk_buff`.
const SKB_MARK: i16 = 8;
const SKB_HAS_VLAN: i16 = 20;
const SKB_VLAN_TCI: i16 = 24;
const SKB_VLAN_TYPE: i16 = 28;
const SKB_PRIORITY: i16 = 32;

// The stack holds a header with an R-TAG, as it is on the wire. None of the fields that are stored lies at a
// multiple of 8: without `CAP_PERFMON`, Linux 6.1 would take it for a saved register, and refuse to overwrite it.
const HEADER: i16 = -26;
const ETHER_TYPE: i16 = HEADER + 12;
const RESERVED: i16 = HEADER + 14;
const NUMBER: i16 = HEADER + 16;

const VLAN_TYPE: u16 = 0x8100;
const TO_INGRESS: i32 = 1;

/// Where a program sees frames.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layer {
    /// On a port, they have their VLAN tag.
    Port,
    /// On the stream's VLAN link, they have none.
    VlanLink,
}

/// Where a talker's other copy goes.
#[derive(Clone, Copy)]
pub(super) struct CopyTo {
    pub link: u32,
    pub priority: u8,
    /// The program's own link, if the two are to take turns at getting the original. Only that is charged to
    /// its socket, so the sender is then held back by whichever link works.
    pub alternates_with: Option<u32>,
}

/// A program that is being written, with its two ways out.
struct Builder {
    code: Program,
    next_filter: Label,
    drop: Label,
}

pub(super) fn generate(stream: Identification) -> Program {
    let mut it = Builder::new(stream, Layer::Port);
    it.next_number();
    it.code.load(Bits16, R1, Frame, NUMBER);
    it.code.apply(Or, R1, i32::from(MARK) << 16);
    it.code.store(Bits32, SKB, SKB_MARK, R1);
    it.finish()
}

pub(super) fn transmit(
    stream: Identification,
    recovery: Option<VectorRecovery>,
    is_tagged: bool,
) -> Program {
    let mut it = Builder::new(stream, Layer::Port);
    let [unmarked, numbered] = [(); 2].map(|()| it.code.label());
    it.code.load(Bits32, R1, SKB, SKB_MARK);
    it.code.set(R2, R1);
    it.code.apply(ShiftRight, R2, 16);
    it.code.jump_if(R2, Unequal, i32::from(MARK), unmarked);
    it.code.store(Bits16, Frame, NUMBER, R1);
    it.code.set(R1, 0);
    it.code.store(Bits32, SKB, SKB_MARK, R1);
    // An R-TAG that its talker has made up is mere payload.
    it.code.set(LENGTH, PLAIN);
    it.code.jump(numbered);

    it.code.place(unmarked);
    match recovery {
        Some(_) => it.drop_if_tagless(),
        None => it.code.jump_if(LENGTH, Equal, PLAIN, it.next_filter),
    }
    it.code.place(numbered);
    if let Some(recovery) = recovery {
        it.recover(recovery);
    }
    if is_tagged {
        it.code.jump_if(LENGTH, Equal, TAGGED, it.next_filter);
        it.push_r_tag(Layer::Port);
    } else {
        it.code.jump_if(LENGTH, Equal, PLAIN, it.next_filter);
        it.pop_r_tag();
    }
    it.finish()
}

/// A frame that has an R-TAG is a copy already, or its sender replicates by itself.
pub(super) fn split(stream: Identification, layer: Layer, copy: CopyTo) -> Program {
    let mut it = Builder::new(stream, layer);
    it.code.jump_if(LENGTH, Equal, TAGGED, it.next_filter);
    it.next_number();
    it.push_r_tag(layer);
    if let Some(own) = copy.alternates_with {
        let original_stays = it.code.label();
        it.code.load(Bits16, R1, Frame, NUMBER);
        it.code.swap_16(R1);
        it.code.jump_if(R1, SharesBits, 1, original_stays);
        it.send_clone(own);
        it.set_priority(copy.priority);
        it.redirect(copy.link, 0);
        it.code.place(original_stays);
    }
    it.code.load(Bits32, SAVED, SKB, SKB_PRIORITY);
    it.set_priority(copy.priority);
    it.send_clone(copy.link);
    it.code.store(Bits32, SKB, SKB_PRIORITY, SAVED);
    it.finish()
}

/// With `vlan_link`, what passes is received there, and not on the port's own.
pub(super) fn merge(
    stream: Identification,
    recovery: VectorRecovery,
    vlan_link: Option<u32>,
) -> Program {
    let mut it = Builder::new(stream, Layer::Port);
    it.drop_if_tagless();
    it.recover(recovery);
    it.pop_r_tag();
    if let Some(link) = vlan_link {
        it.call_or_drop(Helper::SkbVlanPop);
        it.redirect(link, TO_INGRESS);
    }
    it.finish()
}

impl Builder {
    /// What is added from here on sees only the stream's frames.
    fn new(stream: Identification, layer: Layer) -> Self {
        let mut code = Program::default();
        let (next_filter, drop) = (code.label(), code.label());
        code.set(SKB, R1);
        let mut builder = Self {
            code,
            next_filter,
            drop,
        };
        builder.identify(stream, layer);
        builder
    }

    fn finish(mut self) -> Program {
        self.code.place(self.next_filter);
        self.code.exit(CONTINUE);
        if self.code.is_awaited(self.drop) {
            self.code.place(self.drop);
            self.code.exit(DROP);
        }
        self.code
    }

    /// Its first argument is the frame, and the others must be in place.
    fn call_or_drop(&mut self, helper: Helper) {
        self.call_or(helper, self.drop);
    }

    fn call_or(&mut self, helper: Helper, failed: Label) {
        self.code.set(R1, SKB);
        self.code.call(helper);
        self.code.jump_if(R0, Unequal, 0, failed);
    }

    fn set_priority(&mut self, priority: u8) {
        self.code.set(R1, i32::from(priority));
        self.code.store(Bits32, SKB, SKB_PRIORITY, R1);
    }

    /// A link that is cut must not stop the other copy, so the outcome does not count.
    fn send_clone(&mut self, link: u32) {
        self.code.set(R1, SKB);
        self.code.set(R2, link.cast_signed());
        self.code.set(R3, 0);
        self.code.call(Helper::CloneRedirect);
    }

    fn redirect(&mut self, link: u32, flags: i32) {
        self.code.set(R1, link.cast_signed());
        self.code.set(R2, flags);
        self.code.call(Helper::Redirect);
        self.code.exit(R0);
    }
}

/// What a load of 16 bits gives if the wire has this value.
fn on_wire(value: u16) -> i32 {
    value.to_be().into()
}
