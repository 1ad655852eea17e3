//! Trade Now, minimums, discretion, routing, reserve, ISO and self-match prevention.

use midpeg_engine::Edition::{Y2015, Y2021};
use midpeg_engine::TimeInForce::{FillOrKill, Gtmc};
use midpeg_engine::{Discretion, Peg, SelfMatch, Side, Time};

use crate::venue::{NONE, Terms, Venue, buy, dollars, sell};

#[test]
fn trade_now_takes_an_order_that_locks_it() {
    for poster in [buy(100, 11.03).post_only(), buy(100, 11.10).mppo()] {
        let mut v = Venue::under(Y2021);
        v.rest(1, sell(300, 11.03).hidden().trade_now());
        v.rest(2, sell(100, 11.03).hidden());
        assert_eq!(v.send(3, poster), "trade 1 100@11.03 3");
        assert_eq!(v.book(), "1 200@11.03; 2 100@11.03");
    }
}

#[test]
fn trade_now_pays_the_posted_price() {
    let mut v = Venue::new();
    v.quote(11.00, 11.05);
    v.rest(1, sell(100, NONE).midpoint().trade_now());
    assert_eq!(v.send(2, buy(100, 11.03).post_only()), "trade 1 100@11.03 2");
    v.rest(3, buy(100, 11.10).trade_now());
    assert_eq!(v.send(4, sell(100, 11.05).post_only()), "trade 3 100@11.05 4");
}

#[test]
fn trade_now_respects_minimums_and_the_guard() {
    let mut v = Venue::new();
    v.rest(1, sell(300, 11.03).hidden().trade_now().minimum(200));
    v.rest(2, buy(100, 11.10).mppo());
    v.rest(3, buy(400, 11.10).mppo().minimum(400));
    let mut v = Venue::new();
    v.rest(1, sell(10, 11.03));
    v.rest(2, sell(100, 11.03).hidden().trade_now());
    v.rest(3, buy(100, 11.10).mppo());
}

#[test]
fn trade_now_is_rejected_in_2015() {
    let mut v = Venue::under(Y2015);
    assert_eq!(v.send(1, buy(100, 11.00).hidden().trade_now()), "rejected 1 edition");
}

#[test]
fn a_minimum_counts_all_fills_on_arrival() {
    let mut v = Venue::new();
    v.rest(1, sell(100, 11.02).hidden());
    v.rest(2, sell(100, 11.03).hidden());
    v.rest(3, buy(300, 11.03).hidden().minimum(201));
    assert_eq!(
        v.send(4, buy(300, 11.03).hidden().minimum(200)),
        "trade 4 100@11.02 1; trade 4 100@11.03 2"
    );
}

#[test]
fn a_minimum_shrinks_to_the_open_size() {
    let mut v = Venue::new();
    assert_eq!(v.send(1, buy(100, 11.01).hidden().minimum(101)), "rejected 1 qty");
    v.rest(1, buy(300, 11.01).hidden().minimum(200));
    assert_eq!(v.send(2, sell(250, 11.01)), "trade 2 250@11.01 1");
    v.replace(1, 500, NONE);
    assert_eq!(v.send(2, sell(50, 11.01)), "trade 2 50@11.01 1");
}

#[test]
fn a_displayed_order_with_a_minimum_is_ioc() {
    let mut v = Venue::new();
    let order = buy(100, 11.01).minimum(100).lasting(Gtmc);
    assert_eq!(v.send(1, order), "cancelled 1 100 ioc");
    v.at(Time::hms(16, 0, 0));
    assert_eq!(v.send(1, order), "rejected 1 closed");
}

#[test]
fn discretion_takes_on_arrival_and_while_resting() {
    let mut v = Venue::new();
    v.rest(1, sell(100, 11.03));
    assert_eq!(v.send(2, buy(300, 11.01).discretion(0.02)), "trade 2 100@11.03 1");
    v.rest(3, buy(100, 11.01));
    v.rest(4, sell(100, 11.04));
    assert_eq!(v.send(5, sell(100, 11.03)), "trade 2 100@11.03 5");
    assert_eq!(v.book(), "2 100@11.01; 3 100@11.01; 4 100@11.04");
}

#[test]
fn discretion_passes_a_limit_but_not_the_away_quote() {
    let mut v = Venue::new();
    v.rest(1, sell(100, 11.06));
    v.rest(2, sell(100, 11.07));
    assert_eq!(v.send(3, buy(200, 11.01).midpoint().discretion(0.10)), "trade 3 100@11.06 1");
    assert_eq!(v.quote(11.00, 11.07), "trade 3 100@11.07 2");
}

#[test]
fn discretion_may_be_a_fixed_or_pegged_price() {
    let mut v = Venue::new();
    v.rest(1, sell(100, 11.04).hidden());
    v.rest(2, sell(100, 11.05).hidden());
    assert_eq!(
        v.send(3, buy(200, 10.90).ranging(Discretion::Price(dollars(11.04)))),
        "trade 3 100@11.04 1"
    );
    let up_to = |limit| Discretion::Pegged {
        peg: Peg::Primary,
        offset: dollars(0.02),
        limit: Some(dollars(limit)),
    };
    v.rest(4, buy(100, 10.90).ranging(up_to(11.04)));
    v.rest(5, buy(100, 10.90).ranging(up_to(11.05)));
    assert_eq!(v.quote(11.02, 11.06), "");
    assert_eq!(v.quote(11.03, 11.06), "trade 5 100@11.05 2");
}

