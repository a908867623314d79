//! What a database must do to serve as a store.

use super::rows::{Kind, Row, Writes};
use super::{Error, Fallible};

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
