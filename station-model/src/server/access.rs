//! Which users may change anything. All that a trusted application needs for reading is its certificate.

use std::collections::{BTreeMap, BTreeSet};

use async_trait::async_trait;
use opcua::server::address_space::AccessLevel;
use opcua::server::authenticator::{AuthManager, DefaultAuthenticator, Password, UserToken};
use opcua::server::{ServerEndpoint, ServerUserToken};
use opcua::types::{Error, NodeId, UserTokenPolicy};

use super::{Callers, Role, User};

pub(super) struct Access {
    logins: DefaultAuthenticator,
    engineers: BTreeSet<String>,
    callers: Callers,
}

/// The accounts by the ids of their tokens.
pub(super) fn tokens(users: &[User]) -> BTreeMap<String, ServerUserToken> {
    let token = |user: &User| {
        (
            id(user),
            ServerUserToken::user_pass(&user.name, &user.password),
        )
    };
    users.iter().map(token).collect()
}

/// No user's can be that of the anonymous token.
fn id(user: &User) -> String {
    format!("user:{}", user.name)
}

impl Access {
    pub fn new(users: &[User], callers: Callers) -> Self {
        // Of two accounts with one name, the password of the last counts.
        let roles: BTreeMap<_, _> = users.iter().map(|it| (id(it), it.role)).collect();
        let engineers = roles
            .into_iter()
            .filter(|(_, role)| *role == Role::Engineer);
        Self {
            logins: DefaultAuthenticator::new(tokens(users)),
            engineers: engineers.map(|(id, _)| id).collect(),
            callers,
        }
    }
}

#[async_trait]
impl AuthManager for Access {
    async fn authenticate_anonymous_token(&self, endpoint: &ServerEndpoint) -> Result<(), Error> {
        self.logins.authenticate_anonymous_token(endpoint).await
    }

    async fn authenticate_username_identity_token(
        &self,
        endpoint: &ServerEndpoint,
        name: &str,
        password: &Password,
    ) -> Result<UserToken, Error> {
        (self
            .logins
            .authenticate_username_identity_token(endpoint, name, password))
        .await
    }

    fn effective_user_access_level(
        &self,
        token: &UserToken,
        level: AccessLevel,
        _: &NodeId,
    ) -> AccessLevel {
        match self.engineers.contains(&token.0) {
            true => level,
            false => level & AccessLevel::CURRENT_READ,
        }
    }

    fn is_user_executable(&self, token: &UserToken, method: &NodeId) -> bool {
        // The standard's own methods only concern the caller's subscriptions.
        method.namespace == 0
            || self.callers == Callers::Applications
            || self.engineers.contains(&token.0)
    }

    fn user_token_policies(&self, endpoint: &ServerEndpoint) -> Vec<UserTokenPolicy> {
        self.logins.user_token_policies(endpoint)
    }
}
