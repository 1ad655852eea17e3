//! Your own producer, a pinned matcher and a reader, joined by rings:
//! `cargo run --release --example pipeline`.

use std::thread;
use std::time::Instant;

use midpeg_engine::pipeline::{Input, Output, Pipeline, Report, Stopped, Wait};
use midpeg_engine::{
    Action, Command, Engine, EventKind, Order, Peg, Price, Quote, Settings, Side, Time,
};

const ROUNDS: u64 = 50_000;

fn main() {
    // Ask both before pinning anything: a pinned thread sees only its own core.
    let wait = Wait::for_threads(3);
    let core = core_affinity::get_core_ids().and_then(|mut cores| cores.pop());

    let Pipeline { input, matcher, output } = Pipeline::new(Engine::new(Settings::default()), 4096);
    let start = Instant::now();
    let matching = thread::spawn(move || {
        if !core.is_some_and(core_affinity::set_for_current) {
            eprintln!("the matcher is not pinned");
        }
        matcher.run(wait)
    });
    let reading = thread::spawn(move || count_midpoint_shares(output, wait));
    produce(input, wait).expect("the matcher runs until its input is dropped");

    let (engine, shares) = (matching.join().unwrap(), reading.join().unwrap());
    println!("{shares} shares traded at the midpoint, {} orders left", engine.live_orders());
    println!("{} messages in {:.1?}", 3 * ROUNDS, start.elapsed());
}

/// Stands in for your feed handler. Dropping `input` ends the run.
fn produce(mut input: Input, wait: Wait) -> Result<(), Stopped> {
    for round in 0..ROUNDS {
        let time = Time(Time::hms(10, 0, 0).0 + round * 1_000);
        let bid = 1100 + (round % 7) as i64;
        let peg = |id, side| Action::New { id, order: Order::pegged(side, 100, Peg::Midpoint) };
        let commands = [
            Action::Quote(Quote::new(Price::cents(bid), Price::cents(bid + 3))),
            peg(2 * round, Side::Buy),
            peg(2 * round + 1, Side::Sell),
        ]
        .map(|action| Command::new(time, 0, action));

        // `send` never waits: it takes what fits.
        let mut rest = &commands[input.send(&commands)?..];
        while !rest.is_empty() {
            wait.pause();
            rest = &rest[input.send(rest)?..];
        }
    }
    Ok(())
}

fn count_midpoint_shares(mut output: Output, wait: Wait) -> u64 {
    let mut shares = 0;
    output.drain_to_end(wait, |report| {
        if let Report::Event { event, .. } = report
            && event.kind == EventKind::Trade
            && event.is_at_midpoint()
        {
            shares += u64::from(event.qty);
        }
    });
    shares
}
