//! What each ITCH message does to a tape.

use midpeg_engine::{OrderId, SymbolId};

use super::{Body, Message, Ticker};
use crate::tape::{ALL, Execution, Halt, Resting, Tape};

/// The market code of PSX, whose operational halts are the only ones that stop this venue.
const PSX: u8 = b'X';

/// The ids that a reader gives to a feed's symbols and orders.
pub(super) trait Naming {
    type Error;

    /// `None` for a symbol that is not wanted.
    fn symbol(&mut self, name: &[u8]) -> Result<Option<SymbolId>, Self::Error>;

    fn order(&self, reference: u64) -> OrderId;
}

#[derive(Clone, Copy)]
struct Located {
    ticker: Ticker,
    symbol: Option<SymbolId>,
}

#[derive(Default)]
pub(super) struct Flow {
    /// The symbol last seen with each locate code.
    locates: Vec<Option<Located>>,
}

impl Flow {
    /// The caller has advanced the tape to the message's time.
    #[inline(always)]
    pub(super) fn apply<N: Naming>(
        &mut self,
        message: &Message,
        tape: &mut Tape,
        naming: &mut N,
    ) -> Result<(), N::Error> {
        let (reference, is_known) = match message.body {
            Body::Add { order, side, qty, ticker, price, .. } => {
                if let Some(symbol) = self.locate(message.locate, ticker, naming)? {
                    tape.add(Resting { symbol, id: naming.order(order), side, qty, price });
                }
                return Ok(());
            }
            Body::Delete { order } => (order, tape.reduce(naming.order(order), ALL)),
            // An auction has no taker: both sides rested.
            Body::Cancel { order, qty } | Body::ExecutedAt { order, qty, printable: false, .. } => {
                (order, tape.reduce(naming.order(order), qty))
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
            _ => return self.administer(message, tape, naming),
        };
        if is_known { Ok(()) } else { self.pass_on_unknown(message, reference, tape, naming) }
    }

    /// Tells the tape of a message that is still to come.
    #[inline(always)]
    pub(super) fn expect(&self, message: &Message, tape: &mut Tape, naming: &impl Naming) {
        let Some(&Some(Located { symbol: Some(symbol), .. })) =
            self.locates.get(usize::from(message.locate))
        else {
            return;
        };
        match message.body {
            Body::Add { order, side, qty, price, .. } => {
                tape.expect_add(Resting { symbol, id: naming.order(order), side, qty, price })
            }
            Body::Delete { order }
            | Body::Cancel { order, .. }
            | Body::Replace { order, .. }
            | Body::Executed { order, .. } => tape.expect_change(naming.order(order)),
            _ => {}
        }
    }

    fn administer<N: Naming>(
        &mut self,
        message: &Message,
        tape: &mut Tape,
        naming: &mut N,
    ) -> Result<(), N::Error> {
        let (ticker, halt) = match message.body {
            Body::TradingAction { ticker, state, .. } => {
                (ticker, Some((Halt::Regulatory, state != b'T')))
            }
            Body::OperationalHalt { ticker, market, halted } => {
                (ticker, (market == PSX).then_some((Halt::Operational, halted)))
            }
            Body::Directory { ticker, .. } | Body::HiddenTrade { ticker, .. } => (ticker, None),
            // Order references start again with each day.
            Body::System { event: b'O' } => {
                tape.clear_all();
                return Ok(());
            }
            _ => return Ok(()),
        };
        if let Some((symbol, (halt, halted))) =
            self.locate(message.locate, ticker, naming)?.zip(halt)
        {
            tape.set_halt(symbol, halt, halted);
        }
        Ok(())
    }

    #[inline]
    fn locate<N: Naming>(
        &mut self,
        locate: u16,
        ticker: Ticker,
        naming: &mut N,
    ) -> Result<Option<SymbolId>, N::Error> {
        let index = usize::from(locate);
        if let Some(Some(known)) = self.locates.get(index)
            && known.ticker == ticker
        {
            return Ok(known.symbol);
        }
        let symbol = match ticker.name().filter(|name| !name.trim().is_empty()) {
            Some(name) => naming.symbol(name.as_bytes())?,
            None => by_locate(locate, naming)?,
        };
        self.locates.resize(self.locates.len().max(index + 1), None);
        self.locates[index] = Some(Located { ticker, symbol });
        Ok(symbol)
    }

    /// The order is from before the capture began, or of a symbol that is not wanted.
    fn pass_on_unknown<N: Naming>(
        &mut self,
        message: &Message,
        reference: u64,
        tape: &mut Tape,
        naming: &mut N,
    ) -> Result<(), N::Error> {
        let symbol = match self.locates.get(usize::from(message.locate)) {
            Some(Some(known)) => known.symbol,
            _ => by_locate(message.locate, naming)?,
        };
        if let Some(symbol) = symbol {
            tape.unknown(symbol, naming.order(reference));
            if let Body::Replace { new_order, qty, price, .. } = message.body {
                tape.add_without_side(symbol, naming.order(new_order), qty, price);
            }
        }
        Ok(())
    }
}

/// Stands in for a symbol that the capture has not named.
fn by_locate<N: Naming>(locate: u16, naming: &mut N) -> Result<Option<SymbolId>, N::Error> {
    naming.symbol(format!("{}{locate}", super::UNNAMED_PREFIX).as_bytes())
}
