//! The flags that set up an engine.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use midpeg_engine::{Hours, Time};
use midpeg_feed::text::parse_time;
use midpeg_replay::internal::{Rules, parse_seconds};
use midpeg_replay::{Options, Venue};

use super::inputs::InputArgs;

#[derive(clap::Args, Clone, Debug)]
pub struct SettingsArgs {
    /// The edition of Rules 3301A and 3301B [default: 2023]
    #[arg(long, value_name = "YEAR", value_parser = rules_parser())]
    rules: Option<Rules>,

    /// Set up as a real venue is
    #[arg(long, value_enum, value_name = "NAME", ignore_case = true)]
    preset: Option<Preset>,

    /// Reject a limit that is through the NBBO by more than 10% and $0.50
    #[arg(long)]
    limit_protection: bool,

    /// System hours, in which orders are accepted; 21:00-20:00 starts the evening before [default: the input's own, or 08:00-17:00]
    #[arg(long, value_name = "HH:MM-HH:MM", value_parser = parse_hours)]
    hours: Option<Hours>,

    /// Market hours, in which pegs are [default: 09:30-16:00, or to 13:00 on a half day]
    #[arg(long, value_name = "HH:MM-HH:MM", value_parser = parse_market_hours)]
    market_hours: Option<Hours>,

    /// How long a peg with no usable price is held before it is cancelled [default: 1]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    hold: Option<Duration>,

    /// TOML with the tick, round lot and allocation of symbols
    #[arg(long, value_name = "FILE")]
    pub symbol_settings: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Preset {
    /// Limit Order Protection, and price-setter pro rata
    Psx,
}

impl SettingsArgs {
    /// For a run of `input` with no outputs.
    pub fn options(&self, input: &InputArgs) -> Options {
        let mut options = Options::default();
        (options.reading, options.venue) = (input.options(), self.venue());
        options
    }

    pub fn venue(&self) -> Venue {
        let mut venue = self.preset.map_or_else(Venue::default, |Preset::Psx| Venue::psx());
        venue.edition = self.rules.map(Into::into);
        (venue.hours, venue.market_hours, venue.hold) = (self.hours, self.market_hours, self.hold);
        venue.limit_protection |= self.limit_protection;
        venue.symbol_settings = self.symbol_settings.clone();
        venue
    }
}

pub fn rules_parser() -> impl TypedValueParser<Value = Rules> {
    PossibleValuesParser::new(Rules::ALL.map(Rules::year))
        .map(|year| Rules::of_year(&year).unwrap_or_default())
}

pub fn parse_hours(text: &str) -> Result<Hours, &'static str> {
    let time = |text: &str| parse_time(text.trim()).ok().filter(|time| time.0 <= Time::DAY_NS);
    let hours = |(open, close)| Some(Hours { open: time(open)?, close: time(close)? });
    // Before the evening, an open after the close is more likely a slip.
    let is_night = |hours: &Hours| hours.open > hours.close && hours.open >= Time::hms(18, 0, 0);
    let hours = text.split_once('-').and_then(hours);
    hours.filter(|hours| hours.open < hours.close || is_night(hours)).ok_or(
        "expected an opening time and a later closing time, such as 04:00-20:00; or an opening \
         from 18:00 on the evening before, such as 21:00-20:00",
    )
}

fn parse_market_hours(text: &str) -> Result<Hours, &'static str> {
    let hours = parse_hours(text).ok().filter(|hours| hours.open < hours.close);
    hours.ok_or("expected an opening time and a later closing time, such as 09:30-16:00")
}
