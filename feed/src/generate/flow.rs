//! The settings of generated flow.

use midpeg_engine::SymbolId;

use crate::Names;

/// What to generate. Start from `Flow::default()` and set the fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flow {
    /// The same seed and settings give the same commands.
    pub seed: u64,
    /// How many commands a [`Generator`](super::Generator) makes, spread over market hours.
    pub messages: u64,
    /// How many symbols a [`Generator`](super::Generator) trades, from 1 to [`Flow::MAX_SYMBOLS`].
    pub symbols: u32,
    /// The most orders that are live at once, over all symbols.
    pub live_orders: u32,
    /// The share of new orders that are pegs. With 0 there are only displayed limits and IOCs.
    pub peg_percent: u8,
    /// The share of commands that are quotes. An [`Overlay`](super::Overlay) counts it as at least 1.
    pub quote_percent: u8,
}

impl Flow {
    /// The most symbols a [`Generator`](super::Generator) trades.
    pub const MAX_SYMBOLS: u32 = 100_000;

    /// The ticker of a generated symbol, in the style of Nasdaq's test symbols: `ZAZZT`, `ZBZZT`...
    pub fn symbol_name(symbol: SymbolId) -> String {
        let rests = std::iter::successors(Some(symbol), |rest| (rest / 26).checked_sub(1));
        let letters: String = rests.map(|rest| char::from(b'A' + (rest % 26) as u8)).collect();
        format!("Z{letters}ZZT")
    }

    /// The names of a [`Generator`](super::Generator)'s symbols, for the writers.
    pub fn names(&self) -> Names {
        let names = Names::default();
        for symbol in 0..self.symbols.clamp(1, Flow::MAX_SYMBOLS) {
            names.add_symbol(&Flow::symbol_name(symbol)).expect("a short name, and room for it");
        }
        names
    }
}

impl Default for Flow {
    fn default() -> Flow {
        Flow {
            seed: 1,
            messages: 1_000_000,
            symbols: 4,
            live_orders: 2_000,
            peg_percent: 30,
            quote_percent: 40,
        }
    }
}
