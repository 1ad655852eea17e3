//! A file of commands that is being written: a native capture or an orders file.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use midpeg_engine::{Command, Hours};
use midpeg_feed::{CaptureWriter, Names, OrdersWriter, Report};
use midpeg_front::interrupt;
use midpeg_front::output::{self, Output, grouped};

#[derive(clap::Args)]
pub(crate) struct DestinationArgs {
    /// The file to write; `-` is standard output
    #[arg(long, short, value_name = "FILE")]
    pub(crate) output: PathBuf,

    /// What to write [default: orders if FILE ends in .csv, else capture]
    #[arg(long, value_enum, value_name = "FORMAT")]
    format: Option<Format>,

    /// Print no count and no progress bar
    #[arg(long, short)]
    quiet: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// A native capture
    Capture,
    /// An orders file, to read or edit
    Orders,
}

impl Format {
    fn for_path(path: &Path) -> Format {
        let is_csv = output::extension(path) == "csv";
        if is_csv { Format::Orders } else { Format::Capture }
    }
}

impl DestinationArgs {
    pub(crate) fn shows_progress(&self) -> bool {
        !self.quiet && !output::is_terminal(&self.output)
    }

    /// Refuses to overwrite one of `inputs`.
    pub(crate) fn create(
        &self,
        inputs: &[PathBuf],
        names: &Names,
        hours: Option<Hours>,
    ) -> Result<Destination<'_>> {
        output::check_distinct(inputs, [&self.output])?;
        let format = self.format.unwrap_or(Format::for_path(&self.output));
        ensure!(
            format != Format::Capture || !output::is_terminal(&self.output),
            "a capture is binary: redirect it, or read it with `--format orders`"
        );
        if self.format.is_none() && format == Format::Capture {
            output::check_name(&self.output, Some(output::Format::Capture))?;
        }
        // So that Ctrl-C removes the unfinished file.
        interrupt::catch()?;
        let out = Output::create(&self.output)?;
        let writer = match format {
            Format::Capture => Writer::Capture(CaptureWriter::new(out, names, hours)),
            Format::Orders => Writer::Orders(OrdersWriter::new(out, names, hours)),
        };
        Ok(Destination { args: self, writer, count: 0 })
    }
}

enum Writer {
    Capture(CaptureWriter<Output>),
    Orders(OrdersWriter<Output>),
}

pub(crate) struct Destination<'a> {
    args: &'a DestinationArgs,
    writer: Writer,
    count: u64,
}

impl Destination<'_> {
    pub(crate) fn write(&mut self, commands: &[Command]) -> Result<()> {
        self.count += commands.len() as u64;
        match &mut self.writer {
            Writer::Capture(writer) => writer.write(commands)?,
            Writer::Orders(writer) => writer.write(commands)?,
        }
        interrupt::check()
    }

    /// Puts the file in place and says so. A capture keeps what the readers of its `sources` reported.
    pub(crate) fn finish(self, sources: &[Report]) -> Result<()> {
        let out = match self.writer {
            Writer::Capture(mut writer) => {
                writer.carry(sources);
                writer.finish()?
            }
            Writer::Orders(writer) => writer.finish()?,
        };
        out.finish()?;
        let DestinationArgs { output: path, quiet, .. } = self.args;
        if !quiet && !output::is_stdout(path) {
            output::print(format_args!("{}: {} messages\n", path.display(), grouped(self.count)))?;
        }
        Ok(())
    }
}
