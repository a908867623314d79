//! One filter for the streams that come in by one port, and that the bridge cannot tell apart.

use uni_model::{Filter, Kind, Meter, Window};

use super::{Record, VerifiedPlan, identities::Member};
use crate::{
    arithmetic::{Ns, gcd, max_of, nanos, signed},
    bound::meter,
};

impl VerifiedPlan {
    /// It passes whatever their own filters would. There is none if each has passed its first filter already.
    pub(super) fn joint_filter(&self, members: &[Member<'_>]) -> Option<Filter> {
        let (first, branch) = members
            .iter()
            .find(|(record, branch)| record.tree[*branch].marks.is_entry)?;
        let each = Vec::from_iter(
            members
                .iter()
                .map(|(record, branch)| self.share_of(record, *branch)),
        );
        let meters = || each.iter().map(|(meter, _)| meter);
        let windows: Option<Vec<Window>> = each.iter().map(|(_, window)| *window).collect();
        Some(Filter {
            port: self
                .network
                .port_name(first.tree[*branch].port.peer())
                .clone(),
            max_frame_size: members
                .iter()
                .map(|(it, _)| it.stream.max_frame_size)
                .max()?,
            meter: Meter {
                rate: meters().map(|it| it.rate).fold(0, u64::saturating_add),
                burst: meters().map(|it| it.burst).fold(0, u32::saturating_add),
            },
            window: windows.and_then(|all| covering(&all)),
        })
    }

    /// What one stream needs of the filter behind a branch.
    fn share_of(&self, record: &Record, branch: usize) -> (Meter, Option<Window>) {
        let has_known_times = record.tree[branch].marks.is_entry
            || record.stream.kind == Kind::Scheduled && !self.has_interference;
        match self
            .first_filter(record, branch)
            .filter(|_| has_known_times)
        {
            Some(filter) => (filter.meter, filter.window),
            None => (self.meter_behind_queues(record, branch), None),
        }
    }

    /// However long its frames wait, no more of them can catch up with each other than the queues on the way hold.
    fn meter_behind_queues(&self, record: &Record, branch: usize) -> Meter {
        let (network, stream) = (
            &self.network,
            record
                .paced
                .as_ref()
                .map_or(&record.stream, |it| &it.frames),
        );
        let way = std::iter::successors(Some(&record.tree[branch]), |it| {
            Some(&record.tree[it.parent?])
        });
        let mut jitter =
            2 * (signed(stream.jitter) + signed(network.node(stream.talker).device.clock_error));
        let mut held = 0_u32;
        for port in way.map(|it| it.port) {
            let frame = network.time_on(port, u32::from(stream.max_frame_size.max(42)) + 30);
            jitter += frame + network.delays_at(port.peer()).1;
            held = held.saturating_add(network.device_at(port).queue_size);
        }
        let Meter { rate, burst } = meter(stream, 0, jitter);
        Meter {
            rate,
            burst: burst.saturating_add(held),
        }
    }
}

/// The shortest single opening that has all of these in it, unless the gate would then hardly close.
fn covering(windows: &[Window]) -> Option<Window> {
    let cycle = windows.iter().map(|it| signed(it.cycle)).reduce(gcd)?;
    let openings = windows.iter().flat_map(|window| {
        let starts = window.starts().into_iter();
        starts.map(|start| (signed(start) % cycle, signed(window.length)))
    });
    let mut openings = Vec::from_iter(openings);
    openings.sort_unstable();
    let mut open_until = max_of(openings.iter().map(|(start, length)| start + length)) - cycle;
    let gaps = openings.iter().map(|(start, length)| {
        let closed: Ns = start - open_until;
        open_until = open_until.max(start + length);
        (closed, *start)
    });
    let (closed, start) = gaps.max()?;
    (closed >= max_of(openings.iter().map(|(_, length)| *length))).then(|| Window {
        cycle: nanos(cycle),
        start: nanos(start),
        length: nanos(cycle - closed),
        intervals: 1,
    })
}

#[cfg(test)]
mod tests {
    use uni_model::Nanos;

    use super::*;

    /// Each has a cycle, a start and a length.
    fn covered(windows: &[[u64; 3]]) -> Option<[u64; 3]> {
        let window = |times: &[u64; 3]| {
            let [cycle, start, length] = times.map(Nanos::new);
            Window {
                cycle,
                start,
                length,
                intervals: 1,
            }
        };
        let found = covering(&Vec::from_iter(windows.iter().map(window)))?;
        Some([found.cycle, found.start, found.length].map(Nanos::get))
    }

    #[test]
    fn a_joint_gate_closes_for_the_longest_gap_between_the_openings() {
        assert_eq!(covered(&[[100, 10, 5], [100, 30, 5]]), Some([100, 10, 25]));
        assert_eq!(covered(&[[100, 10, 5], [100, 98, 5]]), Some([100, 98, 17]));
        assert_eq!(covered(&[[100, 10, 5], [200, 120, 5]]), Some([100, 10, 15]));
        assert_eq!(covered(&[[100, 10, 5], [101, 30, 5]]), None);
    }
}
