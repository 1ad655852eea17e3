use std::collections::HashSet;

use midpeg_engine::{Engine, Event, EventKind, OrderType, Price, Quote, Reason, Settings};

use super::*;

fn day(seed: u64) -> Vec<Command> {
    Generator::new(Flow { seed, messages: 40_000, live_orders: 300, ..Flow::default() }).collect()
}

/// The events, and the most orders that were ever live.
fn replay(commands: &[Command]) -> (Vec<Event>, usize) {
    let (mut engine, mut events, mut peak) = (Engine::new(Settings::default()), Vec::new(), 0);
    for command in commands {
        engine.apply(command, &mut events);
        peak = peak.max(engine.live_orders());
    }
    (events, peak)
}

#[test]
fn the_seed_decides_the_day() {
    assert_eq!(day(7), day(7));
    assert_ne!(day(7), day(8));
}

#[test]
fn any_length_fits_market_hours_in_order() {
    for messages in [0, 1, 3, 10, 5_000] {
        let commands: Vec<_> = Generator::new(Flow { messages, ..Flow::default() }).collect();
        assert_eq!(commands.len() as u64, messages);
        assert!(commands.is_sorted_by_key(Command::time));
        assert!(commands.iter().all(|command| Hours::MARKET.contains(command.time())));
    }
}

#[test]
fn only_the_opening_quotes_share_a_time() {
    // So many messages leave a few nanoseconds for each.
    let flow = Flow { messages: 1 << 42, ..Flow::default() };
    let commands = Generator::new(flow).skip(flow.symbols as usize).take(2_000);
    assert!(commands.map(|command| command.time()).is_sorted_by(|earlier, later| earlier < later));
}

#[test]
fn a_day_has_locks_crosses_and_midpoint_trades_and_few_rejects() {
    let commands = day(1);
    let quotes: Vec<Quote> = commands.iter().filter_map(Command::quote).collect();
    assert!(quotes.iter().any(|quote| quote.is_locked()));
    assert!(quotes.iter().any(|quote| quote.is_crossed()));

    let (events, peak) = replay(&commands);
    assert!((200..=300).contains(&peak), "{peak} live orders");
    assert!(events.iter().any(Event::is_at_midpoint));
    let rejects = || events.iter().filter(|event| event.kind == EventKind::Rejected);
    assert!(rejects().count() * 20 < commands.len() - quotes.len());
    assert!(rejects().all(|event| matches!(event.reason, Reason::UnknownId | Reason::NoPrice)));
}

#[test]
fn plain_flow_has_only_displayed_limits() {
    let flow = Flow { messages: 5_000, peg_percent: 0, quote_percent: 0, ..Flow::default() };
    for command in Generator::new(flow) {
        match command.action() {
            Some(Action::New { order, .. }) => {
                assert_eq!((order.order_type, order.peg), (OrderType::Limit, None));
            }
            Some(Action::Cancel { .. } | Action::Replace { .. }) => {}
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn an_overlay_prices_its_orders_validly_at_any_price_and_keeps_time_order() {
    for bid in [Price(3), Price(9_995), Price(501_234), Price::MAX] {
        let mut overlay = Overlay::new(Flow::default(), Hours::SYSTEM);
        let mut merged = Vec::new();
        for second in 0..1_000 {
            let quote = Quote::new(Price(bid.0 - 2), bid);
            let command = Command::new(Time::hms(9, 20, second), 2, Action::Quote(quote));
            overlay.observe(&command, &mut merged);
            merged.push(command);
        }
        overlay.finish(&mut merged);
        assert!((2_400..2_600).contains(&merged.len()), "{} commands", merged.len());
        assert!(merged.is_sorted_by_key(Command::time));
        let (events, _) = replay(&merged);
        assert!(!events.iter().any(|event| matches!(event.reason, Reason::Price | Reason::Closed)));
    }
}

#[test]
fn symbol_names_are_distinct_and_fit_the_wire() {
    let names: HashSet<String> = (0..Flow::MAX_SYMBOLS).map(Flow::symbol_name).collect();
    assert_eq!(names.len(), Flow::MAX_SYMBOLS as usize);
    assert!(names.contains("ZVZZT") && names.iter().all(|name| name.len() <= 8));
}
