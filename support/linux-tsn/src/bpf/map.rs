//! The memory of some programs: a map with one value, which starts with a spin lock and is otherwise zero.
//!
//! It lives as long as a program that uses it, and is found again by its id. Only `CAP_SYS_ADMIN` may open a
//! map by that, so a process with less leaves it in the BPF file system too.

use std::ffi::CString;
use std::fs;
use std::os::fd::{AsRawFd, OwnedFd, RawFd};

use super::syscall::{self, ArrayInfo};
use super::{check_permission, explain};
use crate::Error;

const PINS: &str = "/sys/fs/bpf/tactus";

#[derive(Debug)]
pub(crate) struct Map {
    descriptor: OwnedFd,
    pub id: u32,
    /// That of its value, in octets.
    pub size: u32,
}

impl Map {
    pub fn create(size: u32) -> Result<Self, Error> {
        const ACTION: &str = "make an eBPF map";
        check_permission(ACTION)?;
        (syscall::create_array(size, &types(size), [1, 3]).and_then(Self::of))
            .map_err(|cause| explain(ACTION, cause.into()))
    }

    /// `None` if it is gone, or out of this process's reach.
    pub fn open(id: u32) -> Option<Self> {
        check_permission("").ok()?;
        let opened = syscall::open_map(id).or_else(|_| syscall::open_pinned(&pin(id)));
        opened.and_then(Self::of).ok()
    }

    /// Lets a later process [open](Self::open) it, if there is a way.
    pub fn keep(&self) {
        if Self::open(self.id).is_none() {
            let _may_exist = fs::create_dir(PINS);
            let _is_optional = syscall::pin(&self.descriptor, &pin(self.id));
        }
    }

    /// Lets it go with its last program.
    pub fn release(id: u32) {
        let _may_not_exist = fs::remove_file(&*pin(id).to_string_lossy());
    }

    pub fn read(&self) -> Result<Vec<u8>, Error> {
        syscall::read_array(&self.descriptor).map_err(|it| explain("read an eBPF map", it.into()))
    }

    pub(super) fn descriptor(&self) -> RawFd {
        self.descriptor.as_raw_fd()
    }

    fn of(descriptor: OwnedFd) -> std::io::Result<Self> {
        let ArrayInfo { id, value_size } = syscall::array_info(&descriptor)?;
        Ok(Self {
            descriptor,
            id,
            size: value_size,
        })
    }
}

fn pin(id: u32) -> CString {
    CString::new(format!("{PINS}/map_{id}")).unwrap_or_default()
}

/// The kernel finds a lock by the name of its type. In the format of `linux/btf.h`, these are: 1, an integer;
/// 2, a lock; and 3, a value of that size, of whose members only the lock is told.
fn types(size: u32) -> Vec<u8> {
    const NAMES: &[u8] = b"\0word\0bpf_spin_lock\0";
    const MAGIC: u16 = 0xeb9f;
    const INTEGER: u32 = 1 << 24;
    const STRUCTURE_OF_ONE: u32 = 4 << 24 | 1;
    let (word, lock) = (1, 6);
    let types: [&[u32]; 3] = [
        &[word, INTEGER, 4, 32],
        &[lock, STRUCTURE_OF_ONE, 4, word, 1, 0],
        &[0, STRUCTURE_OF_ONE, size, word, 2, 0],
    ];
    let types = Vec::from_iter(types.concat().into_iter().flat_map(u32::to_ne_bytes));
    // The header's length, and the start and the length of each section.
    let layout = [24, 0, types.len(), types.len(), NAMES.len()];
    let layout = layout.map(|it| u32::try_from(it).unwrap_or_default().to_ne_bytes());
    let version = [1, 0];
    [
        &MAGIC.to_ne_bytes()[..],
        &version,
        layout.as_flattened(),
        &types,
        NAMES,
    ]
    .concat()
}
