//! Asking for streams at the CUC, over OPC UA.

use opcua::types::{NodeId, Variant};
use opcua_support::{Pki, ServerAddress, Session};

use super::client::block_on;
use super::flow::Flow;
use super::rig::{PASSWORD, Rig};

/// An engineer at the CUC's OPC UA server.
pub struct CucClient(ServerAddress, Pki);

impl CucClient {
    /// None without an answer, and else the objection, which may be empty.
    pub fn call(&self, method: &str, arguments: Vec<Variant>) -> Option<String> {
        block_on(async {
            let session = Session::open(&self.0, &self.1).await.ok()?;
            let (object, method) = (
                NodeId::new(2, "Cuc"),
                NodeId::new(2, format!("Cuc/{method}")),
            );
            let result = session.call(object, method, arguments).await;
            session.close().await;
            match result.ok()?.output_arguments?.last()? {
                Variant::String(objection) => Some(objection.as_ref().to_owned()),
                _ => None,
            }
        })
    }

    /// Returns whether that was acknowledged.
    pub fn ask(&self, flow: Flow) -> bool {
        let ([talker, listener], interval) = (flow.ends, format!("{} us", flow.microseconds));
        let listeners = vec![listener.to_owned()].into();
        let arguments = [
            flow.name().into(),
            talker.into(),
            listeners,
            interval.into(),
            flow.size.into(),
            "".into(),
            "".into(),
        ];
        self.call("AddStream", arguments.into())
            .is_some_and(|it| it.is_empty())
    }

    /// Returns whether it is surely gone.
    pub fn remove(&self, flow: Flow) -> bool {
        let answer = self.call("RemoveStream", vec![flow.name().into()]);
        answer.is_some_and(|it| it.is_empty() || it.contains("there is no stream"))
    }
}

impl Rig {
    pub fn cuc_client(&self) -> CucClient {
        let mut address =
            ServerAddress::new(&format!("opc.tcp://127.0.0.1:{}", self.cables["cuc"].port));
        address.login = Some(("engineer".into(), PASSWORD.into()));
        let pki = Pki::open_or_create(&self.file("engineer/pki"), "engineer", &[]).unwrap();
        CucClient(address, pki)
    }
}
