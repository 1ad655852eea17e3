//! The subcommands. Each module has an `Args`, whose doc comment is its help, and a `run`.

mod completions;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Completions(completions::Args),
}

impl Command {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        match self {
            Command::Completions(args) => completions::run(args),
        }
    }
}
