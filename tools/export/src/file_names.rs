//! File names for devices, which may be called anything.

use std::collections::HashSet;

const LONGEST: usize = 64;

/// Gives out names that are harmless in a shell, and distinct even where letter case is ignored.
#[derive(Default)]
pub struct FileNames(HashSet<String>);

impl FileNames {
    pub fn take(&mut self, device: &str) -> String {
        let keep = |(place, letter): (usize, char)| match letter {
            '-' if place > 0 => letter,
            _ if letter.is_ascii_alphanumeric() => letter,
            _ => '_',
        };
        let mut stem: String = device.chars().enumerate().take(LONGEST).map(keep).collect();
        if is_reserved_on_windows(&stem.to_ascii_lowercase()) {
            stem.push('_');
        }
        let (mut name, mut number) = (stem.clone(), 1);
        while !self.0.insert(name.to_ascii_lowercase()) {
            number += 1;
            name = format!("{stem}.{number}");
        }
        name
    }
}

fn is_reserved_on_windows(stem: &str) -> bool {
    let numbered = stem.strip_suffix(|it: char| it.is_ascii_digit());
    matches!(stem, "con" | "prn" | "aux" | "nul") || matches!(numbered, Some("com" | "lpt"))
}
