//! Pegging: Rule 3301B(d).

use midpeg_engine::Edition::{Y2015, Y2021, Y2023};
use midpeg_engine::TimeInForce::Gtc;
use midpeg_engine::{Action, Discretion, Order, Peg, Price, Time, TimeInForce};

use crate::venue::{NONE, Terms, Venue, buy, dollars, sell};

#[test]
fn pegs_follow_their_side_with_an_offset() {
    let mut v = Venue::new();
    v.rest(1, buy(100, NONE).primary(-0.05));
    v.rest(2, buy(100, NONE).primary(0.0));
    v.rest(3, buy(100, NONE).primary(0.02));
    v.rest(4, buy(100, NONE).midpoint());
    v.rest(5, buy(100, NONE).hidden().market(0.0));
    assert_eq!(v.book(), "5 100@11.06; 4 100@11.03; 3 100@11.02; 2 100@11.00; 1 100@10.95");
    assert_eq!(
        v.send(6, Order { offset: dollars(0.01), ..buy(100, NONE).midpoint() }),
        "rejected 6 attribute"
    );
}

#[test]
fn a_market_peg_takes_the_inside_quote() {
    let mut v = Venue::new();
    v.rest(1, sell(100, 11.04));
    assert_eq!(v.send(2, buy(100, NONE).market(0.0)), "trade 2 100@11.04 1");
}

#[test]
fn which_pegs_are_displayed() {
    let mut v = Venue::new();
    v.rest(1, buy(100, NONE).midpoint());
    v.rest(2, buy(100, NONE).primary(-0.01));
    v.rest(3, buy(100, NONE).primary(-0.01).attributable());
    v.rest(4, buy(100, NONE).primary(0.0));
    assert_eq!(
        [1, 2, 3, 4].map(|id| v.shown(id)),
        [None, None, Some(dollars(10.99)), Some(dollars(11.00))]
    );
}

#[test]
fn a_displayed_primary_peg_follows_the_other_markets() {
    let mut v = Venue::new();
    v.rest(1, buy(100, 11.02));
    v.rest(2, buy(100, NONE).primary(0.0));
    v.rest(3, buy(100, NONE).hidden().primary(0.0));
    assert_eq!(v.book(), "1 100@11.02; 3 100@11.02; 2 100@11.00");
}

#[test]
fn a_displayed_market_peg_is_priced_from_the_whole_nbbo() {
    let mut v = Venue::new();
    v.rest(1, sell(100, NONE).primary(0.02).attributable());
    v.rest(2, buy(100, NONE).market(-0.02));
    assert_eq!(v.book(), "2 100@11.02; 1 100@11.04");
    v.quote(11.00, 11.07);
    assert_eq!(v.book(), "2 100@11.03; 1 100@11.05");
}

#[test]
fn displayed_market_pegs_do_not_chase_each_other() {
    let mut v = Venue::new();
    v.rest(1, sell(100, NONE).market(-0.05));
    v.rest(2, buy(100, NONE).market(-0.04));
    assert_eq!(v.book(), "2 100@11.02; 1 100@11.05");
}

#[test]
fn in_2015_every_midpoint_order_uses_a_crossed_nbbo() {
    let mut v = Venue::under(Y2015);
    v.rest(1, buy(100, 11.10).midpoint().fixed());
    assert_eq!(v.quote(11.06, 11.00), "");
    v.rest(2, buy(100, 11.10).midpoint());
    v.rest(3, buy(100, 11.10).midpoint().fixed());
    assert_eq!(v.book(), "1 100@11.03; 2 100@11.03; 3 100@11.03");
}

#[test]
fn in_2015_no_peg_is_held() {
    let mut v = Venue::under(Y2015);
    v.rest(1, buy(100, 11.02).market(-0.05));
    assert_eq!(v.quote(11.00, NONE), "cancelled 1 100 no_price");
    v.rest(2, buy(100, 11.02).market(0.0));
    assert_eq!(v.send(3, buy(100, NONE).market(0.0)), "rejected 3 no_price");
    assert_eq!(v.send(3, buy(100, 11.02).midpoint()), "rejected 3 no_price");
    assert_eq!(v.after_ms(2_000), "");
    assert_eq!(v.book(), "2 100@11.02");
}

