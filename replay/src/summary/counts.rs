//! The counts of a run. They depend on its input alone, and those of shards add up to the whole's.

use std::collections::BTreeMap;
use std::hint::select_unpredictable;
use std::slice;

use midpeg_engine::{Action, Command, Price, Quote, Time};
use midpeg_feed::Agreement;
use serde::{Deserialize, Serialize};

/// The messages and events of a run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// Messages of every kind.
    pub inputs: u64,
    /// Updates of the away quote.
    pub quotes: u64,
    /// Those with the bid equal to the ask.
    pub quotes_locked: u64,
    /// Those with the bid above it.
    pub quotes_crossed: u64,
    /// The times that a symbol was put under the short sale price test.
    #[serde(default)]
    pub restrictions: u64,
    /// Updates of price bands.
    #[serde(default)]
    pub band_updates: u64,
    /// New orders, accepted or not.
    pub orders: u64,
    /// Those accepted.
    pub accepted: u64,
    /// Orders, cancels and replaces.
    pub rejected: u64,
    /// Cancels, whole or partial, for any reason.
    pub cancelled: u64,
    /// Replaces.
    pub replaced: u64,
    /// Orders sent to the away quote.
    pub routed: u64,
    /// Trades.
    pub trades: u64,
    /// The shares in them.
    pub shares: u64,
    /// Those that a midpoint order traded at the NBBO's midpoint.
    pub midpoint_shares: u64,
    /// Rows of the events file.
    pub events: u64,
    /// How the executions of order feeds fared.
    #[serde(flatten)]
    pub agreement: Agreement,
    /// `rejected`, by the name of the reason.
    pub rejected_by_reason: BTreeMap<String, u64>,
    /// `cancelled`, by the name of the reason.
    pub cancelled_by_reason: BTreeMap<String, u64>,
    /// Only the symbols that traded.
    pub traded_by_symbol: BTreeMap<String, Traded>,
}

/// What traded in one symbol.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Traded {
    /// Trades.
    pub trades: u64,
    /// The shares in them.
    pub shares: u64,
    /// Those that a midpoint order traded at the NBBO's midpoint.
    pub midpoint_shares: u64,
}

impl Counts {
    #[inline(never)]
    pub(crate) fn count_commands(&mut self, commands: &[Command]) {
        self.inputs += commands.len() as u64;
        // The kind of command cannot be predicted, so the others are read as an ordinary quote.
        let ordinary = Command::new(Time(0), 0, Action::Quote(Quote::new(Price(1), Price(2))));
        for command in commands {
            let is_quote = command.quote().is_some();
            self.quotes += u64::from(is_quote);
            let quote = select_unpredictable(is_quote, command, &ordinary).quote();
            if quote.is_some_and(|quote| quote.bid >= quote.ask)
                | matches!(
                    command.action(),
                    Some(Action::Reduce { .. } | Action::Restrict | Action::Bands { .. })
                )
            {
                self.count_rare(command);
            }
        }
    }

    #[inline(never)]
    fn count_rare(&mut self, command: &Command) {
        match command.action() {
            Some(Action::Quote(quote)) => {
                self.quotes_locked += u64::from(quote.is_locked());
                self.quotes_crossed += u64::from(quote.is_crossed());
            }
            Some(Action::Restrict) => self.restrictions += 1,
            Some(Action::Bands { .. }) => self.band_updates += 1,
            _ => self.agreement.commands(slice::from_ref(command)),
        }
    }

    pub(crate) fn add(&mut self, other: &Counts) {
        let Counts {
            inputs,
            quotes,
            quotes_locked,
            quotes_crossed,
            restrictions,
            band_updates,
            orders,
            accepted,
            rejected,
            cancelled,
            replaced,
            routed,
            trades,
            shares,
            midpoint_shares,
            events,
            agreement,
            rejected_by_reason,
            cancelled_by_reason,
            traded_by_symbol,
        } = self;
        add_each([
            (inputs, other.inputs),
            (quotes, other.quotes),
            (quotes_locked, other.quotes_locked),
            (quotes_crossed, other.quotes_crossed),
            (restrictions, other.restrictions),
            (band_updates, other.band_updates),
            (orders, other.orders),
            (accepted, other.accepted),
            (rejected, other.rejected),
            (cancelled, other.cancelled),
            (replaced, other.replaced),
            (routed, other.routed),
            (trades, other.trades),
            (shares, other.shares),
            (midpoint_shares, other.midpoint_shares),
            (events, other.events),
        ]);
        *agreement += other.agreement;
        add_by_name(rejected_by_reason, &other.rejected_by_reason);
        add_by_name(cancelled_by_reason, &other.cancelled_by_reason);
        for (symbol, more) in &other.traded_by_symbol {
            let Traded { trades, shares, midpoint_shares } =
                traded_by_symbol.entry(symbol.clone()).or_default();
            add_each([
                (trades, more.trades),
                (shares, more.shares),
                (midpoint_shares, more.midpoint_shares),
            ]);
        }
    }
}

/// Saturates, since a summary read from a file may hold any number.
pub(super) fn add_each<const N: usize>(sums: [(&mut u64, u64); N]) {
    for (sum, more) in sums {
        *sum = sum.saturating_add(more);
    }
}

fn add_by_name(sums: &mut BTreeMap<String, u64>, more: &BTreeMap<String, u64>) {
    for (name, &count) in more {
        add_each([(sums.entry(name.clone()).or_default(), count)]);
    }
}
