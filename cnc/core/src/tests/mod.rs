//! The controller, rollout and repair on bridges in memory. Nothing here opens a socket.

mod fencing;
mod fixture;
mod instalments;
mod repair;
mod reroute;
mod restore;
mod rollout;
