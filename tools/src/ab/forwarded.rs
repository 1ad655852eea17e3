//! The inputs and settings of a replay, checked here and then passed on as they were typed.

use std::ffi::OsString;

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command, Error, FromArgMatches};
use midpeg_front::flags::{InputArgs, SettingsArgs};

pub(crate) struct Forwarded {
    pub(crate) input: InputArgs,
    pub(crate) settings: SettingsArgs,
    pub(crate) flags: Vec<OsString>,
}

impl Args for Forwarded {
    fn augment_args(command: Command) -> Command {
        SettingsArgs::augment_args(InputArgs::augment_args(command).next_help_heading("Rules"))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Forwarded::augment_args(command)
    }
}

impl FromArgMatches for Forwarded {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Forwarded, Error> {
        let mut flags = Vec::new();
        for arg in Forwarded::augment_args(Command::new("")).get_arguments() {
            let id = arg.get_id().as_str();
            let is_typed = matches.value_source(id) == Some(ValueSource::CommandLine);
            let Some(long) = arg.get_long().filter(|_| is_typed) else { continue };
            for value in matches.get_raw(id).into_iter().flatten() {
                let mut flag = OsString::from(format!("--{long}"));
                if arg.get_action().takes_values() {
                    flag.extend(["=".as_ref(), value]);
                }
                flags.push(flag);
            }
        }
        let input = InputArgs::from_arg_matches(matches)?;
        Ok(Forwarded { input, settings: SettingsArgs::from_arg_matches(matches)?, flags })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        Forwarded::from_arg_matches(matches).map(|updated| *self = updated)
    }
}
