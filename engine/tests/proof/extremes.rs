//! Values at and past every limit. Tests are built with overflow checks, so an overflow fails.

use fastrand::Rng;
use midpeg_engine::{
    Action, Allocation, Command, Discretion, Engine, Event, EventKind, MAX_QTY, MAX_SYMBOLS, Order,
    Peg, Price, Quote, Reason, Settings, Side, Time, TimeInForce,
};

use crate::model::Model;
use crate::sim::flow::Flow;
use crate::sim::ledger::Ledger;
use crate::venue::{NONE, Terms, Venue, buy, sell};

const TEN_O_CLOCK: Time = Time::hms(10, 0, 0);

fn outcome(engine: &mut Engine, command: Command) -> Vec<(EventKind, Reason)> {
    let mut events: Vec<Event> = Vec::new();
    engine.apply(&command, &mut events);
    engine.audit().unwrap();
    events.iter().map(|event| (event.kind, event.reason)).collect()
}

#[test]
fn prices_and_sizes_out_of_range_are_rejected_with_a_reason() {
    let mut engine = Engine::new(Settings::default());
    let mut refuses = |symbol, action, reason| {
        let got = outcome(&mut engine, Command::new(TEN_O_CLOCK, symbol, action));
        let wanted = if reason == Reason::None { EventKind::Accepted } else { EventKind::Rejected };
        assert_eq!(got, [(wanted, reason)], "{action:?}");
    };
    let (plain, peg) = (buy(100, 11.00), buy(100, NONE).primary(0.0));
    let new = |order| Action::New { id: 2, order };
    let pegged = |offset, limit| Discretion::Pegged { peg: Peg::Market, offset, limit };
    refuses(0, Action::New { id: 1, order: plain }, Reason::None);
    for bad in [i64::MIN, -100, Price::MAX.0 + 100, 1 << 40, (1 << 40) + 100, i64::MAX].map(Price) {
        for order in [
            Order { price: Some(bad), ..plain },
            Order { price: Some(bad), side: Side::Sell, ..peg },
            plain.ranging(Discretion::Amount(bad)),
            plain.ranging(Discretion::Price(bad)),
            plain.ranging(pegged(Price::ZERO, Some(bad))),
        ] {
            refuses(0, new(order), Reason::Price);
        }
        refuses(0, Action::Replace { id: 1, qty: None, price: Some(bad) }, Reason::Price);
    }
    refuses(0, new(Order { price: Some(Price::ZERO), ..peg }), Reason::Price);
    for offset in [i64::MIN, -2_000_000_001, 2_000_000_001, 1 << 32, i64::MAX].map(Price) {
        refuses(0, new(Order { offset, ..peg }), Reason::Price);
        refuses(0, new(plain.ranging(pegged(offset, None))), Reason::Price);
    }
    refuses(0, new(plain.ranging(pegged(Price(8_000_001), None))), Reason::Price);
    for qty in [0, MAX_QTY + 1, u32::MAX] {
        refuses(0, new(Order { qty, ..plain }), Reason::Qty);
        refuses(0, Action::Replace { id: 1, qty: Some(qty), price: None }, Reason::Qty);
    }
    for symbol in [MAX_SYMBOLS, 1 << 24, u32::MAX] {
        refuses(symbol, new(plain), Reason::Symbol);
    }
    let widest = Order { offset: Price(-2_000_000_000), ..peg };
    refuses(0, new(widest.ranging(pegged(Price(8_000_000), None))), Reason::None);
}

#[test]
fn the_largest_orders_trade_at_the_highest_price() {
    for allocation in [Allocation::PriceTime, Allocation::ProRata, Allocation::PriceSetter] {
        let mut v = Venue::with(|settings| settings.symbol_defaults.allocation = allocation);
        v.quote(NONE, NONE);
        (1..=10).for_each(|id| v.rest(id, sell(MAX_QTY, 1e8)));
        assert_eq!(v.trial.engine.shown_at(0, Side::Sell, Price::MAX), 10 * u64::from(MAX_QTY));
        let order = buy(MAX_QTY, NONE).market(0.0).discretion(1e8).lasting(TimeInForce::FillOrKill);
        let rows = v.rows(Action::New { id: 11, order });
        assert_eq!(rows.last().map(|row| (row.kind, row.leaves)), Some((EventKind::Trade, 0)));
    }
}

