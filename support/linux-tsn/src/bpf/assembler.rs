//! eBPF instructions, with labels in place of distances. The numbers are those of `linux/bpf.h`. No I/O.

use std::hash::Hasher;
use std::os::fd::RawFd;

use fnv::FnvHasher;

const LOAD_WIDE: u8 = 0x18;
const LOAD: u8 = 0x61;
const STORE: u8 = 0x63;
const TO_BIG_ENDIAN: u8 = 0xdc;
const JUMP: u8 = 0x05;
const CALL: u8 = 0x85;
const EXIT: u8 = 0x95;
const ARITHMETIC: u8 = 0x07;
const FROM_REGISTER: u8 = 0x08;
/// As the source of a wide load: the address of a map's only value.
const MAP_VALUE: u8 = 2;

/// A call takes R1 to R5 and destroys them, and returns in R0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Register {
    R0,
    R1,
    R2,
    R3,
    R4,
    R5,
    R6,
    R7,
    R8,
    R9,
    /// The top of the stack.
    Frame,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Operand {
    Register(Register),
    Constant(i32),
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Width {
    Bits32 = 0x00,
    Bits16 = 0x08,
    Bits8 = 0x10,
    Bits64 = 0x18,
}

/// On 64 bits.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Operation {
    Add = 0x00,
    Subtract = 0x10,
    Or = 0x40,
    And = 0x50,
    ShiftLeft = 0x60,
    ShiftRight = 0x70,
    Move = 0xb0,
    ShiftRightSigned = 0xc0,
}

/// On 64 bits, with a sign.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Condition {
    Equal = 0x10,
    SharesBits = 0x40,
    Unequal = 0x50,
    Greater = 0x60,
    AtLeast = 0x70,
    Less = 0xc0,
    AtMost = 0xd0,
}

/// The kernel's functions that a program can call.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Helper {
    KtimeGetNs = 5,
    SkbStoreBytes = 9,
    CloneRedirect = 13,
    SkbVlanPush = 18,
    SkbVlanPop = 19,
    Redirect = 23,
    SkbLoadBytes = 26,
    SkbChangeHead = 43,
    SpinLock = 93,
    SpinUnlock = 94,
}

/// A place that only instructions before it can jump to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Label(usize);

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
struct Instruction {
    code: u8,
    destination: u8,
    source: u8,
    offset: i16,
    constant: i32,
}

/// Instructions, which refer to one map.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Program {
    instructions: Vec<Instruction>,
    /// For each label, the places of the jumps that wait for it.
    jumps: Vec<Vec<usize>>,
}

impl From<Register> for Operand {
    fn from(register: Register) -> Self {
        Self::Register(register)
    }
}

impl From<i32> for Operand {
    fn from(constant: i32) -> Self {
        Self::Constant(constant)
    }
}

impl Program {
    pub fn label(&mut self) -> Label {
        self.jumps.push(Vec::new());
        Label(self.jumps.len() - 1)
    }

    /// The verifier refuses instructions that nothing leads to.
    pub fn is_awaited(&self, label: Label) -> bool {
        !self.jumps[label.0].is_empty()
    }

    /// Makes the jumps to `label` go to the next instruction.
    pub fn place(&mut self, label: Label) {
        for jump in std::mem::take(&mut self.jumps[label.0]) {
            let distance = self.instructions.len() - jump - 1;
            self.instructions[jump].offset = distance.try_into().unwrap_or(i16::MAX);
        }
    }

    pub fn apply(&mut self, operation: Operation, to: Register, with: impl Into<Operand>) {
        self.push_binary(ARITHMETIC | operation as u8, to, with.into());
    }

    pub fn set(&mut self, register: Register, value: impl Into<Operand>) {
        self.apply(Operation::Move, register, value);
    }

    pub fn set_wide(&mut self, register: Register, value: u64) {
        let half = |shift: u8| u32::try_from(value >> shift & 0xffff_ffff).unwrap_or_default();
        self.push(LOAD_WIDE, register, 0, 0, half(0).cast_signed());
        self.push(0, Register::R0, 0, 0, half(32).cast_signed());
    }

    pub fn set_to_map(&mut self, register: Register) {
        self.push(LOAD_WIDE, register, MAP_VALUE, 0, 0);
        self.push(0, Register::R0, 0, 0, 0);
    }

    pub fn set_to_stack(&mut self, register: Register, offset: i16) {
        self.set(register, Register::Frame);
        self.apply(Operation::Add, register, i32::from(offset));
    }

    /// Turns the low 16 bits from the network's order into the processor's or back, and clears the others.
    pub fn swap_16(&mut self, register: Register) {
        self.push(TO_BIG_ENDIAN, register, 0, 0, 16);
    }

    pub fn load(&mut self, width: Width, to: Register, base: Register, offset: i16) {
        self.push(LOAD | width as u8, to, base as u8, offset, 0);
    }

    pub fn store(&mut self, width: Width, base: Register, offset: i16, from: Register) {
        self.push(STORE | width as u8, base, from as u8, offset, 0);
    }

    pub fn jump(&mut self, to: Label) {
        self.jumps[to.0].push(self.instructions.len());
        self.push(JUMP, Register::R0, 0, 0, 0);
    }

    pub fn jump_if(
        &mut self,
        left: Register,
        condition: Condition,
        right: impl Into<Operand>,
        to: Label,
    ) {
        self.jumps[to.0].push(self.instructions.len());
        self.push_binary(JUMP | condition as u8, left, right.into());
    }

    pub fn call(&mut self, helper: Helper) {
        self.push(CALL, Register::R0, 0, 0, helper as i32);
    }

    pub fn exit(&mut self, result: impl Into<Operand>) {
        self.set(Register::R0, result);
        self.push(EXIT, Register::R0, 0, 0, 0);
    }

    /// Tells it from other programs, whichever map it gets.
    pub fn fingerprint(&self) -> u64 {
        let mut hasher = FnvHasher::default();
        hasher.write(self.linked(0).as_flattened());
        hasher.finish()
    }

    /// As the kernel takes it, with the map of that descriptor.
    pub(super) fn linked(&self, map: RawFd) -> Vec<[u8; 8]> {
        let encode = |it: &Instruction| {
            let is_map = (it.code, it.source) == (LOAD_WIDE, MAP_VALUE);
            let registers = match cfg!(target_endian = "little") {
                true => it.source << 4 | it.destination,
                false => it.destination << 4 | it.source,
            };
            let [a, b] = it.offset.to_ne_bytes();
            let [c, d, e, f] = if is_map { map } else { it.constant }.to_ne_bytes();
            [it.code, registers, a, b, c, d, e, f]
        };
        self.instructions.iter().map(encode).collect()
    }

    fn push_binary(&mut self, code: u8, left: Register, right: Operand) {
        match right {
            Operand::Register(right) => self.push(code | FROM_REGISTER, left, right as u8, 0, 0),
            Operand::Constant(right) => self.push(code, left, 0, 0, right),
        }
    }

    fn push(&mut self, code: u8, destination: Register, source: u8, offset: i16, constant: i32) {
        self.instructions.push(Instruction {
            code,
            destination: destination as u8,
            source,
            offset,
            constant,
        });
    }
}
