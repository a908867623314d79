//! A file with a password.

use std::path::Path;

use crate::{Error, Source};

/// The first line of the file, which must not be empty.
pub fn password_in(file: &Path) -> Result<String, Error> {
    let source = Source::read(file)?;
    let first = source.text().lines().next().filter(|it| !it.is_empty());
    (first.map(str::to_owned))
        .ok_or_else(|| Error::about(source.name(), "its first line holds no password"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_first_line_counts_with_its_spaces() {
        let folder = tempfile::tempdir().unwrap();
        let read = |text: &str| {
            std::fs::write(folder.path().join("p"), text).unwrap();
            password_in(&folder.path().join("p")).map_err(|it| it.to_string())
        };
        assert_eq!(
            read("\u{feff} a b \r\n# changed in May\n").unwrap(),
            " a b "
        );
        assert!(read("\nlate").unwrap_err().contains("holds no password"));
    }
}
