//! Whether the point in `15.625` is a decimal mark, going by the other numbers of the same file.

/// What a table came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// A file, in any country's notation.
    File,
    /// A form of ours, which shows its figures with a decimal point and never groups their digits.
    /// It holds one stream, so its `after` names a stream that is elsewhere.
    Form,
}

/// What a point or a comma does in a number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Decimals,
    Thousands,
}

/// The decimal marks that a table's numbers have shown.
#[derive(Clone, Copy)]
pub struct DecimalMarks {
    origin: Origin,
    point: bool,
    comma: bool,
    /// Whether a number has had two readings.
    pub were_needed: bool,
    /// The last number whose mark was taken to set off thousands, without it.
    pub taken_as_thousands: Option<u32>,
}

impl DecimalMarks {
    pub fn of(origin: Origin) -> Self {
        Self {
            origin,
            point: origin == Origin::Form,
            comma: false,
            were_needed: false,
            taken_as_thousands: None,
        }
    }

    /// Whoever sets off thousands with one of the two marks writes decimals with the other.
    pub fn note(&mut self, mark: char, role: Role) {
        match (mark, role) {
            ('.', Role::Decimals) | (',', Role::Thousands) => self.point = true,
            (',', Role::Decimals) | ('.', Role::Thousands) => self.comma = true,
            _ => {}
        }
    }

    /// `None` while the table has shown no decimal mark, or both.
    pub fn role_of(&mut self, mark: char) -> Option<Role> {
        self.were_needed = true;
        let is_settled = self.point != self.comma;
        match (is_settled, self.point == (mark == '.'), self.origin) {
            (false, _, _) | (true, false, Origin::Form) => None,
            (true, true, _) => Some(Role::Decimals),
            (true, false, Origin::File) => Some(Role::Thousands),
        }
    }
}
