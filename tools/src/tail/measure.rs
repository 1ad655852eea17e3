//! The runs, and what is worked out from them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;
use hdrhistogram::Histogram;
use midpeg_engine::Action;
use midpeg_feed::text::format_time;
use midpeg_replay::internal::Kind;
use midpeg_replay::internal::tsc::{self, Tsc};
use serde::Serialize;

use super::cause::{self, Usage};
use super::script::Script;

/// Less than any page fault or context switch takes. The kernel is asked only about longer times.
const SUSPECT_NS: f64 = 300.0;
/// The tail of the ordinary run is its slowest one in this many.
const TAIL_ONE_IN: usize = 1_000;

pub(crate) struct Tail {
    pub(super) runs: u32,
    pub(super) messages: u32,
    /// By step.
    pub(super) least_ns: Vec<u32>,
    pub(super) by_kind: BTreeMap<Kind, Times>,
    pub(super) all: Times,
    pub(super) slowest: Vec<Slow>,
    pub(super) ordinary: Ordinary,
}

pub(super) struct Times {
    pub(super) histogram: Histogram<u64>,
    sum: u64,
    pub(super) max: u64,
}

impl Default for Times {
    fn default() -> Times {
        Times { histogram: Histogram::new(3).expect("valid digits"), sum: 0, max: 0 }
    }
}

impl Times {
    fn record(&mut self, ns: u32) {
        self.histogram.record(ns.into()).expect("it grows");
        (self.sum, self.max) = (self.sum + u64::from(ns), self.max.max(ns.into()));
    }

    pub(super) fn mean(&self) -> f64 {
        self.sum as f64 / self.histogram.len().max(1) as f64
    }

    pub(super) fn at(&self, quantile: f64) -> u64 {
        self.histogram.value_at_quantile(quantile).min(self.max)
    }
}

#[derive(Serialize)]
pub(super) struct Slow {
    pub(super) message: u32,
    pub(super) time: String,
    pub(super) symbol: String,
    pub(super) kind: &'static str,
    pub(super) id: String,
    pub(super) ns: u32,
    pub(super) events: usize,
    pub(super) cause: String,
    #[serde(skip)]
    pub(super) place: usize,
}

/// The first run taken alone.
#[derive(Default)]
pub(super) struct Ordinary {
    pub(super) times: Times,
    pub(super) in_tail: u64,
    /// The time of that tail, by what it went on.
    pub(super) preemption_ns: u64,
    pub(super) page_faults_ns: u64,
    pub(super) engine_ns: u64,
    /// Interrupts, the hypervisor and cold caches, which the kernel does not count for a thread.
    pub(super) other_ns: u64,
}

impl Tail {
    pub(crate) fn measure(script: &Script, runs: u32, top: usize) -> Result<Tail> {
        let tsc = Tsc::get();
        let ns = |(began, ended): (u64, u64)| {
            u32::try_from(tsc.ns(ended.saturating_sub(began))).unwrap_or(u32::MAX)
        };
        let (first_ns, suspects) = first_run(script, tsc, ns)?;
        let mut least_ns = first_ns.clone();
        for _ in 1..runs {
            script.run(|place, step, run| {
                least_ns[place] = least_ns[place].min(ns(run.apply(&step.command)));
            })?;
        }

        let timed = || (0..script.steps.len()).filter(|&place| script.steps[place].number > 0);
        let (mut by_kind, mut all) = (BTreeMap::<Kind, Times>::new(), Times::default());
        let mut ordinary = Ordinary::default();
        for place in timed() {
            by_kind.entry(script.steps[place].message().kind).or_default().record(least_ns[place]);
            all.record(least_ns[place]);
            ordinary.times.record(first_ns[place]);
        }
        for place in longest(timed(), &first_ns, timed().count().div_ceil(TAIL_ONE_IN)) {
            let usage = suspects.binary_search_by_key(&place, |suspect| suspect.0);
            let usage = usage.map_or(Usage::default(), |found| suspects[found].1);
            ordinary.blame(first_ns[place].into(), least_ns[place].into(), usage);
        }
        let slowest = causes(script, &longest(timed(), &least_ns, top), &least_ns)?;
        Ok(Tail { runs, messages: script.messages, least_ns, by_kind, all, slowest, ordinary })
    }
}