#[test]
fn pegs_live_in_market_hours_only() {
    let order = buy(100, 11.10).lasting(Gtc);
    for peg in
        [order.hidden().primary(0.0), order.midpoint(), order.mppo(), order.cmo(), order.cmo_po()]
    {
        let mut v = Venue::starting(Time::hms(9, 29, 59), |_| {});
        assert_eq!(v.send(1, peg), "rejected 1 closed");
        v.at(Time::hms(9, 30, 0));
        v.rest(1, peg);
        assert_eq!(v.at(Time::hms(16, 0, 0)), "cancelled 1 100 expired");
        assert_eq!(v.send(1, peg), "rejected 1 closed");
    }
}

#[test]
fn a_peg_that_moves_gets_a_new_timestamp() {
    let mut v = Venue::new();
    v.rest(1, buy(100, NONE).midpoint());
    v.rest(2, buy(100, 11.03).midpoint());
    v.quote(11.02, 11.06);
    v.quote(11.00, 11.06);
    assert_eq!(v.book(), "2 100@11.03; 1 100@11.03");
    v.quote(11.00, 11.04);
    assert_eq!(v.book(), "1 100@11.02; 2 100@11.02");
}

#[test]
fn a_peg_that_moves_may_trade() {
    let mut v = Venue::new();
    v.rest(1, buy(100, NONE).midpoint());
    v.rest(2, sell(100, 11.05).hidden());
    assert_eq!(v.quote(11.05, 11.05), "trade 1 100@11.05 2");
}

#[test]
fn primary_and_market_pegs_follow_by_any_protocol() {
    let mut v = Venue::new();
    v.rest(1, buy(100, NONE).primary(0.0).fixed());
    v.quote(11.01, 11.06);
    assert_eq!(v.book(), "1 100@11.01");
}

#[test]
fn a_fixed_midpoint_peg_needs_a_sound_nbbo() {
    let order = buy(100, NONE).midpoint().fixed();
    for (bid, ask) in [(11.07, 11.06), (NONE, 11.06), (11.00, NONE)] {
        let mut v = Venue::new();
        v.rest(1, order);
        assert_eq!(v.quote(bid, ask), "cancelled 1 100 no_price");
        assert_eq!(v.send(1, order), "rejected 1 no_price");
    }
    let mut v = Venue::new();
    v.rest(1, order);
    assert_eq!(v.quote(11.00, 11.05), "cancelled 1 100 midpoint_moved");
}

#[test]
fn a_peg_with_no_price_is_held() {
    let mut v = Venue::new();
    v.rest(1, buy(100, NONE).midpoint());
    v.quote(11.07, 11.06);
    v.rest(2, buy(100, NONE).midpoint());
    v.rest(3, buy(100, NONE).primary(-11.07));
    assert_eq!(v.book(), "");
    assert_eq!(v.after_ms(999), "");
    v.quote(11.08, 11.10);
    assert_eq!(v.after_ms(5_000), "");
    assert_eq!(v.book(), "1 100@11.09; 2 100@11.09; 3 100@0.01");
}

#[test]
fn a_hold_lasts_one_second() {
    let mut v = Venue::new();
    v.rest(1, buy(100, NONE).midpoint());
    v.quote(NONE, 11.06);
    v.after_ms(500);
    v.rest(2, buy(100, NONE).midpoint());
    v.quote(11.00, NONE);
    assert_eq!(v.after_ms(500), "cancelled 1 100 no_price");
    assert_eq!(v.after_ms(500), "cancelled 2 100 no_price");
    let mut v = Venue::with(|settings| settings.hold_ns = 5_000_000);
    v.rest(1, buy(100, NONE).primary(-20.0));
    assert_eq!(v.after_ms(5), "cancelled 1 100 no_price");
}

#[test]
fn a_held_peg_can_be_changed_and_still_times_out() {
    let mut v = Venue::under(Y2021);
    v.quote(NONE, NONE);
    assert_eq!(v.send(1, buy(100, NONE).midpoint().ioc()), "cancelled 1 100 no_price");
    v.rest(1, buy(100, NONE).midpoint());
    v.rest(2, buy(100, NONE).midpoint());
    assert_eq!(v.replace(1, 200, NONE), "replaced 1 200");
    assert_eq!(v.cancel(2), "cancelled 2 100 user");
    v.act(Action::Halt);
    assert_eq!(v.after_ms(1_000), "cancelled 1 200 no_price");
}

