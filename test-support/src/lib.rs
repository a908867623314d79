//! What tests need from outside the repository, and how they skip when it is missing.
//!
//! ```text
//! let yanglint = need!(test_support::program("yanglint"));
//! let modules = need!(test_support::yang_dir()).join("published");
//! ```

mod locate;
mod skip;

pub use locate::{guest, program, python, repository, shared, yang_dir};
pub use skip::Missing;
