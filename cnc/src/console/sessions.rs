//! Who has logged in. A restart of the CNC logs everybody out.

use std::collections::HashMap;
use std::net::IpAddr;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use axum::http::{HeaderMap, header};
use serde::Deserialize;
use settings::Source;
use subtle::ConstantTimeEq;

use crate::restconf::{Api, Error, Rights};

const LIFETIME: Duration = Duration::from_secs(12 * 3600);
/// How long an address must wait after a wrong password.
const PAUSE: Duration = Duration::from_secs(1);
const MOST_SESSIONS: usize = 1000;

#[derive(Default)]
pub struct Sessions(Mutex<State>);

#[derive(Default)]
struct State {
    /// By token, each with its start.
    open: HashMap<String, (Arc<Rights>, Instant)>,
    /// The addresses that have just tried a password, and when.
    tried: HashMap<IpAddr, Instant>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Login {
    user: String,
    password: String,
}

impl Sessions {
    /// Gives the token for the user and password in `body`. This blocks.
    pub fn open(&self, api: &Api, peer: IpAddr, body: &[u8]) -> Result<String, Error> {
        // The parser's own words could repeat the password.
        let Login { user, password } = serde_json::from_slice(body)
            .map_err(|_| Error::malformed("send JSON with the texts `user` and `password`"))?;
        {
            let tried = &mut self.state().tried;
            tried.retain(|_, time| time.elapsed() < PAUSE);
            if tried.contains_key(&peer) {
                return Err(Error::too_many("wait a second before you try again"));
            }
            tried.insert(peer, Instant::now());
        }
        let known = (api.settings.console.as_ref()).and_then(|it| it.users.get(&user));
        let expected = known.and_then(|it| {
            let read = Self::password_in(&it.password_file);
            read.inspect_err(|error| tracing::error!(%error, "cannot check a login"))
                .ok()
        });
        if !expected.is_some_and(|it| it.as_bytes().ct_eq(password.as_bytes()).into()) {
            tracing::warn!(%peer, "refused a login");
            return Err(Error::unauthorized("the user or the password is wrong"));
        }
        let mut octets = [0; 16];
        getrandom::fill(&mut octets).map_err(Error::failed)?;
        let token = format!("{:032x}", u128::from_ne_bytes(octets));
        tracing::info!(%peer, user, "logged in");
        let rights = Arc::new(Rights::of(&user, api));
        let (ended, mut state) = (rights.ended.clone(), self.state());
        state.tried.remove(&peer);
        state.open.retain(|_, it| !it.0.ended.is_cancelled());
        if state.open.len() >= MOST_SESSIONS {
            let oldest = state.open.values().min_by_key(|it| it.1);
            oldest.into_iter().for_each(|it| it.0.ended.cancel());
        }
        state.open.insert(token.clone(), (rights, Instant::now()));
        tokio::spawn(async move {
            ended
                .run_until_cancelled(tokio::time::sleep(LIFETIME))
                .await;
            ended.cancel();
        });
        Ok(token)
    }

    /// The rights that go with a request's bearer token.
    pub fn rights(&self, headers: &HeaderMap) -> Option<Arc<Rights>> {
        let (scheme, token) = headers
            .get(header::AUTHORIZATION)?
            .to_str()
            .ok()?
            .split_once(' ')?;
        let rights = self.state().open.get(token)?.0.clone();
        (scheme.eq_ignore_ascii_case("bearer") && !rights.ended.is_cancelled()).then_some(rights)
    }

    /// The first line of the file.
    pub fn password_in(file: &Path) -> Result<String, settings::Error> {
        let source = Source::read(file)?;
        let first = source.text().lines().next().filter(|it| !it.is_empty());
        let empty = || settings::Error::about(file.display(), "its first line holds no password");
        first.map(str::to_owned).ok_or_else(empty)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
