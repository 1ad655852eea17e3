//! What is chosen about the venue, and about own orders.

mod own;
mod symbols;
mod time;
mod venue;

use std::fmt;

use midpeg_engine::Edition;
use serde::{Deserialize, Serialize};

pub use own::OwnOptions;
pub use symbols::SymbolTable;
pub(crate) use time::nanoseconds;
pub use time::{parse_duration, parse_seconds};
pub use venue::Venue;

/// An edition of the rules, as users name it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[doc(hidden)]
pub enum Rules {
    #[serde(rename = "2015")]
    Y2015,
    #[serde(rename = "2021")]
    Y2021,
    #[default]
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

impl Rules {
    pub const ALL: [Rules; 3] = [Rules::Y2015, Rules::Y2021, Rules::Y2023];

    pub fn year(self) -> &'static str {
        ["2015", "2021", "2023"][self as usize]
    }

    pub fn of_year(year: &str) -> Option<Rules> {
        Rules::ALL.into_iter().find(|rules| rules.year() == year)
    }
}

impl fmt::Display for Rules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.year())
    }
}
