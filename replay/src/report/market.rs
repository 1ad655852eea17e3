//! Each symbol's away quote, fills and slowest messages, interval by interval.

use midpeg_engine::{Action, Command, Event, EventKind, MAX_SYMBOLS, Price, Quote, SymbolId, Time};

use super::timeline::{Absorb, Timeline};
use crate::observer::Message;

/// The intervals of all symbols together (about 130 MB), unless each would get too few to draw.
const ALL_INTERVALS: u64 = 1 << 19;
const FEWEST_INTERVALS: u64 = 32;
const MOST_INTERVALS: u64 = 1_024;

/// How a quote's bid can reach its offer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Overlap {
    Locked,
    Crossed,
}

impl Overlap {
    pub(super) fn of(quote: Quote) -> Option<Overlap> {
        quote
            .is_locked()
            .then_some(Overlap::Locked)
            .or(quote.is_crossed().then_some(Overlap::Crossed))
    }
}

/// Spans in which the quote was locked, or crossed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Spans {
    pub(super) count: u64,
    pub(super) ns: u64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Fills {
    pub(super) shares: u64,
    /// In price units.
    value: f64,
}

impl Fills {
    pub(super) fn of(qty: u32, price: Price) -> Fills {
        Fills { shares: qty.into(), value: price.0 as f64 * f64::from(qty) }
    }

    pub(super) fn average(&self) -> Option<Price> {
        (self.shares > 0).then(|| Price((self.value / self.shares as f64).round() as i64))
    }

    pub(super) fn add(&mut self, more: Fills) {
        (self.shares, self.value) = (self.shares + more.shares, self.value + more.value);
    }
}

#[derive(Default)]
pub(super) struct Interval {
    /// The quote at its end.
    pub(super) close: Quote,
    /// The lowest and highest prices quoted in it.
    pub(super) range: Option<(Price, Price)>,
    /// By [`Overlap`]: the spans that began in it, and the time until the next interval with news.
    pub(super) overlaps: [Spans; 2],
    /// Those at the midpoint come second; or, of own orders, the sales.
    pub(super) fills: [Fills; 2],
    /// The best prices of own orders at its end.
    pub(super) own: Quote,
    /// The protections at its end.
    pub(super) limits: Limits,
    pub(super) slowest: Option<Timed>,
}

#[derive(Clone, Copy)]
pub(super) struct Timed {
    pub(super) message: Message,
    pub(super) ns: u64,
    /// Its number in the input, if that is known.
    pub(super) number: Option<u32>,
}

/// The market-wide protections in force.
#[derive(Clone, Copy, Default)]
pub(super) struct Limits {
    /// The lower and the upper.
    pub(super) bands: Quote,
    pub(super) is_restricted: bool,
}

impl Interval {
    pub(super) fn quote(&mut self, quote: Quote) {
        self.close = quote;
        [quote.bid, quote.ask].into_iter().flatten().for_each(|price| self.cover(price));
    }

    fn time(&mut self, timed: Timed) {
        if self.slowest.is_none_or(|slowest| timed.ns > slowest.ns) {
            self.slowest = Some(timed);
        }
    }

    fn cover(&mut self, price: Price) {
        let (low, high) = self.range.unwrap_or((price, price));
        self.range = Some((low.min(price), high.max(price)));
    }
}

impl Absorb for Interval {
    fn absorb(&mut self, later: &Interval) {
        (self.close, self.own, self.limits) = (later.close, later.own, later.limits);
        later.range.iter().flat_map(|&(low, high)| [low, high]).for_each(|price| self.cover(price));
        for (spans, more) in self.overlaps.iter_mut().zip(later.overlaps) {
            *spans = Spans { count: spans.count + more.count, ns: spans.ns + more.ns };
        }
        self.fills.iter_mut().zip(later.fills).for_each(|(fills, more)| fills.add(more));
        later.slowest.into_iter().for_each(|timed| self.time(timed));
    }
}

#[derive(Default)]
pub(super) struct Market {
    pub(super) timeline: Timeline<Interval>,
    /// The last time that anything is known of it.
    pub(super) until: Time,
    quote: Quote,
    limits: Limits,
    quotes: u64,
    trades: u64,
}

