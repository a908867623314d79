//! A device that takes a password and speaks only NETCONF 1.0, from a script.

use std::sync::Arc;

use bridge_model::driver::Session as _;
use netconf::namespace::NETCONF;
use netconf::{Bridge, Credential, Step, Target};
use russh::keys::{Algorithm, PrivateKey, key::safe_rng};
use russh::server::{Auth, ChannelOpenHandle, Config, Handler, Msg, Session, run_stream};
use russh::{Channel, ChannelId, Error};
use tokio::net::TcpListener;

struct Scripted;

impl Handler for Scripted {
    type Error = Error;

    async fn auth_password(&mut self, user: &str, password: &str) -> Result<Auth, Error> {
        Ok(match (user, password) {
            ("cnc", "sesame") => Auth::Accept,
            _ => Auth::reject(),
        })
    }

    async fn channel_open_session(
        &mut self,
        _: Channel<Msg>,
        reply: ChannelOpenHandle,
        _: &mut Session,
    ) -> Result<(), Error> {
        reply.accept().await;
        Ok(())
    }

    async fn subsystem_request(
        &mut self,
        id: ChannelId,
        _: &str,
        ssh: &mut Session,
    ) -> Result<(), Error> {
        let capabilities = [
            "urn:ietf:params:netconf:base:1.0",
            "urn:ietf:params:netconf:capability:candidate:1.0",
            "a?module=ietf-interfaces",
            "b?revision=1&amp;module=ieee802-dot1q-bridge",
            "c?module=ieee802-dot1q-sched-bridge&amp;revision=1",
        ];
        let listed = capabilities
            .map(|it| format!("<capability>\n {it}\n</capability>"))
            .concat();
        let script = format!(
            "<hello xmlns='{NETCONF}'><capabilities>{listed}</capabilities>\
             <session-id>4</session-id></hello>\n]]>]]>\n<?xml version='1.0'?>\
             <nc:rpc-reply xmlns:nc='{NETCONF}' message-id='1'><nc:data/></nc:rpc-reply>]]>]]>"
        );
        ssh.channel_success(id)?;
        ssh.data(id, script.into_bytes())
    }
}

async fn device(password: &str) -> Target {
    let key = PrivateKey::random(&mut safe_rng(), Algorithm::Ed25519).unwrap();
    let host_key = key.public_key().to_openssh().unwrap().parse().unwrap();
    let config = Arc::new(Config {
        keys: vec![key],
        ..Config::default()
    });
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(async move {
        let (stream, _) = listener.accept().await?;
        run_stream(config, stream, Scripted).await?.await
    });
    crate::target(address, Credential::Password(password.into()), host_key)
}

#[tokio::test]
async fn the_right_password_opens_a_session_and_is_never_shown() {
    let target = device("sesame").await;
    assert!(!format!("{target:?}").contains("sesame"));
    let mut bridge = Bridge::connect(&target).await.unwrap();
    assert!(bridge.read().await.unwrap().ports.is_empty());
    let refusal = Bridge::connect(&device("barley").await)
        .await
        .err()
        .unwrap();
    assert_eq!(refusal.step, Step::Login);
}
