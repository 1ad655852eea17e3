//! The subcommands. Each module has an `Args`, whose doc comment is its help, and a `run`.

mod ab;
mod bench;
mod book;
mod compare;
mod completions;
mod convert;
mod ctl;
mod demo;
mod diff;
mod doctor;
mod generate;
mod inspect;
mod load;
mod merge;
mod nbbo;
mod replay;
mod serve;
mod tail;

#[derive(clap::Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is one, for the life of the process")]
pub(crate) enum Command {
    Demo(demo::Args),
    Replay(replay::Args),
    Compare(compare::Args),
    Convert(convert::Args),
    Generate(generate::Args),
    Nbbo(nbbo::Args),
    Inspect(inspect::Args),
    Book(book::Args),
    Diff(diff::Args),
    Merge(merge::Args),
    Tail(tail::Args),
    Ab(ab::Args),
    Bench(bench::Args),
    Doctor(doctor::Args),
    Serve(serve::Args),
    Ctl(ctl::Args),
    Load(load::Args),
    Completions(completions::Args),
}

impl Command {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        match self {
            Command::Demo(args) => demo::run(args),
            Command::Replay(args) => replay::run(args),
            Command::Compare(args) => compare::run(args),
            Command::Convert(args) => convert::run(args),
            Command::Generate(args) => generate::run(args),
            Command::Nbbo(args) => nbbo::run(args),
            Command::Inspect(args) => inspect::run(args),
            Command::Book(args) => book::run(args),
            Command::Diff(args) => diff::run(args),
            Command::Merge(args) => merge::run(args),
            Command::Tail(args) => tail::run(args),
            Command::Ab(args) => ab::run(args),
            Command::Bench(args) => bench::run(args),
            Command::Doctor(args) => doctor::run(args),
            Command::Serve(args) => serve::run(args),
            Command::Ctl(args) => ctl::run(args),
            Command::Load(args) => load::run(args),
            Command::Completions(args) => completions::run(args),
        }
    }
}
