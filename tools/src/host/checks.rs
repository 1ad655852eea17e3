//! The settings that hurt latency, and the fix for each.

use midpeg_front::cores::Cores;

use super::Host;

/// An idle state that takes longer than this to leave shows in the tail.
const SLOW_WAKE_US: u64 = 10;

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Good,
    /// With what to do about it.
    Bad(String),
    /// The host does not say.
    Unknown,
}

#[derive(Debug)]
pub(crate) struct Finding {
    pub(crate) topic: &'static str,
    pub(crate) state: String,
    pub(crate) verdict: Verdict,
}

/// What was seen, and the fix if it needs one. `None` if the host does not say.
type Seen = Option<(String, Option<String>)>;
type Check = fn(&Exam) -> Seen;

const CHECKS: &[(&str, Check)] = &[
    ("cores", |exam| exam.cores()),
    ("CPU quota", |exam| exam.quota()),
    ("isolation", |exam| exam.isolation()),
    ("timer tick", |exam| exam.tick()),
    ("interrupts", |exam| exam.interrupts()),
    ("SMT", |exam| exam.siblings()),
    ("shared cache", |exam| exam.shared_cache()),
    ("governor", |exam| exam.governor()),
    ("idle states", |exam| exam.idle_states()),
    ("huge pages", |exam| exam.huge_pages()),
    ("swap", |exam| exam.swap()),
    ("TSC", |exam| exam.tsc()),
    ("hypervisor", |exam| exam.hypervisor()),
    ("perf access", |exam| exam.perf_access()),
    ("perf counters", |exam| exam.perf_counters()),
];

/// How `host` suits a run on `cores`.
pub(crate) fn examine(host: &Host, cores: Cores) -> Vec<Finding> {
    let used = cores.used();
    let exam = Exam { host, cores, used };
    let finding = |&(topic, check): &(&'static str, Check)| match check(&exam) {
        Some((state, fix)) => {
            Finding { topic, state, verdict: fix.map_or(Verdict::Good, Verdict::Bad) }
        }
        None => {
            Finding { topic, state: "not visible on this host".into(), verdict: Verdict::Unknown }
        }
    };
    CHECKS.iter().map(finding).collect()
}

struct Exam<'a> {
    host: &'a Host,
    cores: Cores,
    used: Vec<usize>,
}

fn good(state: impl Into<String>) -> Seen {
    Some((state.into(), None))
}

fn bad(state: impl Into<String>, fix: impl Into<String>) -> Seen {
    Some((state.into(), Some(fix.into())))
}

fn list(cores: &[usize]) -> String {
    cores.iter().map(usize::to_string).collect::<Vec<_>>().join(",")
}

fn named(cores: &[usize]) -> String {
    format!("{} {}", if cores.len() == 1 { "core" } else { "cores" }, list(cores))
}

