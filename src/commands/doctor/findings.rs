//! What the doctor has found, and how that is printed.

use std::fmt::Display;

use serde::Serialize;

use crate::daemon::say;
use crate::text::counted;

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Verdict {
    Ok,
    Warning,
    Fault,
}

#[derive(Serialize)]
struct Finding {
    subject: String,
    verdict: Verdict,
    text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    fix: Option<String>,
}

#[derive(Default)]
pub struct Findings {
    all: Vec<Finding>,
    subject: String,
}

impl Findings {
    /// Says what the next findings are about.
    pub fn turn_to(&mut self, subject: impl Display) {
        self.subject = subject.to_string();
    }

    pub fn fine(&mut self, text: impl Display) {
        self.note(Verdict::Ok, text, None);
    }

    pub fn warning(&mut self, text: impl Display, fix: impl Display) {
        self.note(Verdict::Warning, text, Some(fix.to_string()));
    }

    pub fn fault(&mut self, text: impl Display, fix: impl Display) {
        self.note(Verdict::Fault, text, Some(fix.to_string()));
    }

    /// What a check had to leave out.
    pub fn untried(&mut self, all: &[String]) {
        for untried in all {
            let fix = "run this as the service's user, once the service has been started";
            self.warning(format!("not checked: {untried}"), fix);
        }
    }

    /// The value, or else a fault in the error's own words, which name the place.
    pub fn read<T>(&mut self, loaded: Result<T, impl Display>) -> Option<T> {
        loaded
            .map_err(|cause| self.note(Verdict::Fault, cause, None))
            .ok()
    }

    fn note(&mut self, verdict: Verdict, text: impl Display, fix: Option<String>) {
        let (subject, text) = (self.subject.clone(), text.to_string());
        self.all.push(Finding {
            subject,
            verdict,
            text,
            fix,
        });
    }

    fn count(&self, verdict: Verdict) -> usize {
        self.all.iter().filter(|it| it.verdict == verdict).count()
    }

    pub fn is_sound(&self) -> bool {
        self.count(Verdict::Fault) == 0
    }

    pub fn print(&self, as_json: bool) {
        if as_json {
            return say(format_args!(
                "{:#}",
                serde_json::json!({ "findings": self.all })
            ));
        }
        for group in self.all.chunk_by(|a, b| a.subject == b.subject) {
            say(&group[0].subject);
            for Finding {
                verdict, text, fix, ..
            } in group
            {
                let word = match verdict {
                    Verdict::Ok => "ok",
                    Verdict::Warning => "warning",
                    Verdict::Fault => "FAULT",
                };
                let fix = fix.iter().map(|it| format!("fix: {it}"));
                let lines = Vec::from_iter(text.lines().map(str::to_owned).chain(fix));
                say(format_args!("  {word:<8} {}", lines.join("\n           ")));
            }
            say("");
        }
        let (faults, warnings) = (self.count(Verdict::Fault), self.count(Verdict::Warning));
        say(format_args!(
            "{}, {}.",
            counted(faults, "fault"),
            counted(warnings, "warning")
        ));
    }
}
