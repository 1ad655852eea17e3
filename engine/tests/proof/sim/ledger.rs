//! What must hold after every command, worked out from the commands and events alone.

use std::collections::BTreeMap;

use midpeg_engine::{
    Action, Command, Edition, Engine, Event, EventKind, Marking, Order, OrderId, OrderType, Peg,
    Price, Quote, Side, SymbolId, Time, TimeInForce,
};

#[derive(Default)]
pub(crate) struct Ledger {
    accounts: BTreeMap<OrderId, Account>,
    /// As they stood before the command, and after it.
    protections: [BTreeMap<SymbolId, Protections>; 2],
    closed_early: Option<Time>,
}

#[derive(Clone, Copy, Default)]
struct Protections {
    is_restricted: bool,
    bands: (Option<Price>, Option<Price>),
}

struct Account {
    terms: Order,
    symbol: SymbolId,
    open: u32,
    is_short: bool,
    /// Known for a peg that arrived on receipt with an offer to set it from.
    collar: Option<Price>,
    /// What `Shown` and `Unshown` events have left on display.
    shown: (Price, u32),
}

macro_rules! ensure {
    ($holds:expr, $($fault:tt)+) => {
        if !$holds {
            return Err(format!($($fault)+));
        }
    };
}

fn is_within(side: Side, price: Price, bound: Option<Price>) -> bool {
    bound.is_none_or(|bound| if side == Side::Buy { price <= bound } else { price >= bound })
}

fn far(quote: Quote, side: Side) -> Option<Price> {
    if side == Side::Buy { quote.ask } else { quote.bid }
}

fn is_midpoint(order: &Order) -> bool {
    order.peg == Some(Peg::Midpoint)
        || matches!(order.order_type, OrderType::Mppo | OrderType::Cmo | OrderType::CmoPo)
}

/// The collar that an order would get now. One that steps aside gets another, so it is left out.
fn collar(engine: &Engine, symbol: SymbolId, order: &Order) -> Option<Price> {
    let applies = match order.order_type {
        OrderType::Cmo | OrderType::CmoPo => false,
        _ if is_midpoint(order) => engine.settings().edition > Edition::Y2015,
        _ => order.peg.is_some(),
    };
    let offer = far(engine.nbbo(symbol), order.side).filter(|_| applies)?.0;
    let band = (offer / 20).max(2500);
    Some(Price(if order.side == Side::Buy { offer + band } else { offer - band }))
}

impl Ledger {
    /// Applies a command and checks the invariants.
    pub(crate) fn apply(
        &mut self,
        engine: &mut Engine,
        command: &Command,
    ) -> Result<Vec<Event>, String> {
        let (symbol, timers_run) = (command.symbol(), command.time() >= engine.next_due());
        let away_before = engine.away(symbol);
        let mut entered = match command.action() {
            Some(
                action @ (Action::New { order: terms, .. } | Action::Amend { order: terms, .. }),
            ) => {
                let is_new = matches!(action, Action::New { .. });
                let on_receipt = is_new && !timers_run && terms.start == Default::default();
                let collar = on_receipt.then(|| collar(engine, symbol, &terms)).flatten();
                let is_short = command.marking() == Marking::Short;
                Some(Account {
                    terms,
                    symbol,
                    open: terms.qty,
                    is_short,
                    collar,
                    shown: (Price::ZERO, 0),
                })
            }
            _ => None,
        };
        let bid_before = engine.nbbo(symbol).bid;
        self.note_protections(command, engine.now());
        let mut events: Vec<Event> = Vec::new();
        engine.apply(command, &mut events);
        let immediate = entered.as_ref().is_some_and(|new| {
            new.terms.tif == TimeInForce::Ioc
                && new.terms.start == Default::default()
                && matches!(command.action(), Some(Action::New { .. }))
        });
        for event in &events {
            if event.kind == EventKind::Accepted {
                let account = entered.take().ok_or("an order was accepted from nowhere")?;
                let last_user = self.accounts.insert(event.id, account);
                ensure!(last_user.is_none_or(|last| last.open == 0), "an id is used twice");
            } else if event.kind == EventKind::Replaced {
                let account = self.account(event.id)?;
                account.terms.iso |= command.has_sweep();
                if let Some(amended) = entered.take() {
                    *account = Account { shown: account.shown, symbol: account.symbol, ..amended };
                }
            } else if event.kind == EventKind::Trade {
                // A timer runs before the command's own quote applies.
                let earlier = (timers_run && event.symbol == symbol).then_some(away_before);
                self.check_fill(event, [Some(engine.away(event.symbol)), earlier])?;
                // An IOC order meets the NBBO as it was. Others meet at least the away bid.
                let is_own = immediate && !timers_run && events[0].id == event.id;
                let away_bid = earlier.map_or(engine.away(event.symbol).bid, |earlier| {
                    earlier.bid.min(engine.away(symbol).bid)
                });
                self.check_protections(
                    event,
                    if is_own { bid_before } else { away_bid },
                    timers_run,
                    engine,
                )?;
            }
            self.post(event, engine.settings().report_display)?;
        }
        self.accounts.retain(|_, account| account.open > 0 || account.shown.1 > 0);
        self.check_book(engine)?;
        engine.audit()?;
        Ok(events)
    }

