//! The agent's side of its OPC UA server: who may configure the station, and the method that does it.

use opcua::types::{StatusCode, Variant};
use opcua_support::{Call, Certificate, Pki};
use settings::Error;

use crate::Settings;
use crate::reconciler::{Declined, Reconciler};

/// The certificates of the station's CUC.
pub(crate) struct CucAuth {
    pub pki: Pki,
    pub certificates: Vec<Certificate>,
}

impl CucAuth {
    pub fn certificates_in(settings: &Settings) -> Result<Vec<Certificate>, Error> {
        let files = settings.cuc_certificates.iter();
        files.map(|file| Certificate::read(file)).collect()
    }

    /// Trusts only those that are new, so that a reload does not undo a revocation.
    pub fn change_to(&mut self, certificates: Vec<Certificate>) -> Result<(), Error> {
        let mut new = (certificates.iter()).filter(|it| !self.certificates.contains(it));
        new.try_for_each(|it| self.pki.trust(it))?;
        self.certificates = certificates;
        Ok(())
    }
}

/// Answers a call of `Configure`, which is a station's only method.
pub(crate) fn answer_configure(
    reconciler: &mut Reconciler,
    cuc: &CucAuth,
    call: &Call,
) -> (StatusCode, Vec<Variant>) {
    if !cuc.certificates.contains(&call.caller) {
        let caller = call.caller.application_uri();
        tracing::warn!(caller, "only the CUC may configure this station");
        return (StatusCode::BadUserAccessDenied, Vec::new());
    }
    match &call.arguments[..] {
        [Variant::UInt64(revision), Variant::String(json)] => {
            match reconciler.configure(*revision, json.as_ref()) {
                Ok(()) => (StatusCode::Good, vec!["".into()]),
                Err(Declined::Outdated) => (StatusCode::BadInvalidState, Vec::new()),
                Err(Declined::Objection(why)) => (StatusCode::Uncertain, vec![why.into()]),
            }
        }
        [] | [_] => (StatusCode::BadArgumentsMissing, Vec::new()),
        _ => (StatusCode::BadInvalidArgument, Vec::new()),
    }
}