impl Ordinary {
    fn blame(&mut self, ns: u64, least_ns: u64, usage: Usage) {
        let has_faulted = usage.page_faults > 0;
        self.in_tail += 1;
        *(if has_faulted { &mut self.page_faults_ns } else { &mut self.engine_ns }) += least_ns;
        *match usage {
            Usage { switches: 1.., .. } => &mut self.preemption_ns,
            _ if has_faulted => &mut self.page_faults_ns,
            _ => &mut self.other_ns,
        } += ns - least_ns;
    }
}

/// Each step's time, and the places of those in which the kernel had a part.
#[allow(clippy::type_complexity, reason = "it is said above")]
fn first_run(
    script: &Script,
    tsc: Tsc,
    ns: impl Fn((u64, u64)) -> u32,
) -> Result<(Vec<u32>, Vec<(usize, Usage)>)> {
    // Not zeros, whose pages would first be touched during the run.
    let (mut times, mut suspects) = (vec![u32::MAX; script.steps.len()], Vec::new());
    let (mut usage, mut last, suspect) = (Usage::now(), 0, tsc.ticks(SUSPECT_NS));
    script.run(|place, step, run| {
        // What happened between two messages is neither's.
        if place == 0 || tsc::now().saturating_sub(last) > suspect {
            usage.gained();
        }
        let (began, ended) = run.apply(&step.command);
        (times[place], last) = (ns((began, ended)), ended);
        if ended.saturating_sub(began) > suspect {
            let gained = usage.gained();
            suspects.extend((gained.page_faults + gained.switches > 0).then_some((place, gained)));
        }
    })?;
    Ok((times, suspects))
}

/// The `count` of `places` that took longest, in order of place.
fn longest(places: impl Iterator<Item = usize>, ns: &[u32], count: usize) -> Vec<usize> {
    let mut places: Vec<usize> = places.collect();
    if count < places.len() {
        places.select_nth_unstable_by_key(count, |&place| (Reverse(ns[place]), place));
    }
    places.truncate(count);
    places.sort_unstable();
    places
}

/// One more run, which looks closely at the steps in `places`. Slowest first.
fn causes(script: &Script, places: &[usize], least_ns: &[u32]) -> Result<Vec<Slow>> {
    let (mut places, mut slowest, names) = (places.iter().peekable(), Vec::new(), &script.names);
    script.run(|place, step, run| {
        if places.next_if_eq(&&place).is_none() {
            run.apply(&step.command);
            return;
        }
        let (reentries, mut usage) = (run.engine.reentries(), Usage::now());
        run.apply(&step.command);
        let (page_faults, message) = (usage.gained().page_faults, step.message());
        let symbol = match step.command.action() {
            Some(Action::Clock) => {
                let first = run.events.first().map(|event| event.symbol);
                first.filter(|&first| run.events.iter().all(|event| event.symbol == first))
            }
            _ => Some(message.symbol),
        };
        slowest.push(Slow {
            message: step.number,
            time: format_time(message.time),
            symbol: symbol.map_or("", |symbol| names.symbol(symbol)).into(),
            kind: message.kind.name(),
            id: message.order().map(|id| names.id_text(id)).unwrap_or_default(),
            ns: least_ns[place],
            events: run.events.len(),
            cause: cause::describe(&run.events, run.engine.reentries() - reentries, page_faults),
            place,
        });
    })?;
    slowest.sort_by_key(|slow| Reverse(slow.ns));
    Ok(slowest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_beyond_the_least_goes_to_what_the_kernel_saw() {
        let mut run = Ordinary::default();
        run.blame(4_000_000, 100, Usage { page_faults: 0, switches: 1 });
        run.blame(3_000, 2_000, Usage { page_faults: 1, switches: 0 });
        run.blame(9_000, 8_000, Usage::default());
        let shares = [run.preemption_ns, run.page_faults_ns, run.engine_ns, run.other_ns];
        assert_eq!(shares, [3_999_900, 3_000, 8_100, 1_000]);
    }
}
