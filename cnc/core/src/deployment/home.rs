//! Where a stream belongs while a fault or a drain keeps it elsewhere, or without any place.

use serde::{Deserialize, Serialize};
use uni_model::{Failure, Reservation, StreamId};

use super::{Booking, Deployment, Place};

/// The place that a stream had before it was first moved. It is stored with the plan.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Home {
    /// Its route, timing and headers there.
    pub reservation: Reservation,
    /// The `route` of its booking there.
    pub route: Vec<String>,
}

impl Home {
    pub(crate) fn at(place: Place) -> Self {
        Self {
            reservation: place.reservation.clone(),
            route: place.booking.route.clone(),
        }
    }
}

impl Deployment {
    /// Why a stream has given up its place in a repair. It keeps its booking, and comes back by itself.
    pub fn suspension(&self, id: StreamId) -> Option<&Failure> {
        self.bookings.get(&id)?.home.as_ref()?;
        self.verified.stream(&id.to_string())?.failure()
    }

    /// A stream that is changed while it is away still returns, unless it has other stations now.
    pub(crate) fn with_its_home(&self, booking: Booking) -> Booking {
        let old = self.bookings.get(&booking.id());
        let old = old.filter(|old| {
            old.ends().eq(booking.ends())
                && old.request.request.route == booking.request.request.route
        });
        Booking {
            home: old.and_then(|it| it.home.clone()),
            ..booking
        }
    }

    /// Each stream that is away from its home, whether it has another place or none.
    pub fn homes(&self) -> impl Iterator<Item = (StreamId, &Home)> {
        (self.bookings.iter()).filter_map(|(id, booking)| Some((*id, booking.home.as_deref()?)))
    }
}
