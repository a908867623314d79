//! Gates and frames over time.

mod axis;
mod port;
mod sheet;
mod stream;
mod visible;

pub use self::{axis::Span, port::port_timeline, stream::stream_timeline};
