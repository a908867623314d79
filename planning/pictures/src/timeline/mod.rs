//! Gates and frames over time.

mod axis;
mod events;
mod port;
mod sheet;
mod stream;

pub use self::{axis::Span, port::port_timeline, stream::stream_timeline};
