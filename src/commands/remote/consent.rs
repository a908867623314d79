//! Showing a preview, asking, and applying exactly that preview.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use cnc_api::change::Report;
use miette::{IntoDiagnostic, Result, bail};
use restconf_client::{Client, Request, operation};
use tactus::output::{answer, escape_controls, print_json, say};

use super::report;

/// How often a change is previewed while others keep changing the network.
pub const TRIES: usize = 5;

#[derive(Debug, clap::Args)]
pub struct Consent {
    /// Do it without asking
    #[arg(short, long)]
    pub yes: bool,
    /// Only show what it would do, and what the bridges would be sent
    #[arg(long, conflicts_with = "yes")]
    pub dry_run: bool,
}

impl Consent {
    /// Carries out the change that `request` previews.
    pub async fn carry_out(
        &self,
        client: &Client,
        request: Request<Report>,
        as_json: bool,
    ) -> Result<ExitCode> {
        let preview = async || Ok(client.send(&request).await?);
        self.carry_out_by(client, preview, as_json).await
    }

    /// The same, for a request that is to be made afresh for each preview.
    pub async fn carry_out_by(
        &self,
        client: &Client,
        mut preview: impl AsyncFnMut() -> Result<Report>,
        as_json: bool,
    ) -> Result<ExitCode> {
        for _ in 0..TRIES {
            let shown = preview().await?;
            let outcome = self.decide(client, &shown, as_json).await?;
            if let Some((report, status)) = outcome {
                if as_json {
                    print_json(&report)?;
                }
                return Ok(status);
            }
        }
        Err(keeps_changing())
    }

    /// Prints lines of a preview. With JSON, they go to standard error, and only before a question.
    pub fn show(&self, lines: &[String], as_json: bool) {
        if !as_json || can_ask() && !self.yes && !self.dry_run {
            lines.iter().for_each(|line| tell(line, as_json));
        }
    }

    /// Returns the last report and the exit status, or none if the preview has gone stale. It prints no JSON.
    pub async fn decide(
        &self,
        client: &Client,
        preview: &Report,
        as_json: bool,
    ) -> Result<Option<(Report, ExitCode)>> {
        if self.dry_run {
            if !as_json {
                report::print(preview, false)?;
            }
            return Ok(Some((preview.clone(), report::status(preview))));
        }
        self.show(&report::lines(preview), as_json);
        let ends_with = |line: &str, status| {
            tell(line, as_json);
            Ok(Some((preview.clone(), status)))
        };
        let Some(token) = preview.token.clone().filter(|_| preview.is_accepted()) else {
            return ends_with("Nothing was changed.", answer(false));
        };
        if !self.yes && !can_ask() {
            let advice = format!(
                "Nothing was changed, as there is no terminal to ask on. Add --yes, or run: tactus apply --token {token}"
            );
            return ends_with(&advice, ExitCode::from(2));
        } else if !self.yes && !agrees()? {
            return ends_with("Nothing was changed.", answer(false));
        }
        match client.send(&operation::apply(token)).await {
            Ok(done) => {
                if !as_json {
                    say("Done.");
                }
                Ok(Some((done, ExitCode::SUCCESS)))
            }
            Err(error) if error.is_stale() => {
                tell(
                    "\nThe network has changed since this preview, so here is a new one.\n",
                    as_json,
                );
                Ok(None)
            }
            Err(error) => bail!(error),
        }
    }
}

pub fn keeps_changing() -> miette::Report {
    miette::miette!(
        "the network has changed after each of {TRIES} previews, so nothing was changed"
    )
}

/// Whether a person is there to answer.
pub fn can_ask() -> bool {
    io::stdin().is_terminal()
}

fn tell(line: &str, as_json: bool) {
    match as_json {
        true => eprintln!("{}", escape_controls(line)),
        false => say(line),
    }
}

fn agrees() -> Result<bool> {
    eprint!("Apply this? [y/N] ");
    io::stderr().flush().into_diagnostic()?;
    let mut reply = String::new();
    io::stdin().read_line(&mut reply).into_diagnostic()?;
    Ok(matches!(reply.trim().to_lowercase().as_str(), "y" | "yes"))
}