impl Exam<'_> {
    fn used_where(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<usize> {
        self.used.iter().copied().filter(|&core| is_wanted(core)).collect()
    }

    /// The cores to give over to us. The kernel needs core 0 for itself.
    fn reservable(&self) -> String {
        let cores = self.used_where(|core| core != 0);
        if cores.is_empty() { "1".into() } else { list(&cores) }
    }

    fn cores(&self) -> Seen {
        let fix = "allow three cores, one for each thread (taskset, or the container's cpuset)";
        match self.used.len() {
            3 => good("the matcher, the feeder and the event reader have one each"),
            _ if self.cores.are_short() => {
                bad("the matcher shares its core, so it cannot spin", fix)
            }
            _ => bad("the feeder and the event reader share one", fix),
        }
    }

    fn quota(&self) -> Seen {
        let groups = self.host.read("proc/self/cgroup")?;
        let own = groups.lines().find_map(|line| line.strip_prefix("0::/")).unwrap_or("");
        let limits = std::path::Path::new(own)
            .ancestors()
            .filter_map(|group| {
                self.host.read(&format!("sys/fs/cgroup/{}/cpu.max", group.display()))
            })
            .chain(self.host.read("sys/fs/cgroup/cpu/cpu.cfs_quota_us"));
        let quota_us = |limit: String| limit.split(' ').next()?.parse::<u64>().ok();
        match limits.filter_map(quota_us).min() {
            None => good("none"),
            Some(us) => bad(
                format!("the cgroup stops every thread once they have used {us} µs of a period"),
                "limit by cpuset instead (docker run --cpuset-cpus, not --cpus)",
            ),
        }
    }

    fn isolation(&self) -> Seen {
        self.host.cpu("isolated")?;
        let isolated = self.host.cpu_list("isolated");
        let shared = self.used_where(|core| !isolated.contains(&core));
        let spare: Vec<usize> =
            isolated.iter().copied().filter(|core| !self.used.contains(core)).collect();
        let state = format!("other tasks may run on {}", named(&shared));
        if shared.is_empty() {
            good(format!("the scheduler keeps other tasks off {}", named(&self.used)))
        } else if spare.is_empty() {
            bad(state, format!("boot with isolcpus={}", self.reservable()))
        } else {
            bad(state, format!("use the isolated cores: taskset -c {} midpeg ...", list(&isolated)))
        }
    }

    fn tick(&self) -> Seen {
        self.host.cpu("online")?;
        let tickless = self.host.cpu_list("nohz_full");
        let (ticking, cores) =
            (self.used_where(|core| !tickless.contains(&core)), self.reservable());
        if ticking.is_empty() {
            return good(format!("stopped on {}", named(&self.used)));
        }
        bad(
            format!("the scheduler's tick interrupts {}", named(&ticking)),
            format!("boot with nohz_full={cores} rcu_nocbs={cores}"),
        )
    }

    fn interrupts(&self) -> Seen {
        let mask = self.host.read("proc/irq/default_smp_affinity")?;
        let digits: Vec<u32> = mask.chars().rev().filter_map(|digit| digit.to_digit(16)).collect();
        let exposed =
            self.used_where(|core| digits.get(core / 4).is_some_and(|d| d >> (core % 4) & 1 == 1));
        if exposed.is_empty() {
            return good("devices interrupt other cores by default");
        }
        bad(
            format!("devices may interrupt {}", named(&exposed)),
            "boot with irqaffinity=0, and stop irqbalance",
        )
    }

    fn siblings(&self) -> Seen {
        let matcher = self.cores.matcher;
        let file = format!("cpu{matcher}/topology/thread_siblings_list");
        self.host.cpu(&file)?;
        let mut siblings = self.host.cpu_list(&file);
        siblings.retain(|&core| core != matcher);
        let isolated = self.host.cpu_list("isolated");
        if siblings.is_empty() {
            good("the matcher's core has no sibling")
        } else if siblings.iter().all(|core| isolated.contains(core) && !self.used.contains(core)) {
            good("the matcher's sibling is isolated and unused")
        } else {
            bad(
                format!("the matcher shares a physical core with {}", named(&siblings)),
                "echo off | sudo tee /sys/devices/system/cpu/smt/control",
            )
        }
    }

    fn shared_cache(&self) -> Seen {
        let file = format!("cpu{}/cache/index3/shared_cpu_list", self.cores.matcher);
        let (text, near) = (self.host.cpu(&file)?, self.host.cpu_list(&file));
        let far = self.used_where(|core| !near.contains(&core));
        if far.is_empty() {
            return good("all the threads share one L3");
        }
        bad(
            format!("the rings cross from the matcher's L3 to {}", named(&far)),
            format!("give --cores from among {text}"),
        )
    }

    fn governor(&self) -> Seen {
        let governor = |core: &usize| self.host.cpu(&format!("cpu{core}/cpufreq/scaling_governor"));
        let governors: Vec<String> = self.used.iter().map(governor).collect::<Option<_>>()?;
        match governors.iter().find(|&name| name != "performance") {
            None => good("performance"),
            Some(name) => bad(
                format!("`{name}` lowers the clock between bursts"),
                format!("sudo cpupower -c {} frequency-set -g performance", list(&self.used)),
            ),
        }
    }

    fn idle_states(&self) -> Seen {
        let state = |number: usize, file: &str| {
            let file = format!("cpu{}/cpuidle/state{number}/{file}", self.cores.feeder);
            self.host.cpu(&file)?.parse::<u64>().ok()
        };
        let states =
            (0..).map_while(|number| Some((state(number, "latency")?, state(number, "disable"))));
        let slowest_us =
            states.map(|(us, disabled)| if disabled == Some(1) { 0 } else { us }).max()?;
        let seen = format!("a sleeping core takes up to {slowest_us} µs to wake");
        if slowest_us <= SLOW_WAKE_US {
            return good(seen);
        }
        bad(seen, format!("sudo cpupower -c {} idle-set -D {}", list(&self.used), SLOW_WAKE_US + 1))
    }

    fn huge_pages(&self) -> Seen {
        const FILE: &str = "sys/kernel/mm/transparent_hugepage/enabled";
        let (modes, fix) = (self.host.read(FILE)?, format!("echo madvise | sudo tee /{FILE}"));
        match modes.split(['[', ']']).nth(1)? {
            "madvise" => good("given on request"),
            "never" => bad("off, so large books miss the TLB", fix),
            _ => bad("given to every process, whose compaction stalls ours", fix),
        }
    }

    fn swap(&self) -> Seen {
        match self.host.field("proc/meminfo", "SwapTotal")?.as_str() {
            "0 kB" => good("none"),
            size => bad(format!("{size}, so a quiet book may be paged out"), "sudo swapoff -a"),
        }
    }

    fn tsc(&self) -> Seen {
        const FILE: &str = "sys/devices/system/clocksource/clocksource0/current_clocksource";
        if !(self.host.has_flag("constant_tsc")? && self.host.has_flag("nonstop_tsc")?) {
            return bad(
                "not invariant, so latency figures may be wrong",
                "expose it to the guest (QEMU: -cpu host,+invtsc), or measure on another host",
            );
        }
        match self.host.read(FILE)?.as_str() {
            "tsc" => good("invariant, and the kernel's clock"),
            clock => bad(
                format!("invariant, but the kernel keeps time by {clock}, so cores may disagree"),
                format!("see `dmesg | grep -i tsc`; if it is stable: echo tsc | sudo tee /{FILE}"),
            ),
        }
    }

    fn hypervisor(&self) -> Seen {
        if !self.host.has_flag("hypervisor")? {
            return good("none");
        }
        bad(
            "a virtual machine, whose host may pause or move its cores",
            "measure on bare metal, or pin each vCPU to a reserved core",
        )
    }

    fn perf_access(&self) -> Seen {
        let level: i32 = self.host.read("proc/sys/kernel/perf_event_paranoid")?.parse().ok()?;
        let fix = "sudo sysctl kernel.perf_event_paranoid=1";
        match level {
            ..=1 => good("users may profile their processes, kernel included"),
            2 => bad("only root can profile time spent in the kernel", fix),
            _ => bad("only root can profile", fix),
        }
    }

    fn perf_counters(&self) -> Seen {
        const DEVICES: &str = "sys/bus/event_source/devices";
        let has = |name: &str| self.host.has(&format!("{DEVICES}/{name}"));
        if !has("software") || self.host.has_flag("fpu") != Some(true) {
            return None;
        }
        if has("cpu") || has("cpu_core") {
            return good("cycles, cache misses and branch misses can be counted");
        }
        bad(
            "none, so perf can only sample by the clock",
            "enable the guest's virtual PMU; until then perf/instructions counts without it",
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CORES: Cores = Cores { matcher: 4, feeder: 5, reader: 6 };
    const CPU: &str = "sys/devices/system/cpu";

    /// A topic, a file, its text on a tuned host and on an untuned one, and some words of the fix.
    const SETTINGS: &[(&str, &str, &str, &str, &str)] = &[
        ("CPU quota", "sys/fs/cgroup/a/cpu.max", "max 100000", "200000 100000", "cpuset"),
        ("isolation", "$CPU/isolated", "4-6", "", "isolcpus=4,5,6"),
        ("isolation", "$CPU/isolated", "4-6", "1-3", "taskset -c 1,2,3"),
        ("timer tick", "$CPU/nohz_full", "2-7", "(null)", "nohz_full=4,5,6"),
        ("interrupts", "proc/irq/default_smp_affinity", "000000f0,0000008f", "21", "irqaffinity"),
        ("SMT", "$CPU/cpu4/topology/thread_siblings_list", "4", "4,12", "smt/control"),
        ("shared cache", "$CPU/cpu4/cache/index3/shared_cpu_list", "0-7", "0-5", "among 0-5"),
        ("governor", "$CPU/cpu5/cpufreq/scaling_governor", "performance", "powersave", "cpupower"),
        ("idle states", "$CPU/cpu5/cpuidle/state0/disable", "1", "0", "idle-set"),
        (
            "huge pages",
            "sys/kernel/mm/transparent_hugepage/enabled",
            "a [madvise]",
            "[never]",
            "madvise",
        ),
        ("swap", "proc/meminfo", "SwapTotal:   0 kB", "SwapTotal: 80 kB", "swapoff"),
        (
            "TSC",
            "sys/devices/system/clocksource/clocksource0/current_clocksource",
            "tsc",
            "hpet",
            "dmesg",
        ),
        ("TSC", "proc/cpuinfo", FLAGS, "flags : fpu constant_tsc", "invtsc"),
        (
            "hypervisor",
            "proc/cpuinfo",
            FLAGS,
            "flags : fpu constant_tsc nonstop_tsc hypervisor",
            "bare metal",
        ),
        ("perf access", "proc/sys/kernel/perf_event_paranoid", "-1", "4", "sysctl"),
    ];
    const FLAGS: &str = "flags\t: fpu constant_tsc nonstop_tsc";

    fn write(host: &Host, file: &str, text: &str) {
        let path = host.root.join(file.replace("$CPU", CPU));
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, format!("{text}\n")).unwrap();
    }

    fn not_good(host: &Host, cores: Cores) -> Vec<Finding> {
        examine(host, cores)
            .into_iter()
            .filter(|finding| finding.verdict != Verdict::Good)
            .collect()
    }

    #[test]
    fn each_bad_setting_gets_its_own_fix_and_a_tuned_host_none() {
        let folder = tempfile::tempdir().unwrap();
        let host = Host::under(folder.path());
        for (file, text) in [
            ("proc/self/cgroup", "0::/a/b"),
            ("$CPU/online", "0-7"),
            ("$CPU/cpu4/cpufreq/scaling_governor", "performance"),
            ("$CPU/cpu6/cpufreq/scaling_governor", "performance"),
            ("$CPU/cpu5/cpuidle/state0/latency", "170"),
            ("sys/bus/event_source/devices/software/type", "1"),
            ("sys/bus/event_source/devices/cpu/type", "4"),
        ] {
            write(&host, file, text);
        }
        SETTINGS.iter().for_each(|&(_, file, tuned, ..)| write(&host, file, tuned));
        assert!(not_good(&host, CORES).is_empty(), "{:?}", not_good(&host, CORES));

        for &(topic, file, tuned, untuned, words) in SETTINGS {
            write(&host, file, untuned);
            match &not_good(&host, CORES)[..] {
                [Finding { topic: found, verdict: Verdict::Bad(fix), .. }] => {
                    assert!(*found == topic && fix.contains(words), "{topic}: {fix}");
                }
                others => panic!("{topic}: {others:?}"),
            }
            write(&host, file, tuned);
        }
        assert_eq!(not_good(&host, Cores { reader: 5, ..CORES })[0].topic, "cores");
        std::fs::remove_dir_all(host.root.join("sys/bus/event_source/devices/cpu")).unwrap();
        assert_eq!(not_good(&host, CORES)[0].topic, "perf counters");
    }

    #[test]
    fn a_host_that_says_nothing_is_neither_praised_nor_blamed() {
        let folder = tempfile::tempdir().unwrap();
        let findings = examine(&Host::under(folder.path()), CORES);
        assert!(findings[1..].iter().all(|finding| finding.verdict == Verdict::Unknown));
    }
}
