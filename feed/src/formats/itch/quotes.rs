//! Another venue's live ITCH as the away quote.

use std::collections::HashMap;
use std::convert::Infallible;

use midpeg_engine::{Action, OrderId, SymbolId};

use super::Message;
use super::flow::{Flow, Naming};
use crate::Options;
use crate::symbology::security;
use crate::tape::Tape;

struct Wanted(HashMap<String, SymbolId>);

impl Naming for Wanted {
    type Error = Infallible;

    fn symbol(&mut self, name: &[u8]) -> Result<Option<SymbolId>, Infallible> {
        Ok(self.0.get(&security(&String::from_utf8_lossy(name))).copied())
    }

    fn order(&self, reference: u64) -> OrderId {
        reference
    }
}

/// Keeps the book of an ITCH feed, and reports each change of its best round lots bid and
/// offered, and each halt and resumption.
pub struct QuoteDecoder {
    flow: Flow,
    tape: Tape,
    wanted: Wanted,
}

impl QuoteDecoder {
    /// Follows these symbols, whose ids are their places in the list, and ignores all others.
    pub fn new(symbols: &[impl AsRef<str>]) -> QuoteDecoder {
        let wanted = symbols.iter().map(|name| security(name.as_ref())).zip(0..).collect();
        QuoteDecoder {
            flow: Flow::default(),
            tape: Tape::new(&Options { book_as_quote: true, ..Options::default() }),
            wanted: Wanted(wanted),
        }
    }

    /// What the next message changes: `Quote`, `Halt` and `Resume` actions.
    pub fn apply(&mut self, message: &Message) -> impl Iterator<Item = (SymbolId, Action)> {
        if self.flow.apply(message, &mut self.tape, &mut self.wanted) == Ok(false) {
            let Ok(()) = self.flow.administer(message, &mut self.tape, &mut self.wanted);
        }
        self.changes()
    }

    /// Forgets every order, as after messages were lost for good, and so withdraws every quote.
    pub fn clear(&mut self) -> impl Iterator<Item = (SymbolId, Action)> {
        self.tape.clear_all();
        self.changes()
    }

    fn changes(&mut self) -> impl Iterator<Item = (SymbolId, Action)> {
        self.tape.admit_unblocked();
        let commands = self.tape.commands.drain(..);
        let changes = commands.filter_map(|command| Some((command.symbol(), command.action()?)));
        changes
            .filter(|change| matches!(change.1, Action::Quote(_) | Action::Halt | Action::Resume))
    }
}
