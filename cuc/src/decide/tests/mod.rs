//! Each test reads as a list of passes: `put` and `compute` go to the CNC, and `b +1 !2` says that
//! station b now has an assignment for stream 1 and a refusal for stream 2.

mod added;
mod chains;
mod changes;
mod cnc;
mod harness;
mod lifecycle;
mod messages;
mod recovery;
mod redundancy;
mod standard;
mod time;
