//! What every TCP server in Tactus does before its protocol starts: an [`Acceptor`] runs the accept
//! loop, and a [`Pool`] decides which connection ends when there are too many.

mod acceptor;
mod pool;

pub use acceptor::{Acceptor, Limit, linger};
pub use pool::{Pool, Slot, Tie};
