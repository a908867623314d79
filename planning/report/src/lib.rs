//! A plan's results for people: a page for a design review, and tables for spreadsheets. No I/O.

mod figures;
mod page;
mod tables;

pub use self::{page::Review, tables::tables};
