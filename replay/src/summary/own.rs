//! The totals of own orders. Each is a sum, so that those of shards and days add up.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::AddAssign;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// What own orders got. Gains are in dollars, positive when in the order's favour.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Own {
    /// New orders, accepted or not.
    pub orders: u64,
    /// Those that were rejected.
    pub orders_rejected: u64,
    /// Those that got any shares.
    pub orders_with_fills: u64,
    /// The shares that they asked for.
    pub shares_ordered: u64,
    /// Fills. A trade between two own orders is two.
    pub fills: u64,
    /// The shares in them.
    pub shares_filled: u64,
    /// Those in which the order was resting.
    pub shares_added: u64,
    /// Those that a print took, which are an upper bound.
    pub shares_from_prints: u64,
    /// From an order's entry to each share's fill.
    pub seconds_to_fill: PerShare,
    /// Against the far side of the NBBO, just before each fill.
    pub improvement: PerShare,
    /// Against the midpoint, each time after the fill.
    pub markouts: BTreeMap<Horizon, PerShare>,
    /// Fees less rebates.
    pub fees: Amount,
    /// After fees, with each position marked to its symbol's last midpoint.
    pub profit: Amount,
    /// The symbols with fills.
    pub by_symbol: BTreeMap<String, Holding>,
    /// Why the fills are an upper bound, if any came from prints.
    pub caveat: Option<String>,
}

/// The fills in one symbol.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Holding {
    /// Shares bought, and their price.
    pub bought: PerShare,
    /// Shares sold, and their price.
    pub sold: PerShare,
    /// The one less the other.
    pub position: i64,
    /// The last midpoint, in dollars; `None` once days with different ones are merged.
    pub marked_at: Option<f64>,
    /// After fees, with the position marked to the last midpoint.
    pub profit: Amount,
}

/// Dollars or seconds, exact to a millionth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "f64", from = "f64")]
pub struct Amount(pub(crate) i128);

/// A total, and the shares that it is over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct PerShare {
    /// The shares for which there is a figure.
    pub shares: u64,
    /// The sum of their figures.
    pub total: Amount,
}

/// How long after a fill a markout is taken. It is written in seconds: `0.1s`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Horizon(pub Duration);

impl Own {
    pub(super) fn add(&mut self, other: &Own) {
        super::counts::add_each([
            (&mut self.orders, other.orders),
            (&mut self.orders_rejected, other.orders_rejected),
            (&mut self.orders_with_fills, other.orders_with_fills),
            (&mut self.shares_ordered, other.shares_ordered),
            (&mut self.fills, other.fills),
            (&mut self.shares_filled, other.shares_filled),
            (&mut self.shares_added, other.shares_added),
            (&mut self.shares_from_prints, other.shares_from_prints),
        ]);
        self.seconds_to_fill += other.seconds_to_fill;
        self.improvement += other.improvement;
        self.fees += other.fees;
        self.profit += other.profit;
        for (&horizon, &gain) in &other.markouts {
            *self.markouts.entry(horizon).or_default() += gain;
        }
        for (symbol, more) in &other.by_symbol {
            let holding = self.by_symbol.entry(symbol.clone()).or_default();
            let agrees = *holding == Holding::default() || holding.marked_at == more.marked_at;
            holding.marked_at = more.marked_at.filter(|_| agrees);
            holding.bought += more.bought;
            holding.sold += more.sold;
            holding.position = holding.position.saturating_add(more.position);
            holding.profit += more.profit;
        }
        self.caveat = self.caveat.take().or_else(|| other.caveat.clone());
    }
}

impl Amount {
    /// Of half a price unit each, as midpoints are.
    pub(crate) fn of_halves(halves: i64) -> Amount {
        Amount(i128::from(halves) * 50)
    }

    pub(crate) fn times(self, count: impl Into<i128>) -> Amount {
        Amount(self.0 * count.into())
    }
}

impl From<Amount> for f64 {
    fn from(amount: Amount) -> f64 {
        amount.0 as f64 / 1e6
    }
}

impl From<f64> for Amount {
    fn from(value: f64) -> Amount {
        Amount((value * 1e6).round() as i128)
    }
}

impl AddAssign for Amount {
    fn add_assign(&mut self, other: Amount) {
        self.0 = self.0.saturating_add(other.0);
    }
}

impl PerShare {
    /// The mean, if there are any shares.
    pub fn mean(&self) -> Option<f64> {
        (self.shares > 0).then(|| self.total.0 as f64 / self.shares as f64 / 1e6)
    }

    pub(crate) fn count(&mut self, shares: u32, each: Amount) {
        *self += PerShare { shares: shares.into(), total: each.times(shares) };
    }
}

impl AddAssign for PerShare {
    fn add_assign(&mut self, other: PerShare) {
        self.shares = self.shares.saturating_add(other.shares);
        self.total += other.total;
    }
}

/// With the mean, which is written for the reader and worked out afresh on reading.
impl Serialize for PerShare {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct WithMean {
            shares: u64,
            total: Amount,
            mean: Option<f64>,
        }
        WithMean { shares: self.shares, total: self.total, mean: self.mean() }.serialize(serializer)
    }
}

impl fmt::Display for Horizon {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}s", self.0.as_nanos() as f64 / 1e9)
    }
}

impl From<Horizon> for String {
    fn from(horizon: Horizon) -> String {
        horizon.to_string()
    }
}

impl TryFrom<String> for Horizon {
    type Error = String;

    fn try_from(text: String) -> Result<Horizon, String> {
        crate::settings::parse_duration(&text)
            .map(Horizon)
            .map_err(|_| format!("`{text}` is not a time"))
    }
}
