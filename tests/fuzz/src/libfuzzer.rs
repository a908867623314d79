//! The calls to and from LLVM's libFuzzer.
//!
//! The crate `libfuzzer-sys` would turn on a feature of `cc`, and so build HiGHS and libyang again.

#![expect(unsafe_code, reason = "libFuzzer has a C interface")]

use std::ffi::{CString, c_char, c_int, c_uint};
use std::slice;
use std::time::Duration;

use crate::{campaign, mutate};

type Callback = unsafe extern "C" fn(*const u8, usize) -> c_int;

unsafe extern "C" {
    fn LLVMFuzzerRunDriver(argc: *mut c_int, argv: *mut *mut *mut c_char, test: Callback) -> c_int;
    fn LLVMFuzzerMutate(data: *mut u8, size: usize, room: usize) -> usize;
    safe fn clock() -> libc::clock_t;
    /// libFuzzer would take an ordinary exit for a crash.
    pub safe fn _exit(status: c_int) -> !;
}

/// Feeds [`campaign::try_input`] until that, or libFuzzer, ends the process.
pub fn drive(flags: impl Iterator<Item = String>) {
    let all = ["fuzz".to_owned()].into_iter().chain(flags);
    let mut pointers = Vec::from_iter(all.map(|it| CString::new(it).unwrap().into_raw()));
    let mut count = c_int::try_from(pointers.len()).unwrap();
    pointers.push(std::ptr::null_mut());
    // SAFETY: these are `count` C strings and a null, which outlive the call.
    unsafe { LLVMFuzzerRunDriver(&raw mut count, &mut pointers.as_mut_ptr(), test) };
}

/// What this process has used so far.
pub fn cpu_time() -> Duration {
    Duration::from_micros(clock().try_into().unwrap())
}

unsafe extern "C" fn test(data: *const u8, size: usize) -> c_int {
    // SAFETY: libFuzzer passes an allocation of this size, even if that is 0.
    campaign::try_input(unsafe { slice::from_raw_parts(data, size) });
    0
}

#[unsafe(export_name = "LLVMFuzzerCustomMutator")]
unsafe extern "C" fn mutator(data: *mut u8, size: usize, room: usize, seed: c_uint) -> usize {
    // SAFETY: libFuzzer lends a buffer of `room` bytes, of which the first `size` are the input.
    unsafe {
        let mut random = fastrand::Rng::with_seed(seed.into());
        match mutate::text(slice::from_raw_parts(data, size), &mut random) {
            Some(new) if (1..=room).contains(&new.len()) => {
                data.copy_from(new.as_ptr(), new.len());
                new.len()
            }
            _ => LLVMFuzzerMutate(data, size, room),
        }
    }
}
