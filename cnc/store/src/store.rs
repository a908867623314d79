//! Reading and writing rows, whatever the database.

use std::ops::RangeInclusive;

use crate::backend::Backend;
use crate::{Error, Fallible, Kind, Row, Writes, numbered};

/// Written only to see whether a store that has failed works again.
const PROBE: Kind = "probe";

/// Its methods block.
pub struct Store {
    backend: Box<dyn Backend>,
    place: String,
}

impl Store {
    pub(crate) fn new(backend: impl Backend + 'static, place: impl ToString) -> Self {
        Self {
            backend: Box::new(backend),
            place: place.to_string(),
        }
    }

    /// All rows of these kinds, as of one moment.
    pub fn all(&mut self, kinds: &[Kind]) -> Result<Vec<Row>, Error> {
        self.backend.all(kinds).map_err(|cause| self.error(cause))
    }

    /// Of the rows whose keys are these numbers, those with the highest, newest first.
    pub fn newest(
        &mut self,
        kind: Kind,
        numbers: RangeInclusive<u64>,
        most: u32,
    ) -> Result<Vec<Row>, Error> {
        let keys = numbered(*numbers.start(), *numbers.end());
        (self.backend.newest(kind, keys, most)).map_err(|cause| self.error(cause))
    }

    /// Makes all of the writes durable before it returns, or none of them.
    pub fn write(&mut self, writes: &Writes) -> Result<(), Error> {
        self.backend.write(writes)
    }

    /// Fails if there is no room for more, as far as that shows without a write.
    pub fn check_room(&mut self) -> Result<(), Error> {
        self.backend.check_room()
    }

    /// Makes a write that means nothing.
    pub fn probe(&mut self) -> Result<(), Error> {
        self.check_room()?;
        let row = Row::new(PROBE, String::new(), &std::time::SystemTime::now());
        self.backend.write(&Writes {
            puts: vec![row.map_err(|it| Error::new(&self.place, it))?],
            ..Writes::default()
        })
    }

    /// Puts the rows that `replacement` makes of the present ones in their place, in one transaction.
    /// This ends the term of any CNC that runs on the store.
    pub fn replace(
        &mut self,
        replacement: impl FnOnce(Vec<Row>) -> Fallible<Vec<Row>>,
    ) -> Result<(), Error> {
        (self.backend.replace(Box::new(replacement))).map_err(|cause| self.error(cause))
    }

    /// An error that names this store.
    pub fn error(&self, cause: impl ToString) -> Error {
        Error::new(&self.place, cause)
    }
}
