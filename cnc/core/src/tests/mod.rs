//! The controller, rollout and repair on bridges in memory. Nothing here opens a socket.

mod drain;
mod fencing;
mod fixture;
mod hand_over;
mod instalments;
mod repair;
mod reroute;
mod rescue;
mod restore;
mod rollout;
mod site;
mod what_if;
