//! `midpeg convert`.

use anyhow::Result;
use midpeg_engine::Hours;
use midpeg_front::flags::{InputArgs, parse_hours};
use midpeg_front::output;
use midpeg_front::read_all;
use midpeg_replay::Venue;

use crate::destination::DestinationArgs;

/// Merge inputs into a native capture, which replays with no parsing
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg convert quotes.zip orders.csv -o day.mpc
  midpeg convert day.mpc --format orders -o - | head")]
pub(crate) struct Args {
    #[command(flatten)]
    destination: DestinationArgs,

    #[command(flatten)]
    input: InputArgs,

    /// The system hours to record; 21:00-20:00 keeps quotes over midnight [default: the input's own]
    #[arg(long, value_name = "HH:MM-HH:MM", value_parser = parse_hours)]
    hours: Option<Hours>,
}

pub(crate) fn run(Args { destination, input, hours }: Args) -> Result<()> {
    let mut venue = Venue::default();
    venue.hours = hours;
    let mut feed = input.open_for(&venue, destination.shows_progress())?;
    let mut out = destination.create(&input.paths, feed.names(), hours.or(feed.hours()))?;
    read_all(&mut feed, destination.shows_progress(), |batch| out.write(batch))?;
    output::warn_of(&feed);
    out.finish(&feed.reports())
}
