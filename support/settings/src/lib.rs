//! Text files as people save them, read into typed values with errors that name the place.

mod error;
mod format;
mod limits;
mod not_empty;
pub mod one_or_more;
mod password;
mod source;
mod suggest;
mod typed;
mod write;

pub use error::{Error, Problem, at};
pub use format::Format;
pub use limits::{check_toml_size, read_bytes};
pub use not_empty::not_empty;
pub use password::password_in;
pub use source::Source;
pub use suggest::closest;
pub use typed::{load_json, load_toml, relative_to};
pub use write::{
    check_writable, is_the_services_own, save_json, try_folder, write_atomically, write_private,
    write_with_folders,
};
