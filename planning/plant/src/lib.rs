//! Files as people write them, to the planner's model and back.

mod access;
pub mod convert;
mod file;
#[cfg(fuzzing)]
pub mod fuzz;
mod load;
mod plant;
mod requests;
mod sheet;
mod starter;
pub mod table;
pub mod tsnkit;
mod upload;
mod warnings;

pub use self::{
    access::Access,
    load::{read_streams, to_toml},
    plant::Plant,
    requests::Ends,
    sheet::{Checked, Origin},
    starter::{starter_files, write_starter_files},
    upload::Upload,
    warnings::warning_about,
};