#[test]
fn a_routable_peg_is_never_held() {
    for order in [buy(100, 11.10).midpoint().routable(), buy(100, 11.10).primary(0.0).routable()] {
        let mut v = Venue::new();
        v.rest(1, order);
        assert_eq!(v.quote(NONE, 11.06), "cancelled 1 100 no_price");
        assert_eq!(v.send(1, order), "rejected 1 no_price");
    }
}

#[test]
fn some_routable_pegs_start_at_their_limit() {
    let mut v = Venue::new();
    v.quote(NONE, NONE);
    assert_eq!(v.send(1, buy(100, NONE).market(-0.01).routable()), "rejected 1 no_price");
    v.rest(1, buy(100, 11.20).market(-0.01).routable());
    v.rest(2, sell(100, 11.30).hidden().primary(0.0).routable());
    assert_eq!(v.book(), "1 100@11.20; 2 100@11.30");
    v.quote(NONE, 11.10);
    assert_eq!(v.book(), "1 100@11.09; 2 100@11.30");
    assert_eq!(v.quote(NONE, NONE), "cancelled 1 100 no_price; cancelled 2 100 no_price");
}

#[test]
fn the_collar_is_the_greater_of_25_cents_and_5_percent() {
    for (offer, collar) in [(2.00, 2.25), (20.00, 21.00)] {
        let mut v = Venue::new();
        v.quote(1.50, offer);
        v.rest(1, buy(100, NONE).hidden().market(0.0));
        assert_eq!(v.quote(1.50, collar), "");
        assert_eq!(v.quote(1.50, collar + 0.01), "cancelled 1 100 collar");
    }
    let mut v = Venue::new();
    v.rest(1, sell(100, NONE).primary(0.0).routable());
    assert_eq!(v.quote(10.40, 10.45), "");
    assert_eq!(v.quote(10.44, 10.44), "cancelled 1 100 collar");
}

#[test]
fn fills_inside_the_collar_stand() {
    let mut v = Venue::new();
    v.quote(11.00, 13.00);
    v.rest(1, sell(100, 11.10));
    v.rest(2, sell(100, 11.65));
    v.rest(3, sell(100, 11.66));
    assert_eq!(
        v.send(4, buy(300, NONE).market(0.0).discretion(1.00)),
        "trade 4 100@11.10 1; trade 4 100@11.65 2; cancelled 4 100 collar"
    );
}

#[test]
fn midpoint_pegs_are_collared_from_2021() {
    for (edition, events) in [(Y2015, ""), (Y2021, "cancelled 1 100 collar")] {
        let mut v = Venue::under(edition);
        v.rest(1, buy(100, NONE).midpoint());
        assert_eq!(v.quote(11.62, 11.64), events);
    }
}

#[test]
fn pegged_discretion_is_collared_in_2023() {
    for (edition, events) in [(Y2021, "trade 1 100@12.00 2"), (Y2023, "cancelled 1 100 collar")] {
        let mut v = Venue::under(edition);
        v.rest(
            1,
            buy(100, 11.00).ranging(Discretion::Pegged {
                peg: Peg::Market,
                offset: Price::ZERO,
                limit: None,
            }),
        );
        v.quote(11.90, 12.10);
        assert_eq!(v.send(2, sell(100, 12.00)), events);
    }
}

#[test]
fn an_order_that_waits_overnight_gets_a_new_collar() {
    let mut v = Venue::new();
    let to_the_offer = Discretion::Pegged { peg: Peg::Market, offset: Price::ZERO, limit: None };
    v.rest(1, buy(100, 11.00).ranging(to_the_offer).lasting(TimeInForce::Gtc));
    v.quote(11.90, 12.10);
    v.at(Time::hms(24 + 10, 0, 0));
    assert_eq!(v.send(2, sell(100, 12.00)), "trade 1 100@12.00 2");
}

#[test]
fn with_no_offer_the_collar_comes_from_the_first() {
    let mut v = Venue::new();
    v.quote(11.00, NONE);
    v.rest(1, buy(100, NONE).primary(0.0));
    assert_eq!(v.quote(20.00, 20.10), "");
    assert_eq!(v.quote(21.10, 21.20), "");
    assert_eq!(v.quote(21.11, 21.20), "cancelled 1 100 collar");
    let mut v = Venue::new();
    v.quote(11.00, NONE);
    v.rest(1, buy(300, NONE).primary(1.00).minimum(300));
    assert_eq!(v.send(2, sell(100, 11.05)), "cancelled 1 300 collar");
}
