//! The engine, rules and all, as a plug-in for flash1-dev/matching-engine-benchmark.
//!
//! It only translates: each message becomes a [`Command`] for the public [`Engine::apply`], and
//! each event a report. The host calls `engine_init` first, and everything from one thread; every
//! exported function relies on that, and on its pointers being valid for the call.

mod abi;
mod reporter;
mod transport;

use std::cell::UnsafeCell;
use std::ffi::c_void;

use midpeg_engine::{
    Action, Command, Engine, Order, Price, Settings, Side, SymbolId, Tick, Time, TimeInForce,
};

use abi::{Report, Request, Transport, UNITS_PER_TICK};
use reporter::Reporter;

const SYMBOL: SymbolId = 0;
/// The benchmark has no clock, so everything happens at one moment of the trading day.
const NOW: Time = Time::hms(10, 0, 0);

struct Venue {
    engine: Engine,
    reporter: Reporter,
}

impl Venue {
    #[inline(always)]
    fn apply(&mut self, action: Action) {
        self.engine.apply(&Command::new(NOW, SYMBOL, action), &mut self.reporter);
    }

    #[inline(always)]
    fn enter(&mut self, request: &Request, side: Side, tif: TimeInForce) {
        let order = Order { tif, ..Order::limit(side, request.size, price(request.ticks)) };
        self.apply(Action::New { id: request.id, order });
    }

    fn best_ticks(&self, side: Side) -> Option<i64> {
        self.engine.best_shown(SYMBOL, side).map(|price| price.0 / UNITS_PER_TICK)
    }
}

struct Global(UnsafeCell<Option<Venue>>);

// SAFETY: the host makes its calls one at a time.
unsafe impl Sync for Global {}

static VENUE: Global = Global(UnsafeCell::new(None));

/// # Safety
///
/// The host has called `engine_init`, and no other call is under way.
#[inline(always)]
unsafe fn venue() -> &'static mut Venue {
    // SAFETY: the caller's promise makes this the only reference, and to a `Some`.
    unsafe { (*VENUE.0.get()).as_mut().unwrap_unchecked() }
}

fn price(ticks: i64) -> Price {
    Price(ticks.saturating_mul(UNITS_PER_TICK))
}

fn side(code: u8) -> Side {
    if code == 0 { Side::Buy } else { Side::Sell }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn engine_init(_seed: u64, transport: &Transport, queue: *mut c_void) {
    let mut settings = Settings::default();
    settings.symbol_defaults.tick = Tick::HalfPenny;
    // SAFETY: the host made `queue` with this transport and keeps it until `engine_shutdown`.
    // No other call is under way.
    unsafe {
        let reporter = Reporter::new(transport, queue);
        *VENUE.0.get() = Some(Venue { engine: Engine::new(settings), reporter });
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn engine_shutdown() {
    // SAFETY: no other call is under way.
    unsafe { *VENUE.0.get() = None };
}

#[unsafe(no_mangle)]
extern "C" fn engine_get_transport() -> &'static Transport {
    &transport::RING
}

#[unsafe(no_mangle)]
unsafe extern "C" fn engine_on_new_order(request: &Request) {
    // SAFETY: the host's contract, in the crate's documentation.
    let venue = unsafe { venue() };
    venue.reporter.begin(request.sequence, Report::ACCEPTED);
    let tif = if request.ioc == 0 { TimeInForce::Day } else { TimeInForce::Ioc };
    venue.enter(request, side(request.side), tif);
}

#[unsafe(no_mangle)]
unsafe extern "C" fn engine_on_cancel(&[id, sequence]: &[u64; 2]) {
    // SAFETY: the host's contract.
    let venue = unsafe { venue() };
    venue.reporter.begin(sequence, Report::CANCELLED);
    venue.apply(Action::Cancel { id });
}

/// The benchmark's modify always loses its place, which the engine's replace need not.
#[unsafe(no_mangle)]
unsafe extern "C" fn engine_on_modify(request: &Request) {
    // SAFETY: the host's contract.
    let venue = unsafe { venue() };
    venue.reporter.begin(request.sequence, Report::MODIFIED);
    venue.apply(Action::Cancel { id: request.id });
    if let Some(side) = venue.reporter.take_withdrawn() {
        venue.enter(request, side, TimeInForce::Day);
    }
}

/// Every report is pushed before the call that caused it returns.
#[unsafe(no_mangle)]
extern "C" fn engine_flush() {}

#[unsafe(no_mangle)]
unsafe extern "C" fn engine_query_best_bid() -> i64 {
    // SAFETY: the host's contract.
    unsafe { venue() }.best_ticks(Side::Buy).unwrap_or(i64::MIN)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn engine_query_best_ask() -> i64 {
    // SAFETY: the host's contract.
    unsafe { venue() }.best_ticks(Side::Sell).unwrap_or(i64::MAX)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn engine_query_depth_at(ticks: i64, side_code: u8) -> u64 {
    // SAFETY: the host's contract.
    unsafe { venue() }.engine.shown_at(SYMBOL, side(side_code), price(ticks))
}
