//! What each ITCH message does to a tape.

use midpeg_engine::{OrderId, SymbolId};

use super::{Body, Message, Ticker};
use crate::tape::{ALL, Execution, Halt, Resting, Tape};

/// The market code of PSX, whose operational halts are the only ones that stop this venue.
const PSX: u8 = b'X';

/// The ids that a reader gives to a feed's symbols and orders.
pub(crate) trait Naming {
    type Error;

    /// `None` for a symbol that is not wanted.
    fn symbol(&mut self, name: &[u8]) -> Result<Option<SymbolId>, Self::Error>;

    fn order(&mut self, reference: u64) -> Result<OrderId, Self::Error>;

    /// The id of the taker that executes an order.
    fn taker(&self, order: OrderId) -> OrderId;
}

#[derive(Clone, Copy)]
struct Located {
    ticker: Ticker,
    symbol: Option<SymbolId>,
}

pub(crate) struct Flow {
    pub(crate) tape: Tape,
    /// The symbol last seen with each locate code.
    locates: Vec<Option<Located>>,
}

impl Flow {
    pub(crate) fn new(tape: Tape) -> Flow {
        Flow { tape, locates: Vec::new() }
    }

    /// The caller has advanced the tape to the message's time.
    #[inline(always)]
    pub(crate) fn apply<N: Naming>(
        &mut self,
        message: &Message,
        naming: &mut N,
    ) -> Result<(), N::Error> {
        let locate = message.locate;
        let (reference, is_known) = match message.body {
            Body::Add { order, side, qty, ticker, price, .. } => {
                if let Some(symbol) = self.locate(locate, ticker, naming)? {
                    self.tape.add(Resting { symbol, id: naming.order(order)?, side, qty, price });
                }
                return Ok(());
            }
            Body::Delete { order } => (order, self.tape.reduce(naming.order(order)?, ALL)),
            // An auction has no taker: both sides rested.
            Body::Cancel { order, qty } | Body::ExecutedAt { order, qty, printable: false, .. } => {
                (order, self.tape.reduce(naming.order(order)?, qty))
            }
            Body::Replace { order, new_order, qty, price } => {
                let (old, new) = (naming.order(order)?, naming.order(new_order)?);
                (order, self.tape.replace(old, new, qty, price))
            }
            Body::Executed { order, qty, .. } | Body::ExecutedAt { order, qty, .. } => {
                let id = naming.order(order)?;
                let price = match message.body {
                    Body::ExecutedAt { price, .. } => Some(price),
                    _ => None,
                };
                (order, self.tape.execute(Execution { id, taker: naming.taker(id), qty, price }))
            }
            _ => return self.administer(message, naming),
        };
        if is_known { Ok(()) } else { self.pass_on_unknown(locate, reference, naming) }
    }

    fn administer<N: Naming>(&mut self, message: &Message, naming: &mut N) -> Result<(), N::Error> {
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
                self.tape.clear_all();
                return Ok(());
            }
            _ => return Ok(()),
        };
        if let Some((symbol, (halt, halted))) =
            self.locate(message.locate, ticker, naming)?.zip(halt)
        {
            self.tape.set_halt(symbol, halt, halted);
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
        let symbol = naming.symbol(ticker.name().map_or(&ticker.0, str::as_bytes))?;
        self.locates.resize(self.locates.len().max(index + 1), None);
        self.locates[index] = Some(Located { ticker, symbol });
        Ok(symbol)
    }

    /// The order is from before the capture began, or of a symbol that is not wanted.
    fn pass_on_unknown<N: Naming>(
        &mut self,
        locate: u16,
        reference: u64,
        naming: &mut N,
    ) -> Result<(), N::Error> {
        let symbol = match self.locates.get(usize::from(locate)) {
            Some(Some(known)) => known.symbol,
            // The capture has yet to name the symbol.
            _ => naming.symbol(format!("locate-{locate}").as_bytes())?,
        };
        if let Some(symbol) = symbol {
            self.tape.unknown(symbol, naming.order(reference)?);
        }
        Ok(())
    }
}
