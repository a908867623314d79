//! Giving back the memory that a daemon needed only to start.
#![expect(unsafe_code, reason = "the standard library cannot advise the kernel")]

use std::ops::Range;
use std::{env, fs};

/// The kernel cannot be preempted while it unmaps a piece, and a gate may be due.
const PIECE: usize = 64 << 10;

/// Returns the allocator's free pages, and unmaps the program's unchanged ones. Those that are used
/// again come back from the page cache; the rest are the kernel's to reclaim.
pub fn release_unused_memory() {
    // SAFETY: it takes a number, and touches only memory that is free.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::malloc_trim(0)
    };
    let (Ok(program), Ok(maps)) = (env::current_exe(), fs::read_to_string("/proc/self/smaps"))
    else {
        return;
    };
    for range in unchanged(&maps, &program.to_string_lossy()) {
        for start in range.clone().step_by(PIECE) {
            let length = PIECE.min(range.end - start);
            let start = std::ptr::without_provenance_mut(start);
            // SAFETY: the range cannot be written and equals its file, from which it is read again.
            unsafe { libc::madvise(start, length, libc::MADV_DONTNEED) };
        }
    }
}

/// The read-only mappings of a file that have no page of their own, as a relocated table would.
fn unchanged(maps: &str, file: &str) -> Vec<Range<usize>> {
    let (mut found, mut mapping) = (Vec::new(), None);
    for line in maps.lines() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            [span, "r--p" | "r-xp", ..] if line.ends_with(file) => {
                let address = |hex| usize::from_str_radix(hex, 16).ok();
                let ends = span.split_once('-');
                mapping = ends.and_then(|(start, end)| Some(address(start)?..address(end)?));
            }
            ["Anonymous:" | "Swap:", size, _] if size != "0" => mapping = None,
            ["VmFlags:", ..] => found.extend(mapping.take()),
            _ => {}
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_the_file_still_holds_is_released() {
        let mapping = |head: &str, own: u8, swapped: u8| {
            format!("{head}\nAnonymous: {own} kB\nSwap: {swapped} kB\nVmFlags: rd\n")
        };
        let maps = [
            mapping("1000-3000 r-xp 0 fe:00 7 /bin/agent", 0, 0),
            mapping("3000-4000 r--p 0 fe:00 7 /bin/agent", 4, 0),
            mapping("4000-5000 r--p 0 fe:00 7 /bin/agent", 0, 4),
            mapping("5000-6000 rw-p 0 fe:00 7 /bin/agent", 0, 0),
            mapping("6000-7000 r-xp 0 fe:00 8 /lib/libc.so", 0, 0),
        ];
        assert_eq!(
            unchanged(&maps.concat(), "/bin/agent").pop(),
            Some(0x1000..0x3000)
        );
    }
}
