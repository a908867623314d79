//! Who a client is, what it may do, and how much of the CNC it may use.

mod authenticator;
mod logins;
mod policy;
mod quota;
mod request_info;
mod session;
mod slot;
mod tls;

pub use self::authenticator::Authenticator;
pub use self::policy::Policy;
pub(crate) use self::quota::{Permit, Quota};
pub(crate) use self::request_info::{REQUEST_ID, RequestInfo};
pub use self::session::Rights;
pub(crate) use self::session::Session;
pub(crate) use self::slot::ConnectionSlot;
pub use self::tls::Port;
