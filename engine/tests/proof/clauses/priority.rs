//! Prices, the NBBO, priority and passing over.

use midpeg_engine::{Action, Edition, SymbolSettings, Tick};

use crate::venue::{NONE, Terms, Venue, buy, dollars, sell};

#[test]
fn limits_must_be_on_the_tick() {
    let mut v = Venue::new();
    assert_eq!(v.send(1, buy(100, 10.005)), "rejected 1 price");
    assert_eq!(v.send(1, buy(100, 1.0001)), "rejected 1 price");
    v.rest(1, buy(100, 0.9999));
    let mut v = Venue::with(|settings| settings.symbol_defaults.tick = Tick::HalfPenny);
    v.rest(1, buy(100, 10.005));
    assert_eq!(v.send(2, buy(100, 10.0025)), "rejected 2 price");
}

#[test]
fn a_midpoint_may_be_a_half_penny() {
    let mut v = Venue::new();
    v.quote(11.00, 11.01);
    v.rest(1, buy(100, NONE).midpoint());
    assert_eq!(v.send(2, sell(100, 11.00)), "trade 2 100@11.005 1");
}

#[test]
fn other_peg_prices_round_to_the_passive_side() {
    let mut v = Venue::new();
    v.rest(1, buy(100, NONE).primary(0.015));
    v.rest(2, sell(100, NONE).primary(0.015));
    assert_eq!(v.book(), "1 100@11.01; 2 100@11.05");
    let mut v = Venue::new();
    v.quote(0.5000, 0.5001);
    v.rest(1, buy(100, NONE).midpoint());
    v.rest(2, sell(100, NONE).midpoint());
    assert_eq!(v.book(), "1 100@0.50; 2 100@0.5001");
}

#[test]
fn a_displayed_round_lot_moves_the_nbbo() {
    let mut v = Venue::new();
    v.rest(1, sell(100, NONE).midpoint());
    v.rest(2, buy(60, 11.02));
    assert_eq!(v.book(), "2 60@11.02; 1 100@11.03");
    v.rest(3, buy(40, 11.01));
    assert_eq!(v.book(), "2 60@11.02; 3 40@11.01; 1 100@11.035");
}

#[test]
fn the_round_lot_is_a_setting_of_the_symbol() {
    let mut v = Venue::new();
    let lots_of_ten = SymbolSettings { round_lot: 10, ..SymbolSettings::default() };
    assert_eq!(
        v.act(Action::Configure(SymbolSettings { round_lot: 0, ..lots_of_ten })),
        "rejected 0 qty"
    );
    assert_eq!(v.act(Action::Configure(lots_of_ten)), "");
    v.rest(1, buy(10, 11.02));
    assert_eq!(v.trial.engine.nbbo(0).bid, Some(dollars(11.02)));
    assert_eq!(v.act(Action::Configure(SymbolSettings::default())), "rejected 0 symbol");
}

#[test]
fn price_then_display_then_time() {
    let mut v = Venue::new();
    v.rest(1, sell(100, 11.05).hidden());
    v.rest(2, sell(100, 11.05));
    v.rest(3, sell(100, 11.05));
    v.rest(4, sell(100, 11.04).hidden());
    assert_eq!(
        v.send(5, buy(400, 11.06)),
        "trade 5 100@11.04 4; trade 5 100@11.05 2; trade 5 100@11.05 3; trade 5 100@11.05 1"
    );
}

#[test]
fn a_taker_never_pays_through_the_away_quote() {
    let mut v = Venue::new();
    v.rest(1, sell(100, 11.07));
    assert_eq!(v.send(2, buy(100, 11.10).ioc()), "cancelled 2 100 ioc");
    v.quote(11.08, 11.06);
    assert_eq!(v.send(2, buy(100, 11.10).ioc()), "cancelled 2 100 ioc");
}

#[test]
fn the_nbbo_holds_still_until_an_order_is_done() {
    let mut v = Venue::new();
    v.rest(1, sell(100, 11.02));
    v.rest(2, sell(100, NONE).hidden().primary(-0.01));
    assert_eq!(v.send(3, buy(200, 11.03)), "trade 3 100@11.02 1; trade 3 100@11.03 2");
}

#[test]
fn a_taker_passes_over_a_minimum_it_cannot_meet() {
    let mut v = Venue::new();
    v.rest(1, sell(300, 11.03).hidden().minimum(200));
    v.rest(2, sell(300, 11.03).hidden());
    assert_eq!(v.send(3, buy(199, 11.03)), "trade 3 199@11.03 2");
    assert_eq!(v.send(3, buy(200, 11.03)), "trade 3 200@11.03 1");
}

#[test]
fn a_crossed_order_trades_at_the_crossing_price() {
    let mut v = Venue::new();
    v.rest(1, sell(300, 11.02).hidden().minimum(200));
    v.rest(2, buy(50, 11.04));
    assert_eq!(v.send(3, buy(200, 11.03).ioc()), "cancelled 3 200 ioc");
    assert_eq!(v.send(3, buy(200, 11.05).ioc()), "trade 3 200@11.04 1");
}

#[test]
fn everything_is_lifted_before_anything_re_enters() {
    let mut v = Venue::new();
    v.rest(1, buy(100, NONE).primary(0.01));
    v.rest(2, sell(100, NONE).primary(0.01));
    assert_eq!(v.quote(11.10, 11.16), "");
    assert_eq!(v.book(), "1 100@11.11; 2 100@11.15");
    assert_eq!(v.quote(11.10, 11.12), "trade 2 100@11.11 1");
}

#[test]
fn a_lifted_order_counts_at_its_less_aggressive_price() {
    let mut v = Venue::new();
    v.quote(11.00, 11.02);
    v.rest(1, sell(100, 11.03).midpoint());
    v.rest(2, buy(100, 11.05));
    // The bid shown at 11.01 makes the midpoint 11.04, not 11.035 or 11.06.
    assert_eq!(v.quote(11.00, 11.07), "trade 2 100@11.04 1");
}

#[test]
fn a_freed_order_takes_while_it_rests() {
    let mut v = Venue::new();
    v.rest(1, sell(300, 11.03).hidden().minimum(300));
    v.rest(2, buy(100, 11.03).hidden());
    assert_eq!(v.replace(1, 100, NONE), "replaced 1 100; trade 2 100@11.03 1");
}

#[test]
fn in_2015_odd_lots_add_up_only_at_one_price() {
    for (edition, bid) in [(Edition::Y2015, 11.01), (Edition::Y2021, 11.02)] {
        let mut v = Venue::under(edition);
        for (id, qty, limit) in [(1, 50, 11.03), (2, 50, 11.02), (3, 60, 11.01), (4, 40, 11.01)] {
            v.rest(id, buy(qty, limit));
        }
        assert_eq!(v.trial.engine.nbbo(0).bid, Some(dollars(bid)));
    }
}

#[test]
fn the_round_lot_alone_may_change_under_live_orders() {
    let mut v = Venue::new();
    v.rest(1, buy(40, 11.04));
    v.rest(2, sell(100, NONE).midpoint().minimum(100));
    assert_eq!(v.act(Action::RoundLot(0)), "rejected 0 qty");
    assert_eq!(v.act(Action::RoundLot(40)), "");
    assert_eq!(v.book(), "1 40@11.04; 2 100@11.05");
}
