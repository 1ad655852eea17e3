//! Which core each thread runs on.

use std::collections::BTreeSet;
use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use anyhow::{Result, ensure};
use core_affinity::CoreId;

/// The core of each role.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub struct Cores {
    pub matcher: usize,
    pub feeder: usize,
    pub reader: usize,
}

impl From<Cores> for Vec<usize> {
    fn from(Cores { matcher, feeder, reader }: Cores) -> Vec<usize> {
        vec![matcher, feeder, reader]
    }
}

impl Cores {
    /// Those `given`, or if there are none, the best that the process may use.
    pub fn choose(given: &[usize]) -> Result<Cores> {
        let allowed = allowed();
        ensure!(given.len() <= 3, "--cores takes at most three cores");
        for core in given {
            ensure!(
                allowed.contains(core),
                "--cores: this process may use {allowed:?}, not core {core}"
            );
        }
        if !given.is_empty() {
            return Ok(Cores::from_list(given));
        }
        let siblings = |core| cpu_list(&format!("cpu{core}/topology/thread_siblings_list"));
        let mut best = rank(&allowed, &cpu_list("isolated"), current_core(), siblings);
        // A container's CPU quota may be far below the number of cores that it can see.
        best.truncate(std::thread::available_parallelism().map_or(1, usize::from).min(3));
        best.sort_by_key(|&core| core == 0);
        Ok(Cores::from_list(&best))
    }

    fn from_list(cores: &[usize]) -> Cores {
        let nth = |role: usize| cores[role.min(cores.len() - 1)];
        Cores { matcher: nth(0), feeder: nth(1), reader: nth(2) }
    }

    /// Each core once, in order.
    pub fn used(self) -> Vec<usize> {
        BTreeSet::from([self.matcher, self.feeder, self.reader]).into_iter().collect()
    }

    /// Whether the matcher shares its core, and so must yield instead of spinning.
    pub fn are_short(self) -> bool {
        self.matcher == self.feeder || self.matcher == self.reader
    }
}

/// The cores that the calling thread may run on; never empty.
fn allowed() -> Vec<usize> {
    let cores = core_affinity::get_core_ids().filter(|cores| !cores.is_empty());
    cores.map_or(vec![0], |cores| cores.iter().map(|core| core.id).collect())
}

/// Pins the calling thread. Threads that it starts afterwards inherit the pinning.
pub fn pin(core: usize) {
    if !core_affinity::set_for_current(CoreId { id: core }) {
        let _ = writeln!(std::io::stderr(), "warning: cannot pin a thread to core {core}");
    }
}

/// The longest that any of a run's threads was ready to run while its core did something else.
#[derive(Default)]
pub(crate) struct Preemption {
    longest_ns: AtomicU64,
}

impl Preemption {
    /// Does `work`, which is all that one thread does in the run.
    pub(crate) fn watch<T>(&self, work: impl FnOnce() -> T) -> T {
        let waited_ns = || {
            let stat = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
            stat.split(' ').nth(1).and_then(|ns| ns.parse::<u64>().ok()).unwrap_or(0)
        };
        let (before, result) = (waited_ns(), work());
        self.longest_ns.fetch_max(waited_ns().saturating_sub(before), Relaxed);
        result
    }

    pub(crate) fn seconds(self) -> f64 {
        self.longest_ns.into_inner() as f64 / 1e9
    }
}

/// Best first: a physical core each before any SMT sibling, isolated cores before others, and core 0,
/// which takes most interrupts, last. Ties count up from `current`, so that processes started
/// together spread out as the scheduler spread them.
fn rank(
    allowed: &[usize],
    isolated: &[usize],
    current: usize,
    siblings: impl Fn(usize) -> Vec<usize>,
) -> Vec<usize> {
    let mut cores = allowed.to_vec();
    cores.sort_by_key(|&core| (!isolated.contains(&core), core == 0, core < current, core));
    let (mut whole, mut shared) = (Vec::new(), Vec::new());
    for core in cores {
        let is_taken = siblings(core).iter().any(|sibling| whole.contains(sibling));
        if is_taken { shared.push(core) } else { whole.push(core) }
    }
    [whole, shared].concat()
}

fn current_core() -> usize {
    // Field 39, counted from the end of the command name (field 2), which may hold spaces.
    let stat = std::fs::read_to_string("/proc/self/stat").unwrap_or_default();
    let field = stat.rsplit(") ").next().and_then(|rest| rest.split(' ').nth(39 - 3));
    field.and_then(|core| core.parse().ok()).unwrap_or(0)
}

/// The cores listed in a file under `/sys/devices/system/cpu`; none if there is no such file.
fn cpu_list(file: &str) -> Vec<usize> {
    let text = std::fs::read_to_string(format!("/sys/devices/system/cpu/{file}"));
    parse_cpu_list(&text.unwrap_or_default())
}

#[doc(hidden)]
pub fn parse_cpu_list(text: &str) -> Vec<usize> {
    let span = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        Some(first.parse::<usize>().ok()?..=last.parse().ok()?)
    };
    text.trim().split(',').filter_map(span).flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_kernels_lists() {
        assert_eq!(parse_cpu_list("0,2-4,9\n"), [0, 2, 3, 4, 9]);
        assert!(parse_cpu_list("\n").is_empty());
    }

    #[test]
    fn prefers_isolated_whole_cores_and_avoids_core_zero() {
        let (all, siblings) = ([0, 1, 2, 3, 4, 5, 6, 7], |core| vec![core % 4, core % 4 + 4]);
        assert_eq!(rank(&all, &[], 0, siblings)[..4], [1, 2, 3, 4]);
        assert_eq!(rank(&all, &[], 6, siblings)[..4], [6, 7, 1, 4]);
        assert_eq!(rank(&all, &[3, 7], 0, siblings)[..3], [3, 1, 2]);
    }

    #[test]
    fn roles_share_the_last_core() {
        assert_eq!(Cores::from_list(&[5, 2]), Cores { matcher: 5, feeder: 2, reader: 2 });
        assert!(Cores::from_list(&[5]).are_short() && !Cores::from_list(&[5, 2]).are_short());
    }
}
