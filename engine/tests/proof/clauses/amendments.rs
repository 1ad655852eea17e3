//! Replace, reduce and cancel.

use midpeg_engine::Action;

use crate::venue::{NONE, Terms, Venue, buy, sell};

#[test]
fn a_smaller_size_keeps_its_place() {
    let mut v = Venue::new();
    v.rest(1, buy(300, 11.01));
    v.rest(2, buy(100, 11.01));
    assert_eq!(v.replace(1, 300, 11.01), "replaced 1 300");
    assert_eq!(v.replace(1, 200, NONE), "replaced 1 200");
    assert_eq!(v.act(Action::Reduce { id: 1, qty: 50 }), "replaced 1 150");
    assert_eq!(v.book(), "1 150@11.01; 2 100@11.01");
    assert_eq!(v.act(Action::Reduce { id: 1, qty: 999 }), "cancelled 1 150 user");
}

#[test]
fn any_other_replace_arrives_anew() {
    let mut v = Venue::new();
    v.rest(1, buy(100, 11.02));
    v.rest(2, buy(100, 11.02));
    v.replace(1, 101, NONE);
    assert_eq!(v.book(), "2 100@11.02; 1 101@11.02");
    v.cancel(2);
    v.rest(3, sell(100, NONE).midpoint());
    assert_eq!(v.replace(1, 100, 11.05), "replaced 1 100; trade 1 100@11.03 3");
}

#[test]
fn a_refused_replace_leaves_the_old_order() {
    let mut v = Venue::new();
    v.quote(1.00, 1.02);
    v.rest(1, buy(100, 1.10).mppo());
    assert_eq!(v.replace(1, 100, 1.00), "rejected 1 dollar_or_less");
    assert_eq!(v.book(), "1 100@1.01");
}

#[test]
fn mass_cancel_is_by_firm_or_symbol() {
    let mut v = Venue::new();
    for (id, symbol, firm) in [(1, 0, 7), (2, 0, 8), (3, 1, 7), (4, 1, 8), (5, 2, 8)] {
        v.symbol = symbol;
        v.rest(id, buy(100, 10.00).of(firm));
    }
    assert_eq!(
        v.act(Action::MassCancel { firm: Some(7), all_symbols: true }),
        "cancelled 1 100 mass_cancel; cancelled 3 100 mass_cancel"
    );
    assert_eq!(
        v.act(Action::MassCancel { firm: None, all_symbols: false }),
        "cancelled 5 100 mass_cancel"
    );
}

#[test]
fn an_id_is_unique_among_live_orders() {
    let mut v = Venue::new();
    assert_eq!(v.cancel(1), "rejected 1 unknown_id");
    v.rest(1, buy(100, 11.00));
    v.symbol = 1;
    assert_eq!(v.send(1, buy(100, 11.00)), "rejected 1 duplicate_id");
    assert_eq!(v.cancel(1), "cancelled 1 100 user");
    v.rest(1, buy(100, 11.00));
}
