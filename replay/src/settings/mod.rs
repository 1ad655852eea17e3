//! The flags that set up an engine.

mod symbols;

use std::fmt;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::ValueEnum;
use midpeg_engine::{Edition, Hours, Settings, Time};
use midpeg_feed::text::parse_time;
use serde::{Deserialize, Serialize};

pub use symbols::SymbolTable;

/// An edition of the rules, as users name it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
pub enum Rules {
    #[value(name = "2015")]
    #[serde(rename = "2015")]
    Y2015,
    #[value(name = "2021")]
    #[serde(rename = "2021")]
    Y2021,
    #[default]
    #[value(name = "2023")]
    #[serde(rename = "2023")]
    Y2023,
}

impl From<Rules> for Edition {
    fn from(rules: Rules) -> Edition {
        match rules {
            Rules::Y2015 => Edition::Y2015,
            Rules::Y2021 => Edition::Y2021,
            Rules::Y2023 => Edition::Y2023,
        }
    }
}

impl From<Edition> for Rules {
    fn from(edition: Edition) -> Rules {
        match edition {
            Edition::Y2015 => Rules::Y2015,
            Edition::Y2021 => Rules::Y2021,
            Edition::Y2023 => Rules::Y2023,
        }
    }
}

impl fmt::Display for Rules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().expect("none is hidden").get_name())
    }
}

#[derive(clap::Args, Clone, Debug)]
pub struct SettingsArgs {
    /// System hours, in which orders are accepted [default: the input's own, or 08:00-17:00]
    #[arg(long, value_name = "HH:MM-HH:MM", value_parser = parse_hours)]
    hours: Option<Hours>,

    /// Market hours, in which pegs are [default: 09:30-16:00]
    #[arg(long, value_name = "HH:MM-HH:MM", value_parser = parse_hours)]
    market_hours: Option<Hours>,

    /// How long a peg with no usable price is held before it is cancelled
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = parse_hold_ns)]
    hold: u64,

    /// TOML with the tick, round lot and allocation of symbols
    #[arg(long, value_name = "FILE")]
    pub symbol_settings: Option<PathBuf>,
}

impl SettingsArgs {
    /// The engine's settings, and those to give each symbol as it appears.
    pub fn load(
        &self,
        rules: Rules,
        input_hours: Option<Hours>,
    ) -> Result<(Settings, SymbolTable)> {
        let symbols = match &self.symbol_settings {
            Some(path) => SymbolTable::read(path).with_context(|| path.display().to_string())?,
            None => SymbolTable::default(),
        };
        let mut settings = Settings::default();
        settings.edition = rules.into();
        settings.system_hours = self.hours.or(input_hours).unwrap_or(Hours::SYSTEM);
        settings.market_hours = self.market_hours.unwrap_or(Hours::MARKET);
        settings.hold_ns = self.hold;
        settings.symbol_defaults = symbols.defaults;
        Ok((settings, symbols))
    }

    /// Text that differs when the settings do, wherever the file of `symbols` lies.
    pub fn describe(&self, symbols: &SymbolTable) -> String {
        format!("{:?}", (self.hours, self.market_hours, self.hold, symbols))
    }
}

pub fn parse_hours(text: &str) -> Result<Hours, &'static str> {
    let time = |text: &str| parse_time(text.trim()).ok().filter(|time| time.0 <= Time::DAY_NS);
    let hours = |(open, close)| Some(Hours { open: time(open)?, close: time(close)? });
    let hours = text.split_once('-').and_then(hours).filter(|hours| hours.open < hours.close);
    hours.ok_or("expected an opening time and a later closing time, such as 04:00-20:00")
}

fn parse_hold_ns(text: &str) -> Result<u64, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.0..=86_400.0).contains(seconds));
    let seconds: f64 = seconds.ok_or("expected seconds from 0 to 86400, such as 0.5")?;
    Ok((seconds * Time::SECOND_NS as f64).round() as u64)
}
