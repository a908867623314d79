//! Fuzz targets for every parser of ours. `tools/fuzz` builds them with `--cfg fuzzing`, and runs them.

#![allow(clippy::unwrap_used, reason = "a panic is how a target reports")]

#[cfg(fuzzing)]
mod campaign;
#[cfg(fuzzing)]
mod libfuzzer;
#[cfg(fuzzing)]
mod mutate;
#[cfg(fuzzing)]
mod targets;

use std::process::ExitCode;

#[cfg(fuzzing)]
fn main() -> ExitCode {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let named = |name: &str| targets::ALL.iter().find(|it| it.name == name);
    match &arguments[..] {
        [] => targets::ALL.iter().for_each(|it| println!("{}", it.name)),
        [name, file] if let Some(target) = named(name) => {
            (target.check)(&std::fs::read(file).unwrap());
        }
        [name, folder, seconds, flags @ ..]
            if let (Some(target), Ok(seconds)) = (named(name), seconds.parse()) =>
        {
            campaign::run(target, folder.as_ref(), seconds, flags);
        }
        _ => {
            eprintln!("usage: fuzz [TARGET FILE | TARGET FOLDER SECONDS [LIBFUZZER-FLAG...]]");
            return ExitCode::from(2);
        }
    }
    ExitCode::SUCCESS
}

#[cfg(not(fuzzing))]
fn main() -> ExitCode {
    eprintln!("This build has no targets; run `make fuzz`.");
    ExitCode::FAILURE
}
