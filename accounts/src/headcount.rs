//! How many connections there may be, in all and from one address.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, PoisonError};

/// The connections of one server.
#[derive(Debug)]
pub struct Headcount {
    all: usize,
    each: usize,
    present: Arc<Mutex<HashMap<IpAddr, usize>>>,
}

/// One connection's place. Dropping it gives it back.
#[derive(Debug)]
pub struct Place(IpAddr, Arc<Mutex<HashMap<IpAddr, usize>>>);

impl Headcount {
    /// With room for `all`, of which one address may have `each`.
    pub fn new(all: usize, each: usize) -> Self {
        Self {
            all,
            each,
            present: Arc::default(),
        }
    }

    /// A place, or the words for a refusal.
    pub fn enter(&self, address: IpAddr) -> Result<Place, String> {
        let (Self { all, each, .. }, mut present) = (
            self,
            self.present.lock().unwrap_or_else(PoisonError::into_inner),
        );
        if present.values().sum::<usize>() >= *all || present.get(&address) >= Some(each) {
            return Err(format!(
                "this server takes {all} connections, and {each} from one address"
            ));
        }
        *present.entry(address).or_default() += 1;
        Ok(Place(address, self.present.clone()))
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        let mut present = self.1.lock().unwrap_or_else(PoisonError::into_inner);
        present.entry(self.0).and_modify(|it| *it -= 1);
        present.retain(|_, count| *count > 0);
    }
}
