//! eBPF programs for tc, assembled at run time, and the memory that they keep between frames.

pub(crate) mod assembler;
mod map;
mod syscall;

use std::fs;
use std::os::fd::OwnedFd;

pub(crate) use self::assembler::Program;
pub(crate) use self::map::Map;
use crate::Error;
use crate::error::Failure;

const CAP_SYS_ADMIN: u64 = 1 << 21;
const CAP_BPF: u64 = 1 << 39;

/// Has the kernel verify and compile a program, which then keeps `map` alive.
pub(crate) fn load(program: &Program, map: &Map) -> Result<OwnedFd, Error> {
    syscall::load_classifier(&program.linked(map.descriptor()))
        .map_err(|failure| explain("load an eBPF program", failure))
}

/// Under a system call filter, trying would kill the process. A service that is not meant to try lacks the
/// capability too.
fn check_permission(action: &str) -> Result<(), Error> {
    let status = fs::read_to_string("/proc/thread-self/status").unwrap_or_default();
    let held = status.lines().find_map(|it| it.strip_prefix("CapEff:"));
    match held.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) if mask & (CAP_BPF | CAP_SYS_ADMIN) == 0 => Err(Error::NotPermitted {
            action: action.to_owned(),
            capability: "CAP_BPF",
        }),
        _ => Ok(()),
    }
}

fn explain(action: &str, failure: Failure) -> Error {
    match failure.is(libc::ENOSYS) {
        true => Error::NoBpf,
        false => Error::needing("CAP_BPF", action, failure),
    }
}
