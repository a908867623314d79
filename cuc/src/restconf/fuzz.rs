//! For the fuzz targets in `tests/fuzz`: a CNC's event stream.

use restconf_client::EventDecoder;

use super::notifications::stale_by;

/// The events are the same however the stream is cut.
pub fn events(stream: &[u8]) {
    let read = |step: usize| {
        let mut parser = EventDecoder::default();
        let fed = stream.chunks(step).filter_map(|it| parser.feed(it).ok());
        Vec::from_iter(fed.flatten())
    };
    let events = read(stream.len().max(1));
    assert_eq!(read(1 + stream.len() % 7), events);
    events
        .iter()
        .for_each(|it| _ = stale_by(it.as_ref(), "own"));
}
