//! Keywords arrive as the command's flags, so both fronts read them alike and say the same of a bad one.

use std::path::PathBuf;

use clap::error::{ContextKind, ErrorKind};
use midpeg_front::flags::{InputArgs, SettingsArgs};
use midpeg_replay::{Input, Options};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::errors::bad_option;

/// A path, or a name and the bytes that stand for it.
pub(crate) type Source = (PathBuf, Option<PyBackedBytes>);

pub(crate) fn inputs(sources: Vec<Source>) -> Vec<Input> {
    let input = |(path, bytes): Source| match bytes {
        Some(bytes) => Input::bytes(&path.to_string_lossy(), &*bytes),
        None => path.into(),
    };
    sources.into_iter().map(input).collect()
}

/// The flags of a run with an engine and no outputs.
#[derive(clap::Args)]
pub(crate) struct MarketArgs {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    settings: SettingsArgs,
}

impl MarketArgs {
    pub(crate) fn options(&self) -> Options {
        self.settings.options(&self.input)
    }
}

pub(crate) fn parse<A: clap::Args>(flags: Vec<String>) -> PyResult<A> {
    let command =
        A::augment_args(clap::Command::new("midpeg")).no_binary_name(true).disable_help_flag(true);
    // The inputs come apart from the flags, since some are no paths.
    let command =
        command.mut_args(|arg| if arg.is_positional() { arg.required(false) } else { arg });
    let matches = command.try_get_matches_from(flags);
    matches
        .and_then(|matches| A::from_arg_matches(&matches))
        .map_err(|error| bad_option(message(&error)))
}

fn message(error: &clap::Error) -> String {
    let keyword = |kind| {
        error.get(kind).map(|flag| flag.to_string().trim_start_matches('-').replace('-', "_"))
    };
    if let (ErrorKind::UnknownArgument, Some(name)) =
        (error.kind(), keyword(ContextKind::InvalidArg))
    {
        let hint =
            keyword(ContextKind::SuggestedArg).map(|near| format!("; did you mean `{near}`?"));
        return format!("there is no option `{name}`{}", hint.unwrap_or_default());
    }
    let text = error.render().to_string();
    let first = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
    first.split_whitespace().collect::<Vec<_>>().join(" ")
}
