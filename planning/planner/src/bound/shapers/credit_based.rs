//! The credit-based shaper (802.1Qav): a class is served at its idle slope, once the classes above have had their turn.

use super::{Higher, Served, longest_wait};
use crate::{
    arithmetic::Ns,
    bound::{
        arrival_curve::Arrivals,
        model::{Port, Queue},
        share::{Share, WHOLE, over_up, times_up},
    },
};

/// Network calculus, in open time: credit grows at the slope, pays for what is sent, and has a ceiling.
pub fn serve(
    port: &Port,
    queue: &Queue,
    slope: Share,
    arrivals: &Arrivals,
    higher: &[Higher],
) -> Option<Served> {
    let (mut burst, mut rate) = (queue.blocking + queue.guards.base, queue.guards.slope);
    for class in higher {
        if let Some((slope, debt)) = class.shaper {
            (burst, rate) = (burst + debt, rate + slope);
            continue;
        }
        for stream in class.arrivals.streams() {
            burst += stream.first + times_up(stream.rate(), stream.jitter + port.closures.base);
            rate += times_up(stream.rate(), WHOLE + port.closures.slope);
        }
        let excess = class.arrivals.excess();
        burst += excess.at(port.closures.base);
        rate += times_up(excess.slope, WHOLE + port.closures.slope);
    }
    (rate + slope <= WHOLE).then_some(())?;
    let held_off = over_up(burst, WHOLE - rate);
    let start_after = |ahead: Ns, _| port.open.time_for(over_up(ahead, slope) + held_off);
    Some(Served {
        credit: times_up(slope + 1, held_off),
        ..longest_wait(queue, arrivals, slope, start_after)?
    })
}
