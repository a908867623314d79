//! Who is let in, with what rights, and how much of the CNC each may take.

mod gate;
mod lobby;
mod logins;
mod pass;
mod policy;
mod quota;
mod settings;
pub mod tls;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use self::gate::Gate;
pub use self::lobby::Seat;
pub use self::pass::{Pass, Rights};
pub use self::policy::Policy;
pub use self::quota::{Quota, Share};
pub use self::settings::{Clients, Console, ConsoleUser, Tls};
pub use self::tls::Port;

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
