//! `tactus drain` and `tactus undrain`.

use std::process::ExitCode;

use cnc_api::change::Report;
use cnc_api::repair::{StayCause, Staying};
use miette::Result;
use restconf_client::Request;
use tactus::output::answer;

use super::Connection;
use super::consent::Consent;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A bridge or a station, or with `:port` one of its links
    #[arg(value_name = "NODE[:PORT]")]
    place: String,
    #[command(flatten)]
    consent: Consent,
    #[command(flatten)]
    connection: Connection,
}

impl Args {
    /// The answer is no if a stream stays although cables lead another way.
    pub async fn run(self, operation: fn(String) -> Request<Report>) -> Result<ExitCode> {
        let (client, request) = (self.connection.open()?, operation(self.place));
        let mut all_fit = true;
        let preview = async || {
            let report = client.send(&request).await?;
            all_fit = report.staying.iter().all(|it| it.cause != StayCause::NoFit);
            Ok(report)
        };
        let status = (self.consent)
            .carry_out_by(&client, preview, self.connection.json)
            .await?;
        Ok(match status == ExitCode::SUCCESS {
            true => answer(all_fit),
            false => status,
        })
    }
}

pub fn describe(stream: &Staying) -> String {
    let name = (stream.name.clone()).unwrap_or_else(|| stream.stream_id.to_string());
    match (stream.cause, &stream.reason) {
        (StayCause::OtherTree, _) => {
            format!("{name} stays, and its other tree will carry it alone")
        }
        (StayCause::NoPath, reason) => format!("{name} stays, and will be cut: {reason}"),
        (StayCause::NoFit, reason) => format!("{name} fits nowhere else, and may be cut: {reason}"),
        (StayCause::NoReturn, reason) => format!("{name} keeps its detour: {reason}"),
    }
}
