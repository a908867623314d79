//! What a database must do to serve as a store.

use super::rows::{Kind, Row, Writes};
use super::{Error, Fallible};

/// That of the tables, and of the JSON in them. Format 2 has only added members, so a store of format 1
/// needs no more than the new number, which keeps older builds out.
pub const FORMAT: i32 = 2;

/// What a file is opened for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// It must exist.
    Read,
    /// As a new backup, which stays one file and can be read on any medium.
    Copy,
    /// As a CNC's store, with a write-ahead log. It is made if it is missing.
    Serve,
}

/// From all present rows to all new ones.
pub type Replacement<'a> = Box<dyn FnOnce(Vec<Row>) -> Fallible<Vec<Row>> + 'a>;

/// Each method is one transaction, and blocks.
pub trait Backend: Send {
    fn all(&mut self, kinds: &[Kind]) -> Fallible<Vec<Row>>;

    /// Of the rows between two keys, those with the highest.
    fn newest(&mut self, kind: Kind, keys: [String; 2], most: u32) -> Fallible<Vec<Row>>;

    /// It writes nothing once another term has begun.
    fn write(&mut self, writes: &Writes) -> Result<(), Error>;

    /// Fails if it can tell, without waiting, that there is no room for more.
    fn check_room(&mut self) -> Result<(), Error>;

    /// It also ends the present term.
    fn replace(&mut self, replacement: Replacement) -> Fallible<()>;
}

pub fn check_format(version: i32) -> Fallible<()> {
    match version {
        1..=FORMAT => Ok(()),
        _ => Err(format!(
            "its format has version {version}, and this build knows version {FORMAT}; run the newer Tactus that wrote it"
        )
        .into()),
    }
}