    fn note_protections(&mut self, command: &Command, now: Time) {
        self.protections[0] = self.protections[1].clone();
        let (symbol, now) =
            (self.protections[1].entry(command.symbol()).or_default(), now.max(command.time()));
        match command.action() {
            Some(Action::Restrict) => symbol.is_restricted = true,
            Some(Action::Unrestrict) => symbol.is_restricted = false,
            Some(Action::Bands { lower, upper }) => symbol.bands = (lower, upper),
            Some(Action::CloseMarket)
                if self.closed_early.is_none_or(|time| time.day() < now.day()) =>
            {
                self.closed_early = Some(now);
            }
            _ => {}
        }
    }

    /// No trade is outside the bands, and no short sale fills at or below `bid` unless it was displayed and resting.
    fn check_protections(
        &self,
        trade: &Event,
        bid: Option<Price>,
        timers_run: bool,
        engine: &Engine,
    ) -> Result<(), String> {
        let seller =
            &self.accounts[&if trade.side == Side::Sell { trade.id } else { trade.contra }];
        let Order { order_type, peg, offset, attributable, .. } = seller.terms;
        let stands_its_ground = trade.side == Side::Buy
            && matches!(order_type, OrderType::Limit | OrderType::PostOnly)
            && !is_midpoint(&seller.terms)
            && (peg != Some(Peg::Primary) || offset == Price::ZERO || attributable);
        let is_open = engine.settings().market_hours.contains(trade.time)
            && self
                .closed_early
                .is_none_or(|time| time.day() != trade.time.day() || trade.time < time);
        let allows = |all: &BTreeMap<SymbolId, Protections>| {
            let Protections { is_restricted, bands: (lower, upper) } =
                all.get(&trade.symbol).copied().unwrap_or_default();
            let is_inside = is_within(Side::Buy, trade.price, upper)
                && is_within(Side::Sell, trade.price, lower);
            (is_inside || !is_open)
                && (!is_restricted
                    || !seller.is_short
                    || stands_its_ground
                    || Some(trade.price) > bid)
        };
        // A timer runs before the command's own change applies.
        let is_allowed = allows(&self.protections[1]) || timers_run && allows(&self.protections[0]);
        ensure!(is_allowed, "{trade:?} is outside the bands, or against the short sale test");
        Ok(())
    }

    fn account(&mut self, id: OrderId) -> Result<&mut Account, String> {
        self.accounts.get_mut(&id).ok_or_else(|| format!("order {id} is not live"))
    }

