//! Meetings of several rules that are too rare for the quick simulation to be sure of reaching.

use midpeg_engine::{Action, Allocation, Discretion, Edition, SelfMatch};

use crate::venue::{NONE, Terms, Venue, buy, dollars, sell};

#[test]
fn a_late_collar_leaves_the_other_sides_collars_alone() {
    let mut v = Venue::new();
    v.quote(11.00, NONE);
    v.rest(1, buy(100, 5.00).primary(0.0).hidden());
    v.rest(2, sell(100, NONE).market(-0.10).hidden());
    assert_eq!(v.quote(10.50, 10.70), "");
    assert_eq!(v.quote(10.30, 10.70), "cancelled 2 100 collar");
}

#[test]
fn a_price_shown_behind_its_rank_guards_an_mppo() {
    // The minimums keep the MPPO from taking, and the odd lot keeps the midpoint at 11.05.
    let locking = sell(200, 11.00).mppo().minimum(200);
    let taker = buy(200, 11.05).hidden().discretion(0.01).ioc();
    let mut v = Venue::new();
    v.quote(11.04, 11.06);
    v.rest(1, buy(10, 11.06));
    v.rest(2, locking);
    assert_eq!(v.send(3, taker), "cancelled 3 200 ioc");

    let mut v = Venue::new();
    v.quote(11.04, 11.06);
    v.rest(1, buy(10, 11.06).hidden());
    v.rest(2, locking);
    assert_eq!(v.send(3, taker), "trade 3 200@11.06 2");
}

#[test]
fn a_price_shown_higher_does_not_guard_an_mppo() {
    let mut v = Venue::new();
    v.quote(11.00, 11.06);
    v.rest(1, buy(10, 11.06));
    v.rest(2, sell(200, 11.00).mppo().minimum(200));
    let taker = buy(200, 11.03).hidden().discretion(0.03).ioc();
    assert_eq!(v.send(3, taker), "trade 3 200@11.06 2");
}

#[test]
fn trade_now_takes_a_displayed_peg_that_a_quote_moves_onto_it() {
    let mut v = Venue::new();
    v.quote(10.99, 11.07);
    v.rest(1, buy(10, 11.03));
    v.rest(2, sell(100, 11.00).mppo().trade_now());
    v.rest(3, buy(10, NONE).primary(0.03).attributable());
    assert_eq!(v.quote(11.00, 11.06), "trade 2 10@11.03 3");
}

#[test]
fn a_cmo_returns_after_stepping_aside_for_a_repriced_hidden_order() {
    let mut v = Venue::new();
    v.rest(1, sell(100, 11.10).cmo());
    v.rest(2, buy(200, NONE).market(0.0).hidden());
    assert_eq!(v.quote(11.08, 11.12), "trade 1 100@11.12 2");
}

#[test]
fn a_fill_exactly_at_the_collar_stands() {
    let mut v = Venue::new();
    v.quote(3.90, 5.00);
    v.rest(1, sell(100, 4.00));
    v.rest(2, sell(100, 4.25));
    v.rest(3, sell(100, 4.26));
    assert_eq!(
        v.send(4, buy(300, NONE).market(0.0).discretion(1.00)),
        "trade 4 100@4.00 1; trade 4 100@4.25 2; cancelled 4 100 collar"
    );
}

#[test]
fn a_displayed_peg_can_be_the_price_setter() {
    let mut v = Venue::with(|it| it.symbol_defaults.allocation = Allocation::PriceSetter);
    v.rest(1, buy(1_000, NONE).primary(0.0));
    v.rest(2, buy(9_000, 11.00));
    assert_eq!(v.send(3, sell(1_000, 11.00)), "trade 3 400@11.00 1; trade 3 600@11.00 2");
}

#[test]
fn a_cancel_frees_a_discretion_that_its_own_firms_order_had_blocked() {
    for leaving in [
        Action::Cancel { id: 1 },
        Action::Replace { id: 1, qty: None, price: Some(dollars(10.00)) },
    ] {
        let mut v = Venue::new();
        v.rest(1, buy(100, NONE).midpoint().of(7));
        v.rest(2, buy(100, NONE).midpoint());
        let seller = sell(100, 11.05).hidden().minimum(50).discretion(0.02);
        v.rest(3, seller.of(7).preventing(SelfMatch::CancelNewest));
        assert!(v.act(leaving).ends_with("; trade 3 100@11.03 2"));
    }
}

#[test]
fn a_fixed_order_is_cancelled_when_the_midpoint_passes_the_highest_price() {
    const HIGHEST: f64 = 100_000_000.0;
    let mut v = Venue::new();
    v.quote(HIGHEST, HIGHEST);
    v.rest(1, sell(100, HIGHEST).fixed());
    v.rest(2, buy(100, 20.00).midpoint().fixed());
    assert_eq!(v.quote(HIGHEST, NONE), "cancelled 2 100 no_price");
}

