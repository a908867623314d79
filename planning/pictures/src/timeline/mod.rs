//! Gates and frames over time.

mod axis;
mod control_loop;
mod port;
mod sheet;
mod stream;
mod visible;

pub use self::{
    axis::Span, control_loop::loop_timeline, port::port_timeline, stream::stream_timeline,
};
