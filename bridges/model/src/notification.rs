//! What a bridge says without being asked.

/// It only tells the controller when to read the bridge, so one that is lost costs nothing but time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Notification {
    /// A link or the clock may have changed.
    Status,
    /// Its running configuration has changed, and by whom if a client did it.
    Configuration(Option<Editor>),
    /// It has heard a new neighbour, or lost one.
    Neighbours,
}

/// The client that has changed a bridge's configuration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Editor {
    /// The [id](crate::driver::Session::id) of its session.
    pub session: String,
    /// Its user, and where it connected from if the bridge says.
    pub who: String,
}

/// What a bridge has agreed to tell of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Topics {
    /// Changes of its configuration, and whatever else its event stream has.
    pub events: bool,
    /// Links that go down or come up.
    pub links: bool,
}