    fn check_fill(&mut self, trade: &Event, aways: [Option<Quote>; 2]) -> Result<(), String> {
        for (id, side) in [(trade.id, trade.side), (trade.contra, trade.side.opposite())] {
            let Account { terms, collar, symbol, .. } = *self.account(id)?;
            ensure!((terms.side, symbol) == (side, trade.symbol), "{trade:?} is in the wrong book");
            let takes = id == trade.id;
            let has_discretion = takes && terms.discretion.is_some();
            let limit = terms.price.filter(|_| !has_discretion);
            ensure!(is_within(side, trade.price, limit), "{trade:?} is beyond the limit of {id}");
            ensure!(is_within(side, trade.price, collar), "{trade:?} is beyond the collar of {id}");
            let mut aways = aways.into_iter().flatten();
            let protected = aways.any(|away| is_within(side, trade.price, far(away, side)));
            let exempt = !takes || terms.iso || is_midpoint(&terms);
            ensure!(protected || exempt, "{trade:?} pays through the away quote");
        }
        Ok(())
    }

    fn post(&mut self, event: &Event, reports_display: bool) -> Result<(), String> {
        let less = |shares: u32| {
            shares.checked_sub(event.qty).ok_or_else(|| format!("{event:?} takes too many shares"))
        };
        ensure!(event.qty > 0 || event.kind == EventKind::Rejected, "{event:?} has no shares");
        if event.kind == EventKind::Trade {
            let maker = self.account(event.contra)?;
            maker.open = less(maker.open)?;
            ensure!(event.maker_is_done() == (maker.open == 0), "{event:?} misstates its maker");
            if reports_display && event.maker_was_shown() {
                maker.shown.1 = less(maker.shown.1)?;
            }
        } else if event.kind == EventKind::Rejected {
            return Ok(());
        }
        let account = self.account(event.id)?;
        match event.kind {
            EventKind::Shown => {
                let adds_a_part = account.terms.display_qty > 0 && account.shown.0 == event.price;
                ensure!(account.shown.1 == 0 || adds_a_part, "{event:?} shows an order twice");
                account.shown = (event.price, account.shown.1 + event.qty);
                return Ok(());
            }
            EventKind::Unshown => {
                ensure!(account.shown.0 == event.price, "{event:?} is at the wrong price");
                account.shown.1 = less(account.shown.1)?;
                return Ok(());
            }
            EventKind::Replaced => {
                let limit = Some(event.price).filter(|&limit| limit != Price::ZERO);
                if limit != account.terms.price || event.qty > account.open {
                    account.collar = None;
                }
                (account.open, account.terms.price) = (event.qty, limit);
            }
            EventKind::Trade | EventKind::Cancelled | EventKind::Routed => {
                account.open = less(account.open)?;
            }
            _ => {}
        }
        ensure!(event.leaves == account.open, "{event:?} should leave {}", account.open);
        Ok(())
    }

    fn check_book(&self, engine: &Engine) -> Result<(), String> {
        ensure!(engine.live_orders() == self.accounts.len(), "an order was lost or has leaked");
        let mut touches = BTreeMap::<SymbolId, Quote>::new();
        for (&id, account) in &self.accounts {
            let order = engine.order(id).ok_or_else(|| format!("order {id} is lost"))?;
            ensure!(order.qty == account.open, "{order:?} should have {} open", account.open);
            let reported = (Some(account.shown.0).filter(|_| account.shown.1 > 0), account.shown.1);
            ensure!(
                !engine.settings().report_display || reported == (order.shown, order.shown_qty),
                "{order:?} was reported as showing {reported:?}"
            );
            let touch = touches.entry(order.symbol).or_default();
            match order.side {
                Side::Buy => touch.bid = touch.bid.max(order.shown),
                Side::Sell => touch.ask = touch.ask.into_iter().chain(order.shown).min(),
            }
        }
        for (symbol, touch) in touches {
            ensure!(!touch.is_locked() && !touch.is_crossed(), "the book shows {touch:?}");
            let [bid, ask] = [Side::Buy, Side::Sell].map(|side| engine.best_shown(symbol, side));
            ensure!(touch == Quote { bid, ask }, "the best shown prices should be {touch:?}");
        }
        Ok(())
    }
}
