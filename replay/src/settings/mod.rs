//! What is chosen about the venue, and about own orders.

mod own;
mod symbols;
mod time;
mod venue;

use std::fmt;

use clap::ValueEnum;
use midpeg_engine::Edition;
use serde::{Deserialize, Serialize};

pub use own::OwnOptions;
pub use symbols::SymbolTable;
pub use time::parse_duration;
pub(crate) use time::{nanoseconds, parse_seconds};
pub use venue::Venue;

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
