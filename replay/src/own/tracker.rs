//! Follows own orders through the engine's events, beside the true market.

use std::sync::mpsc::Sender;

use foldhash::HashMap;
use midpeg_engine::{
    Action, Command, Engine, Event, EventKind, Order, OrderId, OrderType, Peg, Price, Quote,
    Reason, Settings, Side, SymbolId, Time,
};
use midpeg_feed::{Names, Report, ids};

use super::markets::{Market, Markets};
use super::markouts::Markouts;
use super::records::{Fill, Liquidity, Outcome, OwnNews, View};
use super::warnings::Warnings;
use crate::explain::peg_of;
use crate::fate::{Ending, Fate};
use crate::settings::OwnOptions;
use crate::summary::{Amount, Own};

/// The live orders of one symbol whose prices a view covers. Each costs a look after every message.
const MOST_DRAWN: usize = 16;

/// How much there is to follow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scope {
    /// Some input is market data.
    pub(crate) is_beside_feed: bool,
    /// Fills are judged. Otherwise there are only warnings.
    pub(crate) judges: bool,
}

/// Where the news of own orders goes, which may be another thread.
pub(crate) struct Audience {
    /// None if no observer wants it.
    pub(crate) sender: Option<Sender<OwnNews>>,
    pub(crate) wants_views: bool,
}

impl Audience {
    fn tell(&self, news: OwnNews) {
        if let Some(sender) = &self.sender {
            // The receiver lasts as long as the run.
            let _ = sender.send(news);
        }
    }
}

struct Live {
    /// Its place in order of entry.
    number: u64,
    entry: Command,
    symbol: SymbolId,
    side: Side,
    entered: Time,
    first_fill: Option<Time>,
    qty: u64,
    open: u32,
    fate: Fate,
}

/// What a strategy is yet to be told.
#[derive(Default)]
pub(super) struct News {
    pub(super) wants_fills: bool,
    pub(super) wants_quotes: bool,
    /// Those of the last command, in the order of its trades, the taker's first.
    pub(super) fills: Vec<Fill>,
    /// The symbols with a new away quote, or a new NBBO.
    pub(super) quoted: Vec<SymbolId>,
}

pub(crate) struct Tracker {
    pub(super) names: Names,
    pub(super) markets: Markets,
    pub(super) news: News,
    judges: bool,
    live: HashMap<OrderId, Live>,
    markouts: Markouts,
    /// By [`Liquidity`]: what a share costs.
    fees: [Amount; 2],
    participation: f64,
    totals: Own,
    warnings: Warnings,
    audience: Audience,
    day: u64,
    /// Up to this time no markout is due and the day is the same.
    quiet_until: Time,
}

impl Tracker {
    pub(crate) fn new(
        (names, settings): (&Names, &Settings),
        options: &OwnOptions,
        scope: Scope,
        audience: Audience,
    ) -> Self {
        Tracker {
            names: names.clone(),
            markets: Markets::default(),
            news: News::default(),
            judges: scope.judges,
            live: HashMap::default(),
            markouts: Markouts::new(&options.markouts),
            fees: [-options.rebate, options.fee].map(Amount::from),
            participation: options.participation,
            totals: Own::default(),
            warnings: Warnings::new(names, settings, scope.is_beside_feed),
            audience,
            day: 0,
            quiet_until: Time(0),
        }
    }

    /// Whether what the engine's timers do must be seen at their own times.
    #[inline]
    pub(super) fn follows_timers(&self) -> bool {
        self.news.wants_quotes || self.judges && !(self.live.is_empty() && self.markouts.is_empty())
    }

    pub(super) fn is_live(&self, id: OrderId) -> bool {
        self.live.contains_key(&id)
    }

    /// Everything before `time` has happened.
    #[inline]
    pub(super) fn reach(&mut self, time: Time) {
        if time > self.quiet_until {
            self.catch_up(time)
        }
    }

    #[inline(never)]
    fn catch_up(&mut self, time: Time) {
        if time.day() > self.day {
            self.warnings.end_day(std::mem::replace(&mut self.day, time.day()), &mut self.markets);
        }
        let last_of_day = Time((self.day * Time::DAY_NS).saturating_add(Time::DAY_NS - 1));
        self.quiet_until = self.take_markouts(Some(time)).min(last_of_day);
    }

    fn take_markouts(&mut self, before: Option<Time>) -> Time {
        let next = self.markouts.take_before(before, &self.markets);
        while let Some(fill) = self.markouts.pop() {
            self.audience.tell(OwnNews::Fill(fill));
        }
        next
    }

