//! Sequence generation (802.1CB, 7.4.1) and the vector recovery algorithm (7.4.3.4), with their state.
//!
//! Two copies can arrive on two processors at once, so all of it happens under the map's lock. Numbers are
//! extended to 64 bits, and the history is a ring of the numbers that have passed. An old entry therefore never
//! equals a new number, and neither a gap nor a reset needs a loop to clear any.

use super::{Builder, LENGTH, NUMBER, SAVED, STATE, TAGGED};
use crate::bpf::assembler::Condition::{AtLeast, AtMost, Equal, Greater, Less};
use crate::bpf::assembler::Helper;
use crate::bpf::assembler::Operation::{Add, And, Or, ShiftLeft, ShiftRightSigned, Subtract};
use crate::bpf::assembler::Register::{Frame, R0, R1, R2, R3, R4, R5};
use crate::bpf::assembler::Width::{Bits16, Bits64};
use crate::frer::{RecoveryCounters, VectorRecovery};
use crate::netlink::field;

// The map's value, after its lock. The first is `GenSeqNum` or `RecovSeqNum`.
const LATEST: i16 = 8;
/// By the monotonic clock.
const RESETS_AT: i16 = 16;
const PASSED: i16 = 24;
const DISCARDED: i16 = 32;
const ROGUE: i16 = 40;
const OUT_OF_ORDER: i16 = 48;
const TAGLESS: i16 = 56;
const RESETS: i16 = 64;
const HISTORY: i16 = 72;

/// A ring of another size needs a new map, so this leaves most histories room to grow.
const LEAST_RING: u32 = 1024;

/// In octets.
pub fn state_size(recovery: Option<VectorRecovery>) -> u32 {
    u32::from(HISTORY.cast_unsigned()) + 8 * recovery.map_or(0, ring)
}

/// `None` if no recovery has this state.
pub fn counters(state: &[u8]) -> Option<RecoveryCounters> {
    let word = |at: i16| field(state, at.cast_unsigned().into()).map(u64::from_ne_bytes);
    word(HISTORY)?;
    Some(RecoveryCounters {
        passed: word(PASSED)?,
        discarded: word(DISCARDED)?,
        rogue: word(ROGUE)?,
        out_of_order: word(OUT_OF_ORDER)?,
        tagless: word(TAGLESS)?,
        resets: word(RESETS)?,
    })
}

fn ring(recovery: VectorRecovery) -> u32 {
    (u32::from(recovery.history).next_power_of_two()).max(LEAST_RING)
}

impl Builder {
    /// Puts it on the stack.
    pub(super) fn next_number(&mut self) {
        self.lock();
        self.code.load(Bits64, R2, STATE, LATEST);
        self.count(LATEST);
        self.code.swap_16(R2);
        self.code.store(Bits16, Frame, NUMBER, R2);
        self.unlock();
    }

    pub(super) fn drop_if_tagless(&mut self) {
        let tagged = self.code.label();
        self.code.jump_if(LENGTH, Equal, TAGGED, tagged);
        self.lock();
        self.count(TAGLESS);
        self.discard(DISCARDED);
        self.code.place(tagged);
    }

    /// Drops the frame unless it is the first with the number on the stack.
    pub(super) fn recover(&mut self, recovery: VectorRecovery) {
        let [running, rogue, duplicate, ahead, out_of_order, passes] =
            [(); 6].map(|()| self.code.label());
        let (now, number, delta) = (SAVED, R2, R3);
        let history = i32::from(recovery.history);
        self.code.call(Helper::KtimeGetNs);
        self.code.set(now, R0);
        self.lock();
        self.code.load(Bits64, number, STATE, LATEST);
        self.code.load(Bits16, delta, Frame, NUMBER);
        self.code.swap_16(delta);
        self.code.load(Bits64, R1, STATE, RESETS_AT);
        self.code.jump_if(now, Less, R1, running);

        // Any number is taken, two wraps beyond all that the ring holds.
        self.count(RESETS);
        self.code.apply(Or, number, 0xffff);
        self.code.apply(Add, number, 0x1_0001);
        self.code.apply(Add, number, delta);
        self.code.store(Bits64, STATE, LATEST, number);
        self.code.jump(passes);

        self.code.place(running);
        self.code.apply(Subtract, delta, number);
        self.code.apply(ShiftLeft, delta, 48);
        self.code.apply(ShiftRightSigned, delta, 48);
        self.code.jump_if(delta, AtLeast, history, rogue);
        self.code.jump_if(delta, AtMost, -history, rogue);
        self.code.apply(Add, number, delta);
        self.code.jump_if(delta, Greater, 0, ahead);
        self.find_in_ring(recovery);
        self.code.load(Bits64, R1, R5, 0);
        self.code.jump_if(R1, Equal, number, duplicate);
        self.code.jump(out_of_order);

        self.code.place(rogue);
        self.discard(ROGUE);
        self.code.place(duplicate);
        self.discard(DISCARDED);

        self.code.place(ahead);
        self.code.store(Bits64, STATE, LATEST, number);
        self.code.jump_if(delta, Equal, 1, passes);
        self.code.place(out_of_order);
        self.count(OUT_OF_ORDER);
        self.code.place(passes);
        self.find_in_ring(recovery);
        self.code.store(Bits64, R5, 0, number);
        self.code.set_wide(R1, recovery.reset.get().min(1 << 62));
        self.code.apply(Add, now, R1);
        self.code.store(Bits64, STATE, RESETS_AT, now);
        self.count(PASSED);
        self.unlock();
    }

    /// Points R5 at the entry for the number in R2. Without `CAP_PERFMON`, the verifier also follows the pointer
    /// as it is before the last addition, so by then it must be clear of the lock.
    fn find_in_ring(&mut self, recovery: VectorRecovery) {
        self.code.set(R4, R2);
        self.code.apply(And, R4, ring(recovery).cast_signed() - 1);
        self.code.apply(ShiftLeft, R4, 3);
        self.code.set(R5, STATE);
        self.code.apply(Add, R5, i32::from(HISTORY));
        self.code.apply(Add, R5, R4);
    }

    fn discard(&mut self, counter: i16) {
        self.count(counter);
        self.unlock();
        self.code.jump(self.drop);
    }

    fn count(&mut self, counter: i16) {
        self.code.load(Bits64, R1, STATE, counter);
        self.code.apply(Add, R1, 1);
        self.code.store(Bits64, STATE, counter, R1);
    }

    fn lock(&mut self) {
        self.code.set_to_map(STATE);
        self.code.set(R1, STATE);
        self.code.call(Helper::SpinLock);
    }

    fn unlock(&mut self) {
        self.code.set(R1, STATE);
        self.code.call(Helper::SpinUnlock);
    }
}
