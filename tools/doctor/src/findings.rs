//! What the doctor has found.

use std::fmt::Display;

use serde::Serialize;

/// An error ends the checks of a file, and becomes a fault in its own words.
pub(crate) type Examined = Result<(), Box<dyn std::error::Error>>;

/// How bad a finding is.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// All is well.
    Ok,
    /// It works, but not as well or as safely as it could.
    Warning,
    /// It does not work.
    Fault,
}

/// The result of one check.
#[derive(Serialize)]
pub struct Finding {
    /// The file or the host that was checked.
    pub subject: String,
    /// How bad it is.
    pub verdict: Verdict,
    /// What was found.
    pub text: String,
    /// What to do about it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fix: Option<String>,
}

/// The results of all checks. Its serde form is that of `tactus doctor --json`.
#[derive(Default, Serialize)]
pub struct Findings {
    /// In the order of the checks.
    #[serde(rename = "findings")]
    pub all: Vec<Finding>,
    /// What the next findings are about.
    #[serde(skip)]
    pub(crate) subject: String,
}

impl Findings {
    pub(crate) fn ok(&mut self, text: impl Display) {
        self.add(Verdict::Ok, text, None);
    }

    pub(crate) fn warning(&mut self, text: impl Display, fix: impl Display) {
        self.add(Verdict::Warning, text, Some(fix.to_string()));
    }

    pub(crate) fn fault(&mut self, text: impl Display, fix: impl Display) {
        self.add(Verdict::Fault, text, Some(fix.to_string()));
    }

    /// What a check had to leave out.
    pub(crate) fn unchecked(&mut self, all: &[String]) {
        for untried in all {
            let fix = "run this as the service's user, once the service has been started";
            self.warning(format!("not checked: {untried}"), fix);
        }
    }

    /// The value, or else a fault in the error's own words, which name the place.
    pub(crate) fn or_fault<T>(&mut self, loaded: Result<T, impl Display>) -> Option<T> {
        loaded
            .map_err(|cause| self.add(Verdict::Fault, cause, None))
            .ok()
    }

    fn add(&mut self, verdict: Verdict, text: impl Display, fix: Option<String>) {
        self.all.push(Finding {
            subject: self.subject.clone(),
            verdict,
            text: text.to_string(),
            fix,
        });
    }

    /// How many have this verdict.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.all.iter().filter(|it| it.verdict == verdict).count()
    }
}