impl Market {
    /// Counts the time that has passed, and returns the interval of `now`.
    fn advance(&mut self, now: Time, limit: u64) -> &mut Interval {
        if let (Some(overlap), Some(last)) = (Overlap::of(self.quote), self.timeline.last()) {
            last.overlaps[overlap as usize].ns += now.0 - self.until.0;
        }
        self.until = now;
        let interval = self.timeline.at(now.0, limit);
        (interval.close, interval.limits) = (self.quote, self.limits);
        interval
    }

    pub(super) fn total(&self, overlap: Overlap) -> Spans {
        let each = self.timeline.iter().map(|(_, interval)| interval.overlaps[overlap as usize]);
        Spans {
            count: each.clone().map(|spans| spans.count).sum(),
            ns: each.map(|spans| spans.ns).sum(),
        }
    }
}

#[derive(Default)]
#[doc(hidden)]
pub struct Markets {
    by_symbol: Vec<Market>,
    /// As in the engine, a time earlier than the last counts as the last.
    now: Time,
}

impl Markets {
    /// A symbol's market, and the intervals that it may have.
    fn market(&mut self, symbol: SymbolId) -> (&mut Market, u64) {
        if symbol as usize >= self.by_symbol.len() {
            self.by_symbol.resize_with(symbol as usize + 1, Market::default);
        }
        let limit =
            (ALL_INTERVALS / self.by_symbol.len() as u64).clamp(FEWEST_INTERVALS, MOST_INTERVALS);
        (&mut self.by_symbol[symbol as usize], limit)
    }

    pub fn command(&mut self, command: &Command) {
        let action = command.action().filter(|_| command.symbol() < MAX_SYMBOLS);
        let Some(
            action @ (Action::Quote(_)
            | Action::Bands { .. }
            | Action::Restrict
            | Action::Unrestrict),
        ) = action
        else {
            return;
        };
        self.now = self.now.max(command.time());
        let now = self.now;
        let (market, limit) = self.market(command.symbol());
        let Action::Quote(quote) = action else {
            match action {
                Action::Bands { lower, upper } => {
                    market.limits.bands = Quote { bid: lower, ask: upper }
                }
                _ => market.limits.is_restricted = action == Action::Restrict,
            }
            market.advance(now, limit);
            return;
        };
        let begun =
            Overlap::of(quote).filter(|&overlap| Overlap::of(market.quote) != Some(overlap));
        let interval = market.advance(now, limit);
        interval.quote(quote);
        if let Some(overlap) = begun {
            interval.overlaps[overlap as usize].count += 1;
        }
        (market.quote, market.quotes) = (quote, market.quotes + 1);
    }

    pub fn event(&mut self, event: &Event) {
        if event.kind != EventKind::Trade {
            return;
        }
        self.now = self.now.max(event.time);
        let now = self.now;
        let (market, limit) = self.market(event.symbol);
        let fill = Fills::of(event.qty, event.price);
        market.advance(now, limit).fills[usize::from(event.is_at_midpoint())].add(fill);
        market.trades += 1;
    }

    /// `message` took `ns` in the engine.
    pub fn time(&mut self, message: Message, ns: u64, number: Option<u32>) {
        if message.symbol < MAX_SYMBOLS {
            self.now = self.now.max(message.time);
            let now = self.now;
            let (market, limit) = self.market(message.symbol);
            market.advance(now, limit).time(Timed { message, ns, number });
        }
    }

    /// Those with any quote or trade: by trades, then by quotes.
    pub(super) fn busiest_first(&self) -> Vec<(SymbolId, &Market)> {
        let mut markets: Vec<_> = (0..).zip(&self.by_symbol).collect();
        markets.retain(|(_, market)| market.quotes + market.trades > 0);
        markets.sort_by_key(|(_, market)| std::cmp::Reverse((market.trades, market.quotes)));
        markets
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_lasts_until_the_quote_is_otherwise() {
        let mut markets = Markets::default();
        for (second, bid, ask) in
            [(0, 10, 11), (1, 11, 11), (2, 12, 12), (4, 13, 12), (9, 12, 12), (9_000, 11, 12)]
        {
            let quote = Quote::new(Price::cents(bid), Price::cents(ask));
            markets.command(&Command::new(Time::hms(10, 0, second), 3, Action::Quote(quote)));
        }
        let [(3, market)] = markets.busiest_first()[..] else { panic!("one symbol was quoted") };
        assert_eq!(market.total(Overlap::Locked), Spans { count: 2, ns: 8_994 * Time::SECOND_NS });
        assert_eq!(market.total(Overlap::Crossed), Spans { count: 1, ns: 5 * Time::SECOND_NS });
    }
}
