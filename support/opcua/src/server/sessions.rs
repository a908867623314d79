//! Each client's share of a server's sessions.

use std::time::{Duration, Instant};

use opcua::types::NodeId;

/// The longest that a session lasts without a request.
pub(super) const TIMEOUT_MS: u64 = 60_000;
/// Room for the sessions that crashed clients leave behind until they time out.
const MAX_TOTAL: usize = 100;
const MAX_PER_CLIENT: usize = 50;
/// A client can have these whatever the others hold.
const RESERVED_PER_CLIENT: usize = 4;

#[derive(Default)]
pub(super) struct Sessions(Vec<Session>);

struct Session {
    /// The thumbprint of its channel's certificate.
    client: String,
    state: State,
}

enum State {
    /// A client that hangs up before the answer leaves a session whose token nobody has seen. So a
    /// request counts until that would have timed out.
    Requested(Instant),
    /// With its authentication token.
    Created(NodeId),
}

impl Sessions {
    /// Counts one more for the client, if its share allows that. `exists` tells whether the library still has a token.
    pub fn request(
        &mut self,
        client: &str,
        now: Instant,
        exists: impl Fn(&NodeId) -> bool,
    ) -> bool {
        self.0.retain(|session| match &session.state {
            State::Requested(at) => now <= *at + Duration::from_millis(TIMEOUT_MS),
            State::Created(token) => exists(token),
        });
        let own = self.0.iter().filter(|it| it.client == client).count();
        let has_room =
            own < RESERVED_PER_CLIENT || (own < MAX_PER_CLIENT && self.0.len() < MAX_TOTAL);
        self.0.extend(has_room.then(|| Session {
            client: client.to_owned(),
            state: State::Requested(now),
        }));
        has_room
    }

    /// The library has answered one of the client's requests with this token.
    pub fn created(&mut self, client: &str, token: NodeId) {
        let is_awaited = |session: &Session| {
            session.client == client && matches!(session.state, State::Requested(_))
        };
        if let Some(at) = self.0.iter().rposition(is_awaited) {
            self.0.remove(at);
        }
        self.0.push(Session {
            client: client.to_owned(),
            state: State::Created(token),
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_client_takes_another_s_last_sessions_and_those_that_end_make_room() {
        let (mut sessions, start) = (Sessions::default(), Instant::now());
        let take = |sessions: &mut Sessions, client, now, is_kept| {
            let granted = |_: &usize| sessions.request(client, now, |_| is_kept);
            (0..).take_while(granted).count()
        };
        let taken = ["a", "b", "c", "d"].map(|client| take(&mut sessions, client, start, true));
        assert_eq!(taken, [50, 50, 4, 4]);

        (0..30).for_each(|number| sessions.created("a", NodeId::new(0, number)));
        let later = start + Duration::from_secs(61);
        assert_eq!(take(&mut sessions, "a", later, true), 20);
        assert_eq!(take(&mut sessions, "a", later, false), 30);
    }
}
