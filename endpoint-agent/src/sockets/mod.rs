//! The sockets of a stream that the agent itself sends or receives.
//!
//! Linux has no FRER (802.1CB). So where a stream uses two interfaces, frames are replicated and eliminated
//! here.

mod r_tag;
mod recovery;

use std::time::Duration;

use linux_tsn::Error;
use linux_tsn::frames::{Receiver, SendOutcome, Sender, Stamped, TxStatus};
use uni_model::{MacAddress, Nanos, TaiInstant};

pub(crate) use self::r_tag::LENGTH as R_TAG_LENGTH;
use self::recovery::Recovery;
use crate::status::{Arrival, Binding, Departure};

/// Sends each frame by all of a stream's interfaces.
pub(crate) struct StreamSender {
    first: Sender,
    second: Option<Sender>,
    ether_type: u16,
    sequence: u16,
}

/// Gives each frame of a stream once.
pub(crate) struct StreamReceiver {
    /// Each with the frame that was read from it and is yet to be looked at.
    sockets: Vec<(Receiver, Option<Stamped>)>,
    destination: MacAddress,
    ether_type: u16,
    recovery: Option<Recovery>,
}

impl StreamSender {
    /// With launch times if `departure` has them.
    pub fn open(
        binding: &Binding,
        ether_type: u16,
        departure: Option<Departure>,
    ) -> Result<Self, Error> {
        let outer = outer_type(binding, ether_type);
        let open = |interface: &str, priority: Option<u8>| {
            let socket = Sender::open(
                interface,
                binding.destination,
                outer,
                priority.unwrap_or_default(),
            )?;
            match departure.and_then(|it| it.txtime) {
                Some(_) => socket.with_launch_times(),
                None => Ok(socket),
            }
        };
        let second = binding.second.as_ref();
        Ok(Self {
            first: open(&binding.interface, binding.socket_priority)?,
            second: (second.map(|it| open(&it.interface, it.socket_priority))).transpose()?,
            ether_type,
            sequence: 0,
        })
    }

    /// A frame counts as queued if either copy is.
    pub fn send(
        &mut self,
        payload: &[u8],
        launch: Option<TaiInstant>,
    ) -> Result<SendOutcome, Error> {
        let Some(second) = &self.second else {
            return self.first.send(payload, launch);
        };
        let tagged = r_tag::add(self.sequence, self.ether_type, payload);
        self.sequence = self.sequence.wrapping_add(1);
        let [one, other] = [&self.first, second].map(|it| it.send(&tagged, launch));
        Ok(match (one?, other?) {
            (SendOutcome::Queued, _) | (_, SendOutcome::Queued) => SendOutcome::Queued,
            (SendOutcome::Dropped, SendOutcome::Dropped) => SendOutcome::Dropped,
        })
    }

    /// The next report on an earlier frame's first copy.
    pub fn tx_status(&self) -> Result<Option<TxStatus>, Error> {
        let mut status = self.first.tx_status()?;
        if let Some(second) = &self.second {
            while second.tx_status()?.is_some() {}
            if let Some(TxStatus::Sent(Stamped { payload, .. }) | TxStatus::Missed(payload)) =
                &mut status
            {
                r_tag::remove(payload, self.ether_type);
            }
        }
        Ok(status)
    }
}

impl StreamReceiver {
    /// By `arrival` it knows how far apart two copies can be.
    pub fn open(
        binding: &Binding,
        ether_type: u16,
        arrival: Option<Arrival>,
    ) -> Result<Self, Error> {
        let (destination, outer) = (binding.destination, outer_type(binding, ether_type));
        let second = binding.second.as_ref().map(|it| &it.interface);
        let open = |link: &String| Ok((Receiver::open(link, destination, outer)?, None));
        let links = [&binding.interface].into_iter().chain(second);
        Ok(Self {
            sockets: links.map(open).collect::<Result<_, Error>>()?,
            destination,
            ether_type,
            recovery: second.map(|_| Recovery::new(arrival.map_or(Nanos::ZERO, |it| it.latest))),
        })
    }

    /// Waits for a frame, at most that long. Gives `None` too if what came was a second copy, or another stream's.
    pub fn receive(&mut self, timeout: Duration) -> Result<Option<Stamped>, Error> {
        if self.sockets.iter().all(|(_, next)| next.is_none()) {
            Receiver::wait(self.sockets.iter().map(|(socket, _)| socket), timeout)?;
        }
        for (socket, next) in self.sockets.iter_mut().filter(|(_, next)| next.is_none()) {
            *next = socket.take()?;
        }
        let waiting = self
            .sockets
            .iter_mut()
            .map(|(_, next)| next)
            .filter(|it| it.is_some());
        let earliest = waiting.min_by_key(|next| next.as_ref().map(|it| it.time));
        let mut frame =
            (earliest.and_then(Option::take)).filter(|it| it.destination == self.destination);
        if let Some(recovery) = &mut self.recovery {
            frame.take_if(|frame| {
                let sequence = r_tag::remove(&mut frame.payload, self.ether_type);
                !sequence.is_some_and(|it| recovery.passes(it, frame.time))
            });
        }
        Ok(frame)
    }

    /// How many frames were dropped since the last call, at the socket that dropped fewest.
    pub fn overruns(&self) -> Result<u32, Error> {
        (self.sockets.iter()).try_fold(u32::MAX, |least, (socket, _)| {
            Ok(least.min(socket.overruns()?))
        })
    }
}

fn outer_type(binding: &Binding, ether_type: u16) -> u16 {
    (binding.second.as_ref()).map_or(ether_type, |_| r_tag::ETHER_TYPE)
}
