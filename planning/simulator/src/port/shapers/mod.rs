//! What decides when the head of a queue may start, and which queue goes first (802.1Q, 8.6.8).
//!
//! A queue may have a shaper, which says from when its head is eligible. The head then needs its gate to stay
//! open for long enough, and strict priority picks among the heads that can start.

pub mod credit_based;
pub mod gates;
pub mod strict_priority;
