//! The system call `bpf`. Each command takes the start of its member of `union bpf_attr`, from `linux/bpf.h`.

#![expect(unsafe_code, reason = "the C library has no wrapper for this call")]

use std::ffi::{CStr, CString};
use std::io;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};

use crate::error::Failure;

const MAP_CREATE: i32 = 0;
const MAP_LOOKUP_ELEM: i32 = 1;
const PROG_LOAD: i32 = 5;
const OBJ_PIN: i32 = 6;
const OBJ_GET: i32 = 7;
const MAP_GET_FD_BY_ID: i32 = 14;
const OBJ_GET_INFO_BY_FD: i32 = 15;
const BTF_LOAD: i32 = 18;

const ARRAY: u32 = 2;
const SCHED_CLS: u32 = 3;
const KEY_SIZE: u32 = 4;
/// What `bpftool` shows of our programs and maps.
const NAME: [u8; 16] = *b"tactus\0\0\0\0\0\0\0\0\0\0";
const LOG_SIZE: u32 = 1 << 20;

/// A command's argument, with its members end to end.
#[derive(Default)]
struct Argument(Vec<u8>);

/// An array with one value.
pub(super) struct ArrayInfo {
    pub id: u32,
    pub value_size: u32,
}

impl Argument {
    fn words(self, words: &[u32]) -> Self {
        (words.iter()).fold(self, |all, word| all.bytes(&word.to_ne_bytes()))
    }

    fn descriptor(self, descriptor: &OwnedFd) -> Self {
        self.bytes(&descriptor.as_raw_fd().to_ne_bytes())
    }

    fn address<T>(self, pointer: *const T) -> Self {
        self.bytes(&(pointer.expose_provenance() as u64).to_ne_bytes())
    }

    fn bytes(mut self, bytes: &[u8]) -> Self {
        self.0.extend(bytes);
        self
    }

    /// # Safety
    /// Each address must lead to as much memory as `command` reads or writes there.
    unsafe fn run(mut self, command: i32) -> io::Result<RawFd> {
        let (start, length) = (self.0.as_mut_ptr(), self.0.len());
        // SAFETY: the argument has that length, and the caller answers for what it points to.
        match unsafe { libc::syscall(libc::SYS_bpf, command, start, length) } {
            ..0 => Err(io::Error::last_os_error()),
            result => RawFd::try_from(result).map_err(io::Error::other),
        }
    }

    /// # Safety
    /// As for [`run`](Self::run), and `command` must return a new descriptor.
    unsafe fn open(self, command: i32) -> io::Result<OwnedFd> {
        // SAFETY: nothing else owns a new descriptor.
        unsafe { Ok(OwnedFd::from_raw_fd(self.run(command)?)) }
    }
}

/// A refusal has the verifier's last words.
pub(super) fn load_classifier(instructions: &[[u8; 8]]) -> Result<OwnedFd, Failure> {
    let licence = CString::new(env!("CARGO_PKG_LICENSE")).unwrap_or_default();
    let load = |log: Option<&mut [u8; LOG_SIZE as usize]>| {
        let argument = Argument::default()
            .words(&[SCHED_CLS, length(instructions)])
            .address(instructions.as_ptr())
            .address(licence.as_ptr())
            .words(&log.as_ref().map_or([0, 0], |_| [1, LOG_SIZE]))
            .address(log.map_or(std::ptr::null_mut(), |log| log.as_mut_ptr()))
            .words(&[0, 0])
            .bytes(&NAME);
        // SAFETY: the instructions and the log have the lengths given, and the licence ends in a NUL.
        unsafe { argument.open(PROG_LOAD) }
    };
    load(None).or_else(|_| {
        let mut log = vec![0; LOG_SIZE as usize];
        load(log.first_chunk_mut()).map_err(|cause| {
            let log = CStr::from_bytes_until_nul(&log).unwrap_or_default();
            let log = log.to_string_lossy();
            let reason = log.lines().rfind(|line| !line.starts_with("processed "));
            let text = reason.map(str::to_owned);
            Failure { cause, text }
        })
    })
}

/// `types` is in the BPF type format, and has the key's type and the value's under these numbers.
pub(super) fn create_array(
    value_size: u32,
    types: &[u8],
    [key, value]: [u32; 2],
) -> io::Result<OwnedFd> {
    let argument = Argument::default()
        .address(types.as_ptr())
        .words(&[0, 0, length(types)]);
    // SAFETY: the types have that length.
    let types = unsafe { argument.open(BTF_LOAD) }?;
    let argument = Argument::default()
        .words(&[ARRAY, KEY_SIZE, value_size, 1, 0, 0, 0])
        .bytes(&NAME)
        .words(&[0])
        .descriptor(&types)
        .words(&[key, value]);
    // SAFETY: it has no addresses.
    unsafe { argument.open(MAP_CREATE) }
}

/// This needs `CAP_SYS_ADMIN`.
pub(super) fn open_map(id: u32) -> io::Result<OwnedFd> {
    // SAFETY: it has no addresses.
    unsafe { Argument::default().words(&[id]).open(MAP_GET_FD_BY_ID) }
}

pub(super) fn pin(object: &OwnedFd, path: &CStr) -> io::Result<()> {
    let argument = Argument::default().address(path.as_ptr());
    // SAFETY: the path ends in a NUL.
    unsafe { argument.descriptor(object).run(OBJ_PIN) }.map(drop)
}

pub(super) fn open_pinned(path: &CStr) -> io::Result<OwnedFd> {
    // SAFETY: the path ends in a NUL.
    unsafe { Argument::default().address(path.as_ptr()).open(OBJ_GET) }
}

/// An error for any other kind of map.
pub(super) fn array_info(map: &OwnedFd) -> io::Result<ArrayInfo> {
    let mut info = [0_u32; 5];
    let argument = Argument::default()
        .descriptor(map)
        .words(&[4 * length(&info)])
        .address(info.as_mut_ptr());
    // SAFETY: `info` has that length. So short a start holds no address, whatever the object.
    unsafe { argument.run(OBJ_GET_INFO_BY_FD) }?;
    match info {
        [ARRAY, id, KEY_SIZE, value_size, 1] => Ok(ArrayInfo { id, value_size }),
        _ => Err(io::ErrorKind::InvalidData.into()),
    }
}

pub(super) fn read_array(map: &OwnedFd) -> io::Result<Vec<u8>> {
    let (key, mut value) = (0_u32, vec![0; array_info(map)?.value_size as usize]);
    let argument = Argument::default()
        .descriptor(map)
        .words(&[0])
        .address(&raw const key)
        .address(value.as_mut_ptr());
    // SAFETY: the key and the value have the sizes that the kernel has just told.
    unsafe { argument.run(MAP_LOOKUP_ELEM) }.map(|_| value)
}

/// Too short a length is safe.
fn length<T>(slice: &[T]) -> u32 {
    slice.len().try_into().unwrap_or_default()
}
