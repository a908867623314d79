//! The agent's side of its OPC UA server: who may configure the station, and the method that does it.

use opcua::types::{StatusCode, Variant};
use opcua_support::{Call, Certificate, Pki, PkiError};

use crate::Settings;
use crate::reconciler::{Declined, Reconciler};

/// The certificates of the station's CUC.
pub(crate) struct CucAuth {
    pki: Pki,
    certificates: Vec<Certificate>,
}

impl CucAuth {
    /// With no certificate yet.
    pub fn new(pki: Pki) -> Self {
        let certificates = Vec::new();
        Self { pki, certificates }
    }

    pub fn certificates_in(settings: &Settings) -> Result<Vec<Certificate>, PkiError> {
        let files = settings.cuc_certificates.iter();
        files.map(|file| Certificate::read(file)).collect()
    }

    /// Trusts only those that are new, so that a reload does not undo a revocation.
    pub fn change_to(&mut self, certificates: Vec<Certificate>) -> Result<(), PkiError> {
        let mut new = certificates.iter().filter(|it| !self.is_cuc(it));
        new.try_for_each(|it| self.pki.trust(it))?;
        self.certificates = certificates;
        Ok(())
    }

    pub fn is_cuc(&self, certificate: &Certificate) -> bool {
        self.certificates.contains(certificate)
    }
}

/// Answers a call of `Configure`, which is a station's only method.
pub(crate) fn answer_configure(
    reconciler: &mut Reconciler,
    cuc: &CucAuth,
    call: &Call,
) -> (StatusCode, Vec<Variant>) {
    if !cuc.is_cuc(&call.caller) {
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
