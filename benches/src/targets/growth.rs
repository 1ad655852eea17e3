//! How each case's cost grows with the book.

use std::io::Write;
use std::num::NonZeroUsize;
use std::time::Duration;

use anyhow::{Result, ensure};
use midpeg_benches::{Rounds, cases};

const ROUND: Duration = Duration::from_millis(10);

/// Each benchmark case on a small and a large book. A ratio near 1 means that the size does not matter
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Only the cases whose names contain one of these
    names: Vec<String>,
    /// Resting orders in the two books [default: each case's own]
    #[arg(long, num_args = 2, value_names = ["SMALL", "LARGE"], value_parser = clap::value_parser!(u32).range(10..=100_000))]
    sizes: Option<Vec<u32>>,
    /// Timed runs on each book
    #[arg(long, default_value = "11")]
    rounds: NonZeroUsize,
}

pub(crate) fn run(args: &Args, out: &mut impl Write) -> Result<()> {
    let is_wanted =
        |name: &str| args.names.is_empty() || args.names.iter().any(|part| name.contains(part));
    let cases: Vec<_> = cases::all().filter(|case| is_wanted(case.name)).collect();
    ensure!(!cases.is_empty(), "no case has such a name");
    writeln!(
        out,
        "{:42}{:>9}{:>8}{:>11}{:>8}{:>11}{:>9}",
        "case", "each", "orders", "ns", "orders", "ns", "ratio"
    )?;
    for case in cases {
        let sizes = args
            .sizes
            .as_ref()
            .map_or(case.sizes, |sizes| [0, 1].map(|which| sizes[which] as usize));
        let mut scenes = sizes.map(|size| case.scene(size));
        let time = |which: usize| anyhow::Ok(scenes[which].ns_each(ROUND));
        let [small, large] = Rounds::interleave(args.rounds.get(), time)?;
        write!(out, "{:42}{:>9}", case.name, if case.is_per_order { "order" } else { "command" })?;
        for (size, rounds) in sizes.iter().zip([&small, &large]) {
            write!(out, "{size:8}{:11.1}", rounds.median().unwrap_or_default())?;
        }
        writeln!(out, "{:8.2}x", large.ratio_to(&small).unwrap_or_default())?;
    }
    Ok(())
}
