//! A flag for each key of the stream model.

use std::ffi::OsStr;

use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command};
use miette::{Result, miette};
use uni_model::{Form, KEYS, Key, StreamSpec, Value};

/// The one key that is an argument and not a flag.
const NAME: &str = "name";

/// The keys that were given. The model judges their values, so that it does so in the same words as for a file.
#[derive(Debug)]
pub struct StreamFlags(Vec<(&'static Key, Value)>);

impl StreamFlags {
    /// The stream, if a CNC can be asked for it.
    pub fn spec(&self) -> Result<StreamSpec> {
        let refuse = |key: &str, cause: String| match key {
            NAME => miette!("{key}: {cause}"),
            _ => miette!("--{key}: {cause}"),
        };
        let mut spec = StreamSpec::default();
        for (key, value) in &self.0 {
            (key.set(&mut spec, value)).map_err(|cause| refuse(key.name, cause))?;
        }
        spec.check_for_uni()
            .map_err(|it| refuse(it.key, it.cause))?;
        Ok(spec)
    }
}

impl clap::Args for StreamFlags {
    fn augment_args(command: Command) -> Command {
        command.args(KEYS.iter().map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for StreamFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = KEYS
            .iter()
            .filter_map(|key| Some((key, value(key, matches)?)));
        Ok(Self(given.collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|more| self.0.extend(more.0))
    }
}

fn argument(key: &Key) -> Arg {
    let help = match key.default {
        "" => key.help.to_owned(),
        default => format!("{} [default: {default}]", key.help),
    };
    let argument = Arg::new(key.name).help(help).required(key.is_required);
    if key.name == NAME {
        return argument.value_name("NAME");
    }
    let flag = argument.long(key.name);
    let list = |flag: Arg| flag.action(ArgAction::Append).value_delimiter(',');
    match key.form {
        Form::Truth => flag.action(ArgAction::SetTrue),
        Form::Word(words) => flag.value_name("WORD").value_parser(Offered(words)),
        Form::Text => flag.value_name("NAME"),
        Form::Whole(_) => flag.value_name("NUMBER").allow_negative_numbers(true),
        Form::Size => flag.value_name("OCTETS").allow_negative_numbers(true),
        Form::Time | Form::Interval | Form::Timeout => flag.value_name("TIME"),
        Form::Date => flag.value_name("DATE"),
        Form::Mac | Form::Ip => flag.value_name("ADDRESS"),
        Form::Volume => flag.value_name("SIZE"),
        Form::Names | Form::Streams | Form::Modes => list(flag.value_name("NAMES")),
        Form::Bridges => list(flag.value_name("BRIDGES")),
    }
}

fn value(key: &Key, matches: &ArgMatches) -> Option<Value> {
    if key.form == Form::Truth {
        return matches.get_flag(key.name).then_some(Value::Truth(true));
    }
    let mut texts = matches.get_many::<String>(key.name)?.cloned();
    if key.form.is_list() {
        return Some(Value::List(texts.map(Value::Text).collect()));
    }
    let text = texts.next()?;
    let is_number = matches!(key.form, Form::Whole(_) | Form::Size | Form::Volume);
    let number = text.parse().ok().filter(|_| is_number);
    Some(number.map_or(Value::Text(text), Value::Whole))
}

/// Takes any text, and offers these words in the help and to a shell's completion.
#[derive(Clone)]
struct Offered(&'static [&'static str]);

impl TypedValueParser for Offered {
    type Value = String;

    fn parse_ref(
        &self,
        command: &Command,
        argument: Option<&Arg>,
        text: &OsStr,
    ) -> Result<String, clap::Error> {
        StringValueParser::new().parse_ref(command, argument, text)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(self.0.iter().map(PossibleValue::new)))
    }
}
