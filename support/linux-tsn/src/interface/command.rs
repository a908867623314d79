//! Changes as commands for a shell.

const CUT_SHORT: &str = "echo 'Nothing was changed: tc would cut short a gate list below. \
                         Run tactus-agent without --dry-run to install it.' >&2; exit 1";

/// One step of a change, for `tc` or `ip`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Command {
    /// As a shell takes it.
    pub text: String,
    /// If not, it must not be run: `tc` would install the start of its gate control list, and report success.
    pub fits_tc: bool,
}

impl Command {
    /// The lines of a script that runs all of them, or else none and says why.
    pub fn script(commands: Vec<Self>) -> Vec<String> {
        let is_cut_short = commands.iter().any(|command| !command.fits_tc);
        let lines = commands.into_iter().map(|command| match is_cut_short {
            true => format!("# {}", command.text.replace('\n', "\n# ")),
            false => command.text,
        });
        let refusal = is_cut_short.then(|| CUT_SHORT.to_owned());
        refusal.into_iter().chain(lines).collect()
    }
}
