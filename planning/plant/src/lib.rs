//! Files as people write them, to the planner's model and back.

mod access;
mod file;
#[cfg(fuzzing)]
pub mod fuzz;
mod load;
mod plant;
mod sheet;
mod starter;
pub mod table;
pub mod tsnkit;
mod warnings;

pub use self::{
    access::Access,
    load::{read_streams, to_toml},
    plant::Plant,
    sheet::{Checked, Origin},
    starter::{starter_files, write_starter_files},
    warnings::warning_about,
};
