//! The `--cores` flag.

use anyhow::Result;
pub use midpeg_replay::internal::{Cores, parse_cpu_list, pin};

#[derive(clap::Args, Clone, Debug, Default)]
pub struct CoreArgs {
    /// Cores for the matcher, the feeder and the event reader, in that order; with fewer than
    /// three, roles share the last [default: chosen from those the process may use]
    #[arg(long, value_name = "M,F,E", value_delimiter = ',')]
    pub cores: Vec<usize>,
}

impl CoreArgs {
    pub fn choose(&self) -> Result<Cores> {
        Cores::choose(&self.cores)
    }
}
