//! Authenticates users, and decides what each may change. To read, a trusted application needs only its
//! certificate.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use accounts::{Action, Role};
use async_trait::async_trait;
use opcua::server::address_space::AccessLevel;
use opcua::server::authenticator::{AuthManager, DefaultAuthenticator, Password, UserToken};
use opcua::server::{ServerEndpoint, ServerUserToken};
use opcua::types::{Error, NodeId, StatusCode, UserTokenPolicy};
use tokio::sync::Mutex;

use super::User;
use super::node_manager::method_name;
use crate::nodes::Model;

/// No user's token can be that of the anonymous one.
const USER: &str = "user:";
const AFTER_WRONG_PASSWORD: Duration = Duration::from_secs(1);

pub(super) struct Authenticator {
    /// It only says which kinds of login there are.
    policies: DefaultAuthenticator,
    users: Arc<[User]>,
    model: &'static Model,
    /// A hash takes much memory to check.
    one_at_a_time: Mutex<()>,
}

/// The library wants a token for each account. It is never asked to check one.
pub(super) fn tokens(users: &[User]) -> BTreeMap<String, ServerUserToken> {
    let token = |user: &User| {
        let token = ServerUserToken::user_pass(user.name.as_str(), "unused");
        (format!("{USER}{}", user.name), token)
    };
    users.iter().map(token).collect()
}

/// None for an anonymous session.
pub(super) fn user_of(token: &UserToken) -> Option<&str> {
    token.0.strip_prefix(USER)
}

impl Authenticator {
    pub fn new(users: &[User], model: &'static Model) -> Self {
        Self {
            policies: DefaultAuthenticator::new(tokens(users)),
            users: users.into(),
            model,
            one_at_a_time: Mutex::default(),
        }
    }

    fn role(&self, token: &UserToken) -> Role {
        let name = user_of(token);
        let user = self.users.iter().find(|it| Some(&*it.name) == name);
        user.map_or(Role::Viewer, |it| it.role)
    }
}

#[async_trait]
impl AuthManager for Authenticator {
    async fn authenticate_anonymous_token(&self, endpoint: &ServerEndpoint) -> Result<(), Error> {
        self.policies.authenticate_anonymous_token(endpoint).await
    }

    async fn authenticate_username_identity_token(
        &self,
        _: &ServerEndpoint,
        name: &str,
        password: &Password,
    ) -> Result<UserToken, Error> {
        let users = self.users.clone();
        let [user, given] = [name, password.get()].map(str::to_owned);
        let check = move || {
            let accounts = users.iter().map(|it| (it.name.as_str(), &it.password));
            accounts::Password::admits(accounts, &user, &given)
        };
        let guard = self.one_at_a_time.lock().await;
        if tokio::task::spawn_blocking(check).await.unwrap_or(false) {
            return Ok(UserToken(format!("{USER}{name}")));
        }
        drop(guard);
        // What is typed in the place of a name is often a password.
        let user = self.users.iter().any(|it| it.name == name).then_some(name);
        tracing::warn!(user, "refused a login");
        tokio::time::sleep(AFTER_WRONG_PASSWORD).await;
        let status = StatusCode::BadIdentityTokenRejected;
        Err(Error::new(status, "wrong user or password"))
    }

    fn effective_user_access_level(
        &self,
        token: &UserToken,
        level: AccessLevel,
        _: &NodeId,
    ) -> AccessLevel {
        match self.role(token).may(Action::WriteValues) {
            true => level,
            false => level & AccessLevel::CURRENT_READ,
        }
    }

    fn is_user_executable(&self, token: &UserToken, method: &NodeId) -> bool {
        let mut methods = self.model.all_types().flat_map(|it| it.methods);
        let own = methods.find(|it| it.name == method_name(method));
        match own.map(|it| it.needs) {
            // A CUC has its role by its certificate, which whoever answers the call looks at.
            Some(Action::ConfigureStation) => true,
            Some(needs) => self.role(token).may(needs),
            // The standard's own methods only concern the caller's subscriptions.
            None => method.namespace == 0,
        }
    }

    fn user_token_policies(&self, endpoint: &ServerEndpoint) -> Vec<UserTokenPolicy> {
        self.policies.user_token_policies(endpoint)
    }
}