    /// The true away quote, whenever the engine may learn of it.
    #[inline]
    pub(super) fn quote(&mut self, symbol: SymbolId, quote: Quote) {
        let Some(market) = self.markets.open(symbol) else { return };
        market.set_away(quote);
        if self.news.wants_quotes {
            self.news.quoted.push(symbol);
        }
    }

    /// The engine is about to apply `command`.
    #[inline]
    pub(super) fn before(&mut self, engine: &Engine, command: &Command) {
        if self.news.wants_quotes || self.judges && ids::is_own(ids::named_by(command)) {
            self.watch(engine, command.symbol());
        }
    }

    fn watch(&mut self, engine: &Engine, symbol: SymbolId) {
        let is_current = self.follows_timers();
        if let Some(market) = self.markets.open(symbol)
            && !(std::mem::replace(&mut market.is_watched, true) && is_current)
        {
            market.set_venue(engine.venue_quote(symbol));
        }
    }

    /// It has applied `command`, with these events.
    #[inline(always)]
    pub(super) fn after(&mut self, engine: &Engine, command: &Command, events: &[Event]) {
        // Most of an order feed only adds or removes one order, away from the best prices.
        if let [event] = events
            && matches!(event.kind, EventKind::Accepted | EventKind::Cancelled)
            && event.id == ids::named_by(command)
            && !ids::is_own(event.id)
            && self.markets.get(event.symbol).is_some_and(|market| {
                market.may_show
                    && market.today.is_quoted
                    && market.today.has_takers
                    && (!market.is_watched
                        || self.follows_timers() && market.is_behind_venue(event.side, event.price))
            })
        {
            return;
        }
        self.after_any(engine, command, events)
    }

    fn after_any(&mut self, engine: &Engine, command: &Command, events: &[Event]) {
        let mut has_own = false;
        for event in events {
            if ids::is_own(event.id) || ids::is_own(event.contra) {
                has_own = true;
                self.record(event, command);
            } else if event.kind == EventKind::Accepted
                && let Some(market) = self.markets.open(event.symbol)
            {
                market.today.has_takers = true;
                market.today.is_quoted |= !ids::is_print(event.id);
                market.may_show |= !ids::is_print(event.id);
            }
        }
        // Only now, since every fill of one command is judged against the NBBO that it met.
        let mut last = command.symbol();
        self.look(engine, last, engine.now(), has_own);
        for event in events {
            if event.symbol != std::mem::replace(&mut last, event.symbol) {
                self.look(engine, last, engine.now(), has_own);
            }
        }
    }

    /// Brings a watched symbol up to date with the engine.
    #[inline]
    pub(super) fn look(&mut self, engine: &Engine, symbol: SymbolId, time: Time, has_own: bool) {
        if self.markets.get(symbol).is_some_and(|market| {
            market.is_watched && (market.may_show || self.audience.wants_views)
        }) {
            self.look_closely(engine, symbol, time, has_own);
        }
    }

    fn look_closely(&mut self, engine: &Engine, symbol: SymbolId, time: Time, has_own: bool) {
        let Some(market) = self.markets.open(symbol) else { return };
        let has_moved = market.set_venue(engine.venue_quote(symbol));
        if has_moved && self.news.wants_quotes && self.news.quoted.last() != Some(&symbol) {
            self.news.quoted.push(symbol);
        }
        if self.audience.wants_views {
            let is_active = market.live_orders > 0 || has_own && market.today.first_order.is_some();
            let view = View {
                time,
                symbol,
                nbbo: market.nbbo(),
                own: own_prices(engine, market),
                is_active,
            };
            self.audience.tell(OwnNews::View(view));
        }
    }

    #[inline(never)]
    fn record(&mut self, event: &Event, command: &Command) {
        match event.kind {
            EventKind::Rejected if event.refuses_amendment() => self.refuse(event, command),
            EventKind::Accepted | EventKind::Rejected => self.enter(event, command),
            EventKind::Replaced => {
                if let Some(live) = self.live.get_mut(&event.id) {
                    let more = u64::from(event.qty.saturating_sub(live.open));
                    (live.qty, live.open) = (live.qty + more, event.qty);
                    self.totals.shares_ordered += more;
                }
            }
            EventKind::Cancelled | EventKind::Routed => self.reduce(event),
            EventKind::Trade => {
                self.fill(event, Liquidity::Removed);
                self.fill(event, Liquidity::Added);
            }
            EventKind::Resting | EventKind::Shown | EventKind::Unshown => {}
        }
    }

