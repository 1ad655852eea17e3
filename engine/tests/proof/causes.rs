//! A rejection names the check that failed, where its reason alone could mean several.

use midpeg_engine::{Action, Cause, Command, Event, Order, Start, Time, TimeInForce};

use crate::venue::{NONE, Terms, Venue, buy};

fn cause(v: &Venue, order: Order) -> Cause {
    let (mut engine, mut events) = (v.trial.engine.clone(), Vec::<Event>::new());
    engine.apply(&Command::new(v.now, 0, Action::New { id: 9, order }), &mut events);
    events[0].cause()
}

#[test]
fn of_the_hour() {
    let mut v = Venue::new();
    assert_eq!(cause(&v, buy(100, 11.00).lasting(TimeInForce::Until(v.now))), Cause::ExpiryPassed);
    v.act(Action::CloseMarket);
    assert_eq!(cause(&v, buy(100, NONE).midpoint()), Cause::PegOutsideMarketHours);
    assert_eq!(cause(&v, buy(100, 11.00).lasting(TimeInForce::Gtmc)), Cause::EndsWithClosedMarket);
    assert_eq!(cause(&v, buy(100, 11.00)), Cause::None);
    v.at(Time::hms(17, 0, 0));
    assert_eq!(cause(&v, buy(100, NONE).midpoint()), Cause::OutsideSystemHours);
}

#[test]
fn of_the_market() {
    let (mut v, fixed) = (Venue::new(), buy(100, NONE).midpoint().fixed());
    assert_eq!(cause(&v, buy(100, NONE).primary(-11.00).routable()), Cause::OffsetLeavesNoPrice);
    for (bid, ask, wanted) in [
        (11.06, 11.00, Cause::NbboCrossed),
        (11.00, NONE, Cause::ReferenceMissing),
        (NONE, NONE, Cause::NoQuote),
    ] {
        v.quote(bid, ask);
        assert_eq!(cause(&v, fixed), wanted);
    }
    v.quote(0.98, 1.00);
    assert_eq!(cause(&v, buy(100, 1.10).mppo()), Cause::MidpointDollarOrLess);
    assert_eq!(cause(&v, buy(100, 1.00).mppo()), Cause::LimitDollarOrLess);
    v.act(Action::Halt);
    assert_eq!(cause(&v, fixed), Cause::Halted);
    assert_eq!(cause(&v, fixed.starting(Start::Resume)), Cause::MidpointInHalt);
}

#[test]
fn of_the_order_itself() {
    for (order, wanted) in [
        (buy(100, 11.00).minimum(200), Cause::MinimumAboveSize),
        (buy(100, 11.005), Cause::LimitOffTick),
        (buy(100, NONE).mppo(), Cause::MppoWithoutLimit),
        (buy(100, 11.00).market(200_000.01), Cause::OffsetOutOfRange),
        (buy(100, 11.00).mppo().ioc(), Cause::TypeRefusesIoc),
        (buy(100, 11.00).cmo().iso(), Cause::TypeRefusesSweep),
        (buy(100, 11.00).cmo().primary(0.0), Cause::TypeImpliesMidpoint),
        (buy(300, 11.00).hidden().showing(100), Cause::ReserveNotDisplayed),
    ] {
        assert_eq!(cause(&Venue::new(), order), wanted, "{order:?}");
    }
}
