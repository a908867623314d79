//! Room on the store's disk that only repairs may use. A file beside the store holds it.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// The reserve grows by this much at a time, and a disk with less to spare counts as full.
const STEP: u64 = 128 << 10;
const LEAST: u64 = 3 * STEP;
const MOST: u64 = 64 << 20;

pub struct Reserve {
    file: PathBuf,
    /// It has been drawn on or the disk was found full, and there has been no room since.
    is_short: bool,
    /// How large it may get, once the disk has had room for it.
    most: Option<u64>,
}

impl Reserve {
    pub fn of(store: &Path) -> Self {
        Self {
            file: store.with_added_extension("reserve"),
            is_short: false,
            most: None,
        }
    }

    /// Fails unless it is whole for a store of this size, which is no work as long as it was.
    pub fn keep(&mut self, store_size: u64) -> io::Result<()> {
        match self.is_short || self.size() < self.wanted(store_size) {
            true => self.check(store_size),
            false => Ok(()),
        }
    }

    /// Takes what it can get, and fails unless the disk has room beyond that.
    pub fn check(&mut self, store_size: u64) -> io::Result<()> {
        let (mut wanted, before) = (self.wanted(store_size), self.size());
        let mut file = File::options().create(true).append(true).open(&self.file)?;
        let mut filled = fill(&mut file, (wanted + STEP).saturating_sub(before));
        if self.most.is_none() {
            if filled.is_ok() {
                self.most = Some(MOST);
            } else if let Some(share) = share_of_small_disk(before, self.size()) {
                (self.most, wanted, filled) = (Some(share), share, Ok(()));
            }
        }
        let trimmed = file.set_len(self.size().min(wanted));
        self.is_short = filled.is_err();
        filled.and(trimmed)
    }

    /// Gives its room to the disk. Returns whether it had any.
    pub fn release(&mut self) -> bool {
        self.is_short = true;
        let file = || File::options().write(true).open(&self.file);
        self.size() > 0 && file().and_then(|it| it.set_len(0)).is_ok()
    }

    fn size(&self) -> u64 {
        self.file.metadata().map_or(0, |it| it.len())
    }

    /// A reroute rewrites at most the plan, which is a part of the store.
    fn wanted(&self, store_size: u64) -> u64 {
        (LEAST + store_size.next_multiple_of(STEP)).min(self.most.unwrap_or(MOST))
    }
}

/// On a disk that never had room for the whole reserve, half of what is free stays free. None if the disk is full.
fn share_of_small_disk(before: u64, filled_to: u64) -> Option<u64> {
    let share = before.midpoint(filled_to);
    (share >= LEAST && filled_to >= share + STEP).then_some(share)
}

/// With noise, which takes its room on a file system that compresses too.
fn fill(file: &mut File, mut octets: u64) -> io::Result<()> {
    while octets > 0 {
        let words = octets.min(STEP).div_ceil(8);
        let mut state = RandomState::new().hash_one(());
        let noise = (0..words).flat_map(|_| {
            state ^= state << 13;
            state ^= state >> 7;
            state ^= state << 17;
            state.to_le_bytes()
        });
        file.write_all(&Vec::from_iter(noise))?;
        octets = octets.saturating_sub(STEP);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_disk_keeps_half_its_room_and_a_full_one_has_none_to_share() {
        assert_eq!(share_of_small_disk(0, 30 << 20), Some(15 << 20));
        assert_eq!(share_of_small_disk(0, LEAST), None);
        assert_eq!(share_of_small_disk(15 << 20, (15 << 20) + STEP), None);
    }
}