    fn nbbo(&self, symbol: SymbolId) -> Quote {
        self.markets.get(symbol).map(Market::nbbo).unwrap_or_default()
    }

    fn enter(&mut self, event: &Event, command: &Command) {
        let Some(order) = order_of(command) else { return };
        let mut live = Live {
            number: self.totals.orders,
            entry: *command,
            symbol: event.symbol,
            side: order.side,
            entered: event.time,
            first_fill: None,
            qty: order.qty.into(),
            open: order.qty,
            fate: Fate::default(),
        };
        self.totals.orders += 1;
        self.totals.shares_ordered += live.qty;
        let is_accepted = event.kind == EventKind::Accepted;
        if let Some(market) = self.markets.open(event.symbol) {
            market.today.first_order.get_or_insert(event.id);
            market.today.has_peg |= peg_of(&order).is_some();
            market.today.accepted[order.side as usize] |= is_accepted;
            market.may_show |=
                order.order_type != OrderType::Hidden && peg_of(&order) != Some(Peg::Midpoint);
            market.live_orders += u32::from(is_accepted);
            if is_accepted && self.audience.wants_views && market.drawn.len() < MOST_DRAWN {
                market.drawn.push(event.id);
            }
        }
        if is_accepted {
            self.live.insert(event.id, live);
            return;
        }
        self.totals.orders_rejected += 1;
        self.warnings.rejected(event, &order, self.nbbo(event.symbol));
        live.fate.add(event, true);
        self.report(event.id, &live, Some(event.time))
    }

    /// A cancel that comes too late is no mistake, and finds no live order.
    fn refuse(&mut self, event: &Event, command: &Command) {
        let Some(order) = self.live.get(&event.id).and_then(|live| order_of(&live.entry)) else {
            return;
        };
        let asked = match command.action() {
            Some(Action::Amend { order, .. }) => order,
            Some(Action::Replace { price, .. }) => Order { price: price.or(order.price), ..order },
            _ => order,
        };
        self.warnings.rejected(event, &Order { qty: event.qty, ..asked }, self.nbbo(event.symbol));
    }

    fn reduce(&mut self, event: &Event) {
        let nbbo = self.nbbo(event.symbol);
        let Some(live) = self.live.get_mut(&event.id) else { return };
        live.open = event.leaves;
        live.fate.add(event, live.open == 0);
        if event.reason == Reason::NoPrice
            && live.first_fill.is_none()
            && let Some(order) = order_of(&live.entry)
        {
            self.warnings.unpriced(event, &order, nbbo);
        }
        if let Some(market) = self.markets.open(event.symbol) {
            market.today.has_traded |= event.kind == EventKind::Routed;
        }
        if event.leaves == 0 {
            self.end(event.id, event.time)
        }
    }

    fn fill(&mut self, trade: &Event, liquidity: Liquidity) {
        let (id, contra) = match liquidity {
            Liquidity::Removed => (trade.id, trade.contra),
            Liquidity::Added => (trade.contra, trade.id),
        };
        let (Some(live), Some(market)) = (self.live.get_mut(&id), self.markets.open(trade.symbol))
        else {
            return;
        };
        let Event { time, symbol, qty, price, .. } = *trade;
        live.open = live.open.saturating_sub(qty);
        live.fate.add(trade, live.open == 0);
        self.totals.orders_with_fills += u64::from(live.first_fill.is_none());
        live.first_fill.get_or_insert(time);
        market.today.has_traded = true;
        let (side, leaves, waited_ns) = (live.side, live.open, time.0 - live.entered.0);
        if self.judges {
            let (cost, nbbo) = (self.fees[liquidity as usize].times(qty), market.nbbo());
            let (fee, markouts) = (cost.into(), Vec::new());
            let fill = Fill {
                time,
                symbol,
                id,
                side,
                qty,
                price,
                liquidity,
                leaves,
                nbbo,
                contra,
                fee,
                markouts,
            };
            hold(market, &fill, cost);
            self.count(fill, cost, waited_ns);
        }
        if leaves == 0 {
            self.end(id, time)
        }
    }

