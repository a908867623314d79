//! Who is let in, and with what rights.

mod settings;

pub use self::settings::{Clients, Console, ConsoleUser, Tls};
