//! The matching path does not allocate once the engine has room for its orders.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use midpeg_engine::{Action, Command, Engine, Event, EventKind, Path, Settings, Time};

use crate::model::Model;
use crate::sim::flow::Flow;
use crate::venue::{NONE, Terms, buy, dollars, sell};

thread_local! {
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call is passed on unchanged to the system allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `System.alloc` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// This thread's allocations, and the times that its tables have mapped memory.
fn allocations() -> u64 {
    ALLOCATIONS.get() + Path::TableGrows.times_taken()
}

/// The allocations and the trades that the commands cause.
fn count(engine: &mut Engine, commands: impl IntoIterator<Item = Command>) -> (u64, u64) {
    let (before, mut trades) = (allocations(), 0);
    for command in commands {
        engine.apply(&command, &mut |event: Event| {
            trades += u64::from(event.kind == EventKind::Trade)
        });
    }
    (allocations() - before, trades)
}

#[test]
fn no_kind_of_command_allocates() {
    let mut all_trades = 0;
    for seed in 0..40 {
        let mut flow = Flow::new(seed);
        let mut settings = flow.settings;
        let Settings { initial_orders, max_orders, .. } = Settings::default();
        (settings.initial_orders, settings.max_orders) = (initial_orders, max_orders);
        settings.explain = None;
        let mut model = Model::new(settings);
        let mut next = || {
            let command = flow.next(&model);
            model.apply(&command);
            command
        };
        let commands: Vec<Command> = (0..400).map(|_| next()).collect();
        let mut engine = Engine::new(settings);
        // A symbol's first command makes its book.
        count(&mut engine, [Command::new(Time(0), 2, Action::Book)]);
        let (allocations, trades) = count(&mut engine, commands);
        assert_eq!(allocations, 0, "seed {seed}");
        all_trades += trades;
    }
    assert!(all_trades > 1_000);
}

#[test]
fn an_engine_that_has_grown_does_not_allocate_again() {
    let mut settings = Settings::default();
    settings.initial_orders = 0;
    let mut engine = Engine::new(settings);
    let mut round = |first_id: u64| {
        let quote = midpeg_engine::Quote::new(dollars(11.00), dollars(11.06));
        let kinds = [buy(100, 10.00), buy(100, 11.01).hidden(), buy(100, NONE).midpoint()];
        let orders = kinds.into_iter().cycle().take(3_000).chain([sell(300_000, 10.00).iso()]);
        let entries = (first_id..).zip(orders).map(|(id, order)| Action::New { id, order });
        let actions = [Action::Quote(quote)].into_iter().chain(entries);
        count(&mut engine, actions.map(|action| Command::new(Time::hms(10, 0, 0), 0, action)))
    };
    assert!(round(0).0 > 0, "the first round must grow the engine");
    for n in 1..5 {
        assert_eq!(round(n * 10_000), (0, 3_000));
    }
}