#[test]
fn cmos_that_step_aside_together_each_get_a_late_collar() {
    let mut v = Venue::new();
    v.quote(11.03, 11.03);
    v.rest(1, buy(100, NONE).cmo());
    v.rest(2, buy(100, NONE).cmo());
    v.rest(3, buy(500, NONE).midpoint());
    v.rest(4, sell(500, 11.02).attributable());
    // The seller is the only offer, so the two come back to none.
    assert_eq!(v.quote(11.01, NONE), "trade 4 500@11.025 3");
    assert_eq!(v.quote(11.00, 11.06), "");
    assert_eq!(v.quote(11.00, 20.00), "cancelled 1 100 collar; cancelled 2 100 collar");
}

#[test]
fn an_order_that_shows_nothing_until_its_refill_does_not_hold_the_price() {
    let mut v = Venue::with(|it| it.symbol_defaults.allocation = Allocation::PriceSetter);
    v.rest(1, sell(500, NONE).primary(0.0).showing(100));
    v.rest(2, buy(200, NONE).primary(0.02).hidden());
    v.rest(3, sell(200, NONE).primary(0.0));
    v.rest(4, sell(500, NONE).primary(0.0));
    assert_eq!(v.quote(11.01, 11.03), "trade 2 100@11.03 1; trade 2 100@11.03 1");
    assert_eq!(v.send(5, buy(500, 11.03)), "trade 5 200@11.03 3; trade 5 300@11.03 4");
}

#[test]
fn a_hidden_short_sale_is_not_held_by_a_pegged_bid_that_falls_with_the_quote() {
    let mut v = Venue::new();
    v.quote(11.10, 11.14);
    v.act(Action::Restrict);
    assert_eq!(v.short(1, sell(100, NONE).midpoint()), "");
    v.rest(2, buy(200, 11.06).mppo());
    v.rest(3, buy(500, NONE).primary(0.0));
    // Held above the old bid, it would come down after the MPPO and take it, instead of locking it.
    assert_eq!(v.quote(11.00, 11.08), "");
    assert_eq!(v.send(4, buy(100, 11.04).ioc()), "trade 4 100@11.04 1");
}

#[test]
fn an_order_that_the_away_quote_has_crossed_does_not_stand_in_its_own_way() {
    let mut v = Venue::new();
    v.rest(1, buy(500, 11.04).hidden().minimum(200));
    v.rest(2, sell(100, 11.01));
    assert_eq!(v.quote(11.03, 11.06), "");
    assert_eq!(v.replace(1, 30, NONE), "replaced 1 30; trade 2 30@11.04 1");
}

#[test]
fn a_hidden_short_sale_uses_its_discretion_as_soon_as_a_pegged_bid_falls() {
    let mut v = Venue::with(|it| it.symbol_defaults.allocation = Allocation::PriceSetter);
    v.quote(11.04, 11.06);
    v.rest(1, buy(500, NONE).primary(0.0));
    v.act(Action::Restrict);
    let range = Discretion::Price(dollars(10.99));
    assert_eq!(v.short(2, sell(500, 11.02).market(0.0).hidden().ranging(range)), "");
    v.rest(3, buy(300, 11.02).market(0.0).hidden());
    v.rest(4, buy(200, 11.00).market(0.0).hidden());
    assert_eq!(v.quote(10.99, 11.01), "trade 2 200@11.00 4; trade 2 300@11.01 3");
}

#[test]
fn a_setters_reserve_displaces_one_that_set_a_worse_price_before_the_refill() {
    let mut v = Venue::with(|it| it.symbol_defaults.allocation = Allocation::PriceSetter);
    v.quote(10.90, 11.10);
    v.rest(1, sell(200, NONE).primary(0.0).showing(100));
    v.rest(2, buy(100, NONE).primary(0.02).hidden());
    v.rest(3, sell(100, 11.03).primary(0.0));
    v.rest(4, sell(900, 11.03).primary(0.0));
    v.rest(5, buy(100, NONE).primary(0.02).hidden());
    assert_eq!(v.quote(11.01, 11.02), "trade 2 100@11.02 1; trade 5 100@11.02 1");
    v.quote(11.01, 11.03);
    assert_eq!(v.send(6, buy(200, 11.03)), "trade 6 200@11.03 4");
}

#[test]
fn a_peg_that_has_had_its_reference_no_longer_falls_back_on_its_limit() {
    let mut v = Venue::under(Edition::Y2015);
    v.quote(99_999_999.96, 100_000_000.0);
    v.bands(100_000_000.0, 100_000_000.0);
    v.rest(1, buy(100, NONE).market(-0.02));
    v.rest(2, sell(100, 99_999_999.99).market(-0.04));
    assert_eq!(v.quote(99_999_999.98, 100_000_000.0), "cancelled 2 100 no_price");
}
