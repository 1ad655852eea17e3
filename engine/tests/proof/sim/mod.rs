//! The seeded simulator: random flows through the engine and the reference model, compared event
//! for event.
//!
//! `MIDPEG_SIM_COMMANDS` sets how many commands to run and `MIDPEG_SIM_SEED` the first seed. A
//! failure prints its seed and the shortest flow found that still fails.

pub(crate) mod flow;
pub(crate) mod ledger;
mod orders;
mod report;
mod subscriber;
pub(crate) mod trial;

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use midpeg_engine::{Command, EventKind, Path};

use self::flow::Flow;
use self::trial::Trial;

const COMMANDS_PER_SEED: u64 = 500;
const QUICK_COMMANDS: u64 = 100_000;

/// How often each kind of event, with each reason, was seen, and each path taken.
type Tally = BTreeMap<(&'static str, String), u64>;

fn number_from_env(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| {
        text.replace('_', "").parse().unwrap_or_else(|_| panic!("{name} must be a whole number"))
    })
}

/// Runs one seed. Returns a failure: the flow up to the command that showed it.
fn run(seed: u64, tally: &mut Tally) -> Option<(Flow, Vec<Command>)> {
    let mut flow = Flow::new(seed);
    let mut trial = Trial::new(flow.settings, flow.thresholds);
    let mut commands = Vec::new();
    for _ in 0..COMMANDS_PER_SEED {
        let command = flow.next(&trial.model);
        commands.push(command);
        let Ok(rows) = trial.apply(&command) else { return Some((flow, commands)) };
        for row in rows.iter().filter(|row| row.kind != EventKind::Resting) {
            *tally.entry((row.kind.name(), row.reason.name().to_owned())).or_default() += 1;
        }
    }
    None
}

#[test]
fn the_engine_agrees_with_the_model() {
    let first = number_from_env("MIDPEG_SIM_SEED", 0);
    let seeds = number_from_env("MIDPEG_SIM_COMMANDS", QUICK_COMMANDS).div_ceil(COMMANDS_PER_SEED);
    let (next, totals, failures) =
        (AtomicU64::new(0), Mutex::new(Tally::new()), Mutex::new(vec![]));
    let work = || {
        let mut tally = Tally::new();
        while let n = next.fetch_add(1, Relaxed)
            && n < seeds
        {
            if let Some(flow) = run(first + n, &mut tally) {
                next.store(seeds, Relaxed);
                failures.lock().unwrap().push((first + n, flow));
            }
        }
        tally
            .extend(Path::counts().into_iter().map(|(path, n)| (("path", format!("{path:?}")), n)));
        let mut totals = totals.lock().unwrap();
        tally.into_iter().for_each(|(name, count)| *totals.entry(name).or_default() += count);
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
    let earliest = failures.into_inner().unwrap().into_iter().min_by_key(|&(seed, _)| seed);
    if let Some((seed, (flow, commands))) = earliest {
        println!("MIDPEG_SIM_SEED={seed} fails after {} commands. Shrinking.", commands.len());
        panic!("{}", report::shrunk(flow.settings, flow.thresholds, commands));
    }
    println!(
        "{} commands agree, from {seeds} seeds starting at {first}",
        seeds * COMMANDS_PER_SEED
    );
    let totals = totals.into_inner().unwrap();
    for ((kind, reason), count) in &totals {
        println!("{count:>12} {kind} {reason}");
    }
    if seeds * COMMANDS_PER_SEED >= QUICK_COMMANDS {
        let cancels = totals.keys().filter(|(kind, _)| *kind == "cancelled").count();
        assert_eq!(cancels, 12, "the flows must reach every reason to cancel");
        let untaken: Vec<_> = totals.iter().filter(|&(_, &count)| count == 0).collect();
        assert!(untaken.is_empty(), "the flows must take every path: {untaken:?}");
        assert!(
            totals[&("trade", String::new())] > seeds * COMMANDS_PER_SEED / 20,
            "the flows must trade"
        );
    }
}
