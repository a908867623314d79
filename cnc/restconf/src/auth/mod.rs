//! Who a client is, what it may do, and how much of the CNC it may use.

mod authenticator;
mod logins;
mod policy;
mod quota;
mod request_info;
mod session;
mod slot;
mod tls;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use self::authenticator::Authenticator;
pub use self::policy::Policy;
pub(crate) use self::quota::{Permit, Quota};
pub(crate) use self::request_info::{REQUEST_ID, RequestInfo};
pub use self::session::Rights;
pub(crate) use self::session::Session;
pub(crate) use self::slot::ConnectionSlot;
pub use self::tls::Port;

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
