//! The sockets of a stream that the agent itself sends or receives.
//!
//! The kernel replicates and eliminates the frames of a stream with two interfaces. But its copy belongs to no
//! socket, and so can have no launch time. Only a sender with launch times therefore replicates here.

use std::time::Duration;

use linux_tsn::Error;
use linux_tsn::frames::{R_TAG_TYPE, Receiver, SendOutcome, Sender, Stamped, TxStatus};
use uni_model::{MacAddress, TaiInstant};

use crate::status::{Binding, Departure};

/// Sends each frame by all of a stream's interfaces.
pub(crate) struct StreamSender {
    first: Sender,
    second: Option<Sender>,
    ether_type: u16,
    sequence: u16,
}

/// Gives the frames of one stream.
pub(crate) struct StreamReceiver {
    socket: Receiver,
    addresses: [MacAddress; 2],
}

impl StreamSender {
    /// With launch times if `departure` has them.
    pub fn open(
        binding: &Binding,
        ether_type: u16,
        departure: Option<Departure>,
    ) -> Result<Self, Error> {
        let txtime = departure.and_then(|it| it.txtime);
        let second = binding.second.as_ref().filter(|_| txtime.is_some());
        let outer = second.map_or(ether_type, |_| R_TAG_TYPE);
        let open = |interface: &str, priority: Option<u8>| {
            let socket = Sender::open(
                interface,
                binding.destination,
                outer,
                priority.unwrap_or_default(),
            )?;
            match txtime {
                Some(_) => socket.with_launch_times(),
                None => Ok(socket),
            }
        };
        Ok(Self {
            first: open(&binding.interface, binding.socket_priority)?,
            second: (second.map(|it| open(&it.interface, it.socket_priority))).transpose()?,
            ether_type,
            sequence: 0,
        })
    }

    pub fn redirect(&mut self, destination: MacAddress) {
        self.first.redirect(destination);
        self.second
            .iter_mut()
            .for_each(|it| it.redirect(destination));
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
        let r_tag = [0, self.sequence, self.ether_type].map(u16::to_be_bytes);
        let tagged = [r_tag.as_flattened(), payload].concat();
        self.sequence = self.sequence.wrapping_add(1);
        let [one, other] = [&self.first, second].map(|it| it.send(&tagged, launch));
        Ok(match (one?, other?) {
            (SendOutcome::Queued, _) | (_, SendOutcome::Queued) => SendOutcome::Queued,
            (SendOutcome::Dropped, SendOutcome::Dropped) => SendOutcome::Dropped,
        })
    }

    /// The next report on an earlier frame's first copy.
    pub fn tx_status(&self) -> Result<Option<TxStatus>, Error> {
        if let Some(second) = &self.second {
            while second.tx_status()?.is_some() {}
        }
        self.first.tx_status()
    }
}

impl StreamReceiver {
    pub fn open(binding: &Binding, ether_type: u16) -> Result<Self, Error> {
        Ok(Self {
            socket: Receiver::open(&binding.interface, binding.destination, ether_type)?,
            addresses: [binding.destination; 2],
        })
    }

    /// Takes the frames to these addresses from now on.
    pub fn follow(&mut self, addresses: [MacAddress; 2]) -> Result<(), Error> {
        for new in addresses
            .into_iter()
            .filter(|it| !self.addresses.contains(it))
        {
            self.socket.join(new)?;
        }
        self.addresses = addresses;
        Ok(())
    }

    /// Waits for a frame, at most that long. Gives `None` too if what came was another stream's.
    pub fn receive(&self, timeout: Duration) -> Result<Option<Stamped>, Error> {
        let frame = self.socket.receive(timeout)?;
        Ok(frame.filter(|it| self.addresses.contains(&it.destination)))
    }

    /// How many frames were dropped since the last call.
    pub fn overruns(&self) -> Result<u32, Error> {
        self.socket.overruns()
    }
}
