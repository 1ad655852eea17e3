//! What each ITCH message does to a tape.

use midpeg_engine::{OrderId, SymbolId};

use super::{Body, Message, Ticker};
use crate::input::states::State;
use crate::tape::{ALL, Execution, Halt, Resting, Tape, prefetch};

/// A symbol that a capture uses without naming it is called this and its locate code.
pub const UNNAMED_PREFIX: &str = "LOCATE-";

/// The market code of PSX, whose operational halts are the only ones that stop this venue.
const PSX: u8 = b'X';

/// The ids that a reader gives to a feed's symbols and orders.
pub(super) trait Naming {
    type Error;

    /// `None` for a symbol that is not wanted.
    fn symbol(&mut self, name: &[u8]) -> Result<Option<SymbolId>, Self::Error>;

    fn order(&self, reference: u64) -> OrderId;
}

/// In place of a symbol, for a locate code that has not been seen and for one that is not wanted.
const UNSEEN: SymbolId = SymbolId::MAX;
const UNWANTED: SymbolId = UNSEEN - 1;

/// The symbol last seen with each locate code. Every message reads the first list, so it is kept small.
#[derive(Default)]
pub(super) struct Flow {
    symbols: Vec<SymbolId>,
    tickers: Vec<Ticker>,
}

impl Flow {
    /// Returns false for a message that names no order, and is for [`administer`](Flow::administer).
    /// The caller has advanced the tape to the message's time.
    #[inline(always)]
    pub(super) fn apply<N: Naming>(
        &mut self,
        message: &Message,
        tape: &mut Tape,
        naming: &mut N,
    ) -> Result<bool, N::Error> {
        let (reference, is_known) = match message.body {
            Body::Add { order, side, qty, ticker, price, .. } => {
                if let Some(symbol) = self.locate(message.locate, ticker, naming)? {
                    tape.add_as_numbered(Resting {
                        symbol,
                        id: naming.order(order),
                        side,
                        qty,
                        price,
                    });
                }
                return Ok(true);
            }
            Body::Delete { order } => (order, tape.reduce(naming.order(order), ALL)),
            Body::Cancel { order, qty } => (order, tape.reduce(naming.order(order), qty)),
            Body::ExecutedAt { order, qty, printable: false, .. } => {
                (order, tape.execute_without_taker(naming.order(order), qty))
            }
            Body::Replace { order, new_order, qty, price } => {
                (order, tape.replace(naming.order(order), naming.order(new_order), qty, price))
            }
            Body::Executed { order, qty, .. } => {
                (order, tape.execute(Execution { id: naming.order(order), qty, price: None }))
            }
            Body::ExecutedAt { order, qty, price, .. } => (
                order,
                tape.execute(Execution { id: naming.order(order), qty, price: Some(price) }),
            ),
            _ => return Ok(false),
        };
        if !is_known
            && let Some(symbol) = self.pass_on_unknown(message.locate, reference, tape, naming)?
            && let Body::Replace { new_order, qty, price, .. } = message.body
        {
            tape.add_without_side(symbol, naming.order(new_order), qty, price);
        }
        Ok(true)
    }

    /// Tells the tape of a message that is still to come. Every message about an order has its locate
    /// code and reference in the same places, and a wrong hint from any other costs nothing.
    #[inline(always)]
    pub(super) fn expect(&self, bytes: &[u8], tape: &Tape) {
        if let Some([_, high, low, _, _, _, _, _, _, _, _, reference @ ..]) =
            bytes.first_chunk::<19>()
        {
            let locate = usize::from(u16::from_be_bytes([*high, *low]));
            prefetch(self.tickers.as_ptr().wrapping_add(locate));
            tape.expect(
                self.symbols.get(locate).copied().unwrap_or(0),
                u64::from_be_bytes(*reference),
            );
        }
    }

    #[inline(never)]
    pub(super) fn administer<N: Naming>(
        &mut self,
        message: &Message,
        tape: &mut Tape,
        naming: &mut N,
    ) -> Result<(), N::Error> {
        let ticker = match message.body {
            Body::ShortSaleTest { action, .. } if !action.is_ascii_digit() => return Ok(()),
            Body::TradingAction { ticker, .. }
            | Body::OperationalHalt { ticker, .. }
            | Body::ShortSaleTest { ticker, .. }
            | Body::Directory { ticker, .. }
            | Body::HiddenTrade { ticker, .. } => ticker,
            Body::System { event } => {
                match event {
                    // Order references start again with each day.
                    b'O' => tape.clear_all(),
                    b'M' => tape.close_market(),
                    _ => {}
                }
                return Ok(());
            }
            _ => return Ok(()),
        };
        let Some(symbol) = self.locate(message.locate, ticker, naming)? else { return Ok(()) };
        match message.body {
            Body::TradingAction { state, .. } => {
                tape.set_halt(symbol, Halt::Regulatory, state != b'T')
            }
            Body::OperationalHalt { market: PSX, halted, .. } => {
                tape.set_halt(symbol, Halt::Operational, halted)
            }
            Body::ShortSaleTest { action, .. } => {
                tape.set_state(symbol, State::Restricted(matches!(action, b'1' | b'2')))
            }
            Body::Directory { round_lot, .. } => tape.set_state(symbol, State::RoundLot(round_lot)),
            Body::HiddenTrade { qty, price, .. } => tape.execute_hidden(symbol, None, qty, price),
            _ => {}
        }
        Ok(())
    }

    #[inline(always)]
    fn locate<N: Naming>(
        &mut self,
        locate: u16,
        ticker: Ticker,
        naming: &mut N,
    ) -> Result<Option<SymbolId>, N::Error> {
        let index = usize::from(locate);
        if let Some(&symbol @ ..=UNWANTED) = self.symbols.get(index)
            && self.tickers[index] == ticker
        {
            return Ok(Some(symbol).filter(|&symbol| symbol != UNWANTED));
        }
        self.learn(locate, ticker, naming)
    }

    #[cold]
    fn learn<N: Naming>(
        &mut self,
        locate: u16,
        ticker: Ticker,
        naming: &mut N,
    ) -> Result<Option<SymbolId>, N::Error> {
        let index = usize::from(locate);
        let symbol = match ticker.name().filter(|name| !name.trim().is_empty()) {
            Some(name) => naming.symbol(name.as_bytes())?,
            None => by_locate(locate, naming)?,
        };
        self.symbols.resize(self.symbols.len().max(index + 1), UNSEEN);
        self.tickers.resize(self.symbols.len(), ticker);
        (self.symbols[index], self.tickers[index]) = (symbol.unwrap_or(UNWANTED), ticker);
        Ok(symbol)
    }

    /// The order is from before the capture began, or of a symbol that is not wanted.
    #[inline(never)]
    fn pass_on_unknown<N: Naming>(
        &mut self,
        locate: u16,
        reference: u64,
        tape: &mut Tape,
        naming: &mut N,
    ) -> Result<Option<SymbolId>, N::Error> {
        let symbol = match self.symbols.get(usize::from(locate)) {
            Some(&symbol @ ..=UNWANTED) => Some(symbol).filter(|&symbol| symbol != UNWANTED),
            _ => by_locate(locate, naming)?,
        };
        if let Some(symbol) = symbol {
            tape.unknown(symbol, naming.order(reference));
        }
        Ok(symbol)
    }
}

/// Stands in for a symbol that the capture has not named.
fn by_locate<N: Naming>(locate: u16, naming: &mut N) -> Result<Option<SymbolId>, N::Error> {
    naming.symbol(format!("{UNNAMED_PREFIX}{locate}").as_bytes())
}
