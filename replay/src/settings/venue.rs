//! How the venue is set up.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use midpeg_engine::{Allocation, Edition, Hours, Settings, SymbolSettings};
use midpeg_feed::Feed;

use super::SymbolTable;

/// The venue's rules and settings. Start from `Venue::default()` and set the fields.
///
/// When a venue's journal is replayed, its own settings are the defaults.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Venue {
    /// The edition of the rules; by default the latest.
    pub edition: Option<Edition>,
    /// When orders are accepted; by default the input's own hours, or 08:00-17:00.
    pub hours: Option<Hours>,
    /// When pegs are; by default 09:30-16:00, or until 13:00 on a half day.
    pub market_hours: Option<Hours>,
    /// How long a peg with no usable price is held; by default a second.
    pub hold: Option<Duration>,
    /// Limit Order Protection: reject a limit that is far through the NBBO.
    pub limit_protection: bool,
    /// How a taker is shared, where the symbol settings do not say; by default price/time.
    pub allocation: Option<Allocation>,
    /// A TOML file with the tick, round lot and allocation of symbols.
    pub symbol_settings: Option<PathBuf>,
}

impl Venue {
    /// As PSX runs: with Limit Order Protection, and price-setter pro rata.
    pub fn psx() -> Venue {
        Venue {
            limit_protection: true,
            allocation: Some(Allocation::PriceSetter),
            ..Venue::default()
        }
    }

    /// `options`, with the hours that the readers need to know of.
    #[doc(hidden)]
    pub fn reading(&self, options: &midpeg_feed::Options) -> midpeg_feed::Options {
        let mut options = options.clone();
        options.hours = self.hours.or(options.hours);
        options.market_hours = self.market_hours.or(options.market_hours);
        options
    }

    /// The engine's settings for `feed`, and those to give each symbol as it appears.
    #[doc(hidden)]
    pub fn load(&self, feed: &Feed) -> Result<(Settings, SymbolTable)> {
        let mut settings = feed.settings().unwrap_or_default();
        let usual = settings.symbol_defaults;
        let usual =
            SymbolSettings { allocation: self.allocation.unwrap_or(usual.allocation), ..usual };
        let symbols = match &self.symbol_settings {
            Some(path) => {
                SymbolTable::read(path, usual).with_context(|| path.display().to_string())?
            }
            None => SymbolTable::uniform(usual),
        };
        settings.edition = self.edition.unwrap_or(settings.edition);
        settings.system_hours = self.hours.or(feed.hours()).unwrap_or(settings.system_hours);
        settings.market_hours = self.market_hours.unwrap_or(settings.market_hours);
        settings.hold_ns = self.hold.map_or(settings.hold_ns, super::nanoseconds);
        settings.limit_protection |= self.limit_protection;
        settings.symbol_defaults = symbols.defaults;
        Ok((settings, symbols))
    }

    /// Text that differs when the settings do, wherever the file of `symbols` lies. For the
    /// settings that version 0.1 had, it is that version's text, so that its shards still merge.
    pub(crate) fn describe(&self, settings: &Settings, symbols: &SymbolTable) -> String {
        let protection = if settings.limit_protection { " protected" } else { "" };
        format!("{:?}{protection}", (self.hours, self.market_hours, settings.hold_ns, symbols))
    }
}
