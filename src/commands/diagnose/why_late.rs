//! `tactus why-late`.

use std::process::ExitCode;

use cnc_api::diagnostics::{Basis, HopTime, Limit, Named, Time, Timing};
use miette::{Result, miette};
use restconf_client::operation;
use tactus::daemon::block_on;
use tactus::output::{answer, print_as, say};
use tactus::table::Table;
use tactus::text::listed;

use super::{Target, optional_plant, stream_named};

#[derive(Debug, clap::Args)]
#[command(mut_arg("plant", optional_plant))]
pub struct Args {
    /// Its name, or its id on a CNC
    stream: String,
    #[command(flatten)]
    target: Target,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        if let Some(client) = self.target.client()? {
            return block_on(async {
                let id = client.stream_named(&self.stream).await?.stream.stream_id;
                self.show(&client.send(&operation::why_late(id)).await?)
            });
        }
        let plan = self.target.plan()?;
        let stream = stream_named(&plan, &self.stream)?;
        let (trial, deadline) = (|| self.target.trial(&plan), self.target.deadline());
        let timing = diagnostics::why_late(&plan, stream, true, trial, &deadline, &Named::plain);
        let mut timing = timing.map_err(|cause| miette!("{cause}"))?;
        let refusal = plan
            .stream(&stream.name)
            .and_then(|it| it.failure().cloned());
        timing.refusal = refusal.map(Into::into).or(timing.refusal);
        self.show(&timing)
    }

    fn show(&self, timing: &Timing) -> Result<ExitCode> {
        print_as(self.target.json, timing, print)?;
        let is_in_time = timing.limit.iter().all(|it| it.margin >= Time(0));
        Ok(answer(timing.refusal.is_none() && is_in_time))
    }
}

fn print(timing: &Timing) {
    let name = &timing.named.name;
    if let Some(refusal) = &timing.refusal {
        say!("{name} is refused: {}\n", refusal.reason);
    }
    let subject = match timing.basis {
        Basis::Running | Basis::Standby => format!("{name} takes"),
        Basis::BesideOthers => format!("Beside the running streams, {name} would take"),
        Basis::Alone => format!(
            "It finds no room beside the running streams, whatever its limits. Alone, {name} would take"
        ),
        Basis::NoPlace => return say("It would not fit alone either, whatever its limits."),
    };
    let mode = (timing.mode.as_ref()).map_or(String::new(), |mode| format!(" in mode {mode}"));
    let Some(limit) = timing.limit.first() else {
        return say!("{name} is best effort, so it has no limit and no bound.");
    };
    let margin = match limit.margin {
        Time(late @ ..0) => format!("{} too much", Time(-late)),
        spare => format!("with {spare} to spare"),
    };
    say!(
        "{subject} {} of its {} of {}{mode}, {margin}.\n",
        limit.time,
        limit.key,
        limit.limit
    );
    say(limits(&timing.limit));
    print_way(timing);
    print_loop(timing);
}

fn limits(all: &[Limit]) -> Table<&Limit> {
    Table::of(all)
        .text("LIMIT", |it| {
            format!(
                "{}{}",
                it.key,
                if it.by_default { " (the interval)" } else { "" }
            )
        })
        .if_any("AT", |it| it.listener.clone())
        .figure("ALLOWED", |it| it.limit)
        .figure("WORST", |it| it.time)
        .figure("MARGIN", |it| it.margin)
}

fn print_way(timing: &Timing) {
    let Some((listener, transit)) = timing.listener.as_ref().zip(timing.transit) else {
        return;
    };
    let sent = (timing.offset).map_or(String::new(), |it| format!(", from its offset of {it}"));
    say!("\nIts transit to {listener} is {transit}{sent}:");
    let hops = Table::of(&timing.hop)
        .text("FROM", |it| it.from.clone())
        .text("TO", |it| it.to.clone())
        .figure("BRIDGE", |it| it.bridge)
        .figure("WAIT", |it| it.wait)
        .figure("FRAME", |it| it.transmission)
        .figure("CABLE", |it| it.propagation)
        .if_any("WAITS FOR", |it| waits_for(it));
    say(hops);
    if let Some(allowance) = timing.allowance.filter(|it| *it != Time(0)) {
        say!(
            "The other {allowance} allow for the clocks, and for when its talker releases the last frame."
        );
    }
}

fn waits_for(hop: &HopTime) -> Option<String> {
    hop.waits_for.map(|cause| match &hop.behind[..] {
        [] => cause.to_string(),
        [first @ .., _, _] if first.len() > 2 => {
            format!("{cause}, behind {} and more", listed(&first[..3]))
        }
        all => format!("{cause}, behind {}", listed(all)),
    })
}

fn print_loop(timing: &Timing) {
    let Some((leader, age)) = timing.leader.as_ref().zip(timing.age) else {
        return;
    };
    say!("\nIt waits for {leader}, and its loop takes {age}.");
    let stages = Table::of(&timing.stage)
        .text("STREAM", |it| it.named.name.clone())
        .figure("RELEASED", |it| it.release)
        .figure("ARRIVED", |it| it.arrival);
    stages.unless_empty().into_iter().for_each(say);
}