#[test]
fn a_quote_side_that_is_not_a_price_is_missing() {
    let mut v = Venue::new();
    for bad in [i64::MIN, 0, Price::MAX.0 + 1, i64::MAX].map(Price) {
        v.act(Action::Quote(Quote::new(bad, bad)));
        assert_eq!(v.trial.engine.nbbo(0), Quote::default());
    }
}

#[test]
fn the_end_of_time_expires_everything() {
    let mut settings = Settings::default();
    settings.hold_ns = u64::MAX;
    let mut engine = Engine::new(settings);
    for (id, order) in
        (1..).zip([buy(100, 11.00).lasting(TimeInForce::Gtc), buy(100, NONE).midpoint()])
    {
        outcome(&mut engine, Command::new(TEN_O_CLOCK, 0, Action::New { id, order }));
    }
    let got = outcome(&mut engine, Command::new(Time(u64::MAX), 0, Action::Clock));
    assert_eq!(got, [(EventKind::Cancelled, Reason::Expired); 2]);
    let order = buy(100, 11.00).lasting(TimeInForce::Gtc);
    let got = outcome(&mut engine, Command::new(Time(u64::MAX), 0, Action::New { id: 1, order }));
    assert_eq!(got.len(), 1);
}

/// Sound commands with a few bits flipped get past the first checks, which random bytes rarely do.
#[test]
fn any_bytes_are_safe_to_apply() {
    let mut malformed = 0;
    for seed in 0..60 {
        let (mut flow, mut rng) = (Flow::new(seed), Rng::with_seed(seed));
        let (mut engine, mut model) = (Engine::new(flow.settings), Model::new(flow.settings));
        let mut ledger = Ledger::default();
        for _ in 0..300 {
            let sound = flow.next(&model);
            model.apply(&sound);
            let mut command = sound;
            let bytes = bytemuck::bytes_of_mut(&mut command);
            for _ in 0..[0, 1, 1, 3, 8, 500][rng.usize(..6)] {
                bytes[rng.usize(..bytes.len())] ^= 1 << rng.u32(..8);
            }
            // Sound times and few symbols keep the books busy and the audit quick.
            let symbol = command.symbol();
            let symbol = if symbol < MAX_SYMBOLS { symbol % 3 } else { symbol };
            let command = command.with_time(sound.time()).with_symbol(symbol);
            let events = ledger.apply(&mut engine, &command);
            let events = events.unwrap_or_else(|fault| panic!("seed {seed}, {command:?}: {fault}"));
            malformed += events.iter().filter(|event| event.reason == Reason::Malformed).count();
        }
    }
    assert!(malformed > 100);
}

#[test]
fn a_full_arena_grows() {
    let mut settings = Settings::default();
    settings.initial_orders = 0;
    let mut engine = Engine::new(settings);
    let mut events: Vec<Event> = Vec::new();
    let mut apply = |action| engine.apply(&Command::new(TEN_O_CLOCK, 0, action), &mut events);
    apply(Action::Quote(Quote::new(Price::cents(1100), Price::cents(1106))));
    for id in 0..20_000 {
        let order = Order::limit(Side::Buy, 1, Price::cents(1 + id as i64 % 1100));
        let order = [order, order.hidden(), order.midpoint()][id as usize % 3];
        apply(Action::New { id, order });
    }
    apply(Action::New { id: 20_000, order: sell(20_000, 0.01).iso() });
    assert_eq!(events.iter().filter(|event| event.kind == EventKind::Trade).count(), 20_000);
    assert_eq!((engine.live_orders(), engine.audit()), (0, Ok(())));
}

#[test]
fn at_its_limit_it_rejects_and_drops_nothing() {
    let mut v = Venue::with(|settings| settings.max_orders = 2);
    v.rest(1, buy(100, 11.00));
    v.rest(2, buy(100, NONE).midpoint());
    assert_eq!(v.send(3, buy(100, 10.00)), "rejected 3 full");
    assert_eq!(v.send(3, buy(100, NONE).midpoint()), "rejected 3 full");
    assert_eq!(v.replace(1, 200, 10.99), "replaced 1 200");
    assert_eq!(v.book(), "2 100@11.03; 1 200@10.99");
    v.cancel(2);
    v.rest(3, buy(100, 10.00));
}