    fn count(&mut self, fill: Fill, cost: Amount, waited_ns: u64) {
        let (totals, shares) = (&mut self.totals, u64::from(fill.qty));
        totals.fills += 1;
        totals.shares_filled += shares;
        totals.shares_added += shares * u64::from(fill.liquidity == Liquidity::Added);
        totals.shares_from_prints += shares * u64::from(ids::is_print(fill.contra));
        totals.seconds_to_fill.count(fill.qty, Amount((waited_ns / 1_000).into()));
        if let Some(halves) = fill.improvement_in_halves() {
            totals.improvement.count(fill.qty, Amount::of_halves(halves));
        }
        totals.fees += cost;
        if self.audience.wants_views {
            self.audience.tell(OwnNews::Trade(fill.clone()));
        }
        if self.news.wants_fills {
            self.news.fills.push(fill.clone());
        }
        self.quiet_until = self.quiet_until.min(fill.time);
        self.markouts.push(fill);
    }

    fn end(&mut self, id: OrderId, time: Time) {
        let Some(live) = self.live.remove(&id) else { return };
        if let Some(market) = self.markets.open(live.symbol) {
            market.live_orders -= 1;
            market.drawn.retain(|&drawn| drawn != id);
        }
        self.report(id, &live, Some(time))
    }

    fn report(&mut self, id: OrderId, live: &Live, ended: Option<Time>) {
        let Live { symbol, side, qty, entered, first_fill, fate, .. } = *live;
        let (filled, average_price, fate) = (fate.filled, fate.average_dollars(), fate.ending);
        let outcome = Outcome {
            id,
            symbol,
            side,
            qty,
            filled,
            average_price,
            entered,
            first_fill,
            ended,
            fate,
        };
        self.audience.tell(OwnNews::Outcome(outcome));
    }

    /// The inputs have ended, and left `engine` so.
    pub(super) fn close(&mut self, engine: &Engine) {
        self.take_markouts(None);
        let mut open: Vec<_> = self.live.drain().collect();
        open.sort_unstable_by_key(|(_, live)| live.number);
        for (id, live) in &open {
            debug_assert_eq!(live.fate.ending, Ending::Open);
            if live.first_fill.is_none()
                && engine.order(*id).is_some_and(|order| order.ranked.is_none())
            {
                self.warnings.never_on_the_book(*id);
            }
            self.report(*id, live, None);
        }
        self.warnings.end_day(self.day, &mut self.markets);
    }

    /// The totals, if fills were judged, and the warnings.
    pub(super) fn finish(mut self, inputs: &[Report]) -> (Option<Own>, Vec<String>) {
        self.totals.markouts = self.markouts.totals().collect();
        for (symbol, market) in
            self.markets.iter().filter(|(_, market)| market.last_price != Price::ZERO)
        {
            let holding = market.marked_holding();
            self.totals.profit += holding.profit;
            self.totals.by_symbol.insert(self.names.symbol(symbol).into(), holding);
        }
        self.totals.caveat =
            (self.totals.shares_from_prints > 0).then(|| caveat(self.participation));
        (self.judges.then_some(self.totals), self.warnings.finish(&self.markets, inputs))
    }
}

fn caveat(participation: f64) -> String {
    let offered = match participation {
        1.0 => "each print was offered whole to your orders (--participation offers less)".into(),
        share => {
            format!("{}% of each print was offered to your orders", (share * 1e8).round() / 1e6)
        }
    };
    format!(
        "Fills from prints are an upper bound: {offered}, though the real taker may have gone to another venue, or met other orders first."
    )
}

fn order_of(command: &Command) -> Option<Order> {
    match command.action()? {
        Action::New { order, .. } => Some(order),
        _ => None,
    }
}

/// Adds a fill to the position and the cash.
fn hold(market: &mut Market, fill: &Fill, cost: Amount) {
    let (holding, price) = (&mut market.holding, Amount::of_halves(2 * fill.price.0));
    let (traded, change) = match fill.side {
        Side::Buy => (&mut holding.bought, i64::from(fill.qty)),
        Side::Sell => (&mut holding.sold, -i64::from(fill.qty)),
    };
    traded.count(fill.qty, price);
    holding.position += change;
    holding.profit += price.times(-change);
    holding.profit += cost.times(-1);
    market.last_price = fill.price;
}

fn own_prices(engine: &Engine, market: &Market) -> Quote {
    let orders = market.drawn.iter().filter_map(|&id| engine.order(id));
    orders.fold(Quote::default(), |best, order| match order.side {
        Side::Buy => Quote { bid: best.bid.max(order.ranked), ..best },
        Side::Sell => Quote { ask: best.ask.into_iter().chain(order.ranked).min(), ..best },
    })
}
