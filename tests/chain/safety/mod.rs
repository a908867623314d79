//! Crashes, failover, stored data and limits, with each daemon in a process of its own.

mod authorities;
mod cable;
mod campaign;
mod checks;
mod client;
mod crowd;
mod cuc_client;
mod failover;
mod flow;
mod formats;
mod judge;
mod limits;
mod renewal;
mod rig;
mod stores;
mod watching;