#[test]
fn a_routable_order_leaves_for_the_away_quote() {
    let mut v = Venue::new();
    v.rest(1, sell(100, 11.05));
    assert_eq!(
        v.send(2, buy(300, 11.10).routable().ioc()),
        "trade 2 100@11.05 1; routed 2 200@11.06"
    );
    v.rest(3, buy(100, NONE).midpoint().routable());
    assert_eq!(v.quote(11.04, 11.04), "routed 3 100@11.04");
    assert_eq!(v.send(4, buy(100, 11.10).hidden().routable().minimum(100)), "rejected 4 attribute");
}

#[test]
fn a_reserve_refills_below_a_round_lot() {
    let mut v = Venue::new();
    v.rest(1, sell(1000, 11.05).showing(200));
    v.rest(2, sell(100, 11.05));
    assert_eq!(v.send(3, buy(100, 11.05)), "trade 3 100@11.05 1");
    assert_eq!(v.book(), "1 900@11.05; 2 100@11.05");
    assert_eq!(v.send(3, buy(1, 11.05)), "trade 3 1@11.05 1");
    assert_eq!(v.book(), "1 899@11.05; 2 100@11.05");
    assert_eq!(v.trial.engine.shown_at(0, Side::Sell, dollars(11.05)), 399);
    assert_eq!(
        v.send(3, buy(249, 11.05)),
        "trade 3 99@11.05 1; trade 3 100@11.05 2; trade 3 50@11.05 1"
    );
}

#[test]
fn a_reserve_shows_whole_round_lots() {
    for (display, shown) in [(150, 100), (299, 200), (99, 1000)] {
        let mut v = Venue::new();
        v.rest(1, buy(1000, 11.02).showing(display));
        assert_eq!(v.trial.engine.shown_at(0, Side::Buy, dollars(11.02)), shown);
    }
}

#[test]
fn a_repriced_reserve_shows_one_part() {
    let mut v = Venue::new();
    v.rest(1, buy(1000, 11.10).showing(200).fixed());
    v.send(2, sell(150, 11.06));
    assert_eq!(v.trial.engine.shown_at(0, Side::Buy, dollars(11.05)), 250);
    v.quote(11.00, 11.05);
    assert_eq!(v.send(2, sell(200, 11.05)), "trade 2 200@11.05 1");
}

#[test]
fn a_reserve_ranks_as_non_displayed() {
    let mut v = Venue::new();
    v.rest(1, sell(500, 11.05).showing(100));
    v.rest(2, sell(100, 11.05).hidden());
    v.rest(3, sell(100, 11.05));
    v.send(4, buy(100, 11.05));
    v.replace(1, 200, NONE);
    assert_eq!(
        v.send(4, buy(400, 11.05)),
        "trade 4 100@11.05 3; trade 4 100@11.05 1; trade 4 100@11.05 1; trade 4 100@11.05 2"
    );
    assert_eq!(v.send(5, sell(500, 11.05).hidden().showing(100)), "rejected 5 attribute");
    assert_eq!(v.send(5, sell(500, 11.05).minimum(100).showing(100)), "rejected 5 attribute");
}

#[test]
fn a_reserve_trades_at_its_own_price_when_crossed() {
    let mut v = Venue::new();
    v.quote(11.00, 11.05);
    v.rest(1, buy(50, 11.10).mppo());
    v.rest(2, sell(300, 11.02).post_only().showing(100));
    assert_eq!(v.send(3, buy(300, 11.02)), "trade 3 100@11.02 2; trade 3 200@11.02 2");
}

#[test]
fn an_iso_ignores_the_away_quote() {
    let mut v = Venue::new();
    v.rest(1, sell(100, 11.08));
    assert_eq!(v.send(2, buy(200, 11.09).iso().routable()), "trade 2 100@11.08 1");
    assert_eq!(v.shown(2), Some(dollars(11.09)));
    v.rest(3, buy(100, 11.06).iso().routable());
}

#[test]
fn fill_or_kill_is_all_or_nothing() {
    let mut v = Venue::new();
    v.rest(1, sell(100, 11.04));
    v.rest(2, sell(100, 11.05));
    assert_eq!(v.send(3, buy(201, 11.06).lasting(FillOrKill).routable()), "cancelled 3 201 ioc");
    assert_eq!(
        v.send(3, buy(200, 11.06).lasting(FillOrKill)),
        "trade 3 100@11.04 1; trade 3 100@11.05 2"
    );
}

#[test]
fn self_match_prevention_is_the_takers_choice() {
    for (mode, events) in [
        (
            SelfMatch::Decrement,
            "cancelled 1 100 self_match; cancelled 3 100 self_match; trade 3 50@11.05 2",
        ),
        (SelfMatch::CancelOldest, "cancelled 1 100 self_match; trade 3 150@11.05 2"),
        (SelfMatch::CancelNewest, "cancelled 3 150 self_match"),
    ] {
        let mut v = Venue::new();
        v.rest(1, sell(100, 11.05).of(7));
        v.rest(2, sell(200, 11.05).of(8));
        assert_eq!(v.send(3, buy(150, 11.05).preventing(mode)), "rejected 3 attribute");
        assert_eq!(v.send(3, buy(150, 11.05).of(7).preventing(mode)), events);
    }
}
