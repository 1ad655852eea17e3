//! The subcommands. Each module has an `Args`, whose doc comment is its help, and a `run`.

mod completions;
mod load;
mod serve;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Serve(serve::Args),
    Load(load::Args),
    Completions(completions::Args),
}

impl Command {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        match self {
            Command::Serve(args) => serve::run(args),
            Command::Load(args) => load::run(args),
            Command::Completions(args) => completions::run(args),
        }
    }
}
