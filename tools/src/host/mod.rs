//! The machine, apart from the engine: how it is set up, and what it adds to every latency.

mod checks;
mod noise;

use std::path::{Path, PathBuf};

pub(crate) use checks::{Finding, Verdict, examine};
pub(crate) use noise::{jitter, round_trip};

/// A Linux host's `/proc` and `/sys`, which are only ever read.
pub(crate) struct Host {
    root: PathBuf,
}

impl Host {
    pub(crate) fn this() -> Host {
        Host::under(Path::new("/"))
    }

    fn under(root: &Path) -> Host {
        Host { root: root.into() }
    }

    fn read(&self, file: &str) -> Option<String> {
        Some(std::fs::read_to_string(self.root.join(file)).ok()?.trim().to_owned())
    }

    fn has(&self, file: &str) -> bool {
        self.root.join(file).exists()
    }

    fn cpu(&self, file: &str) -> Option<String> {
        self.read(&format!("sys/devices/system/cpu/{file}"))
    }

    fn cpu_list(&self, file: &str) -> Vec<usize> {
        midpeg_front::cores::parse_cpu_list(&self.cpu(file).unwrap_or_default())
    }

    /// The first value of `key` in a file of `key: value` lines.
    fn field(&self, file: &str, key: &str) -> Option<String> {
        let text = self.read(file)?;
        let mut pairs = text.lines().filter_map(|line| line.split_once(':'));
        Some(pairs.find(|(name, _)| name.trim() == key)?.1.trim().to_owned())
    }

    fn has_flag(&self, flag: &str) -> Option<bool> {
        Some(self.field("proc/cpuinfo", "flags")?.split(' ').any(|each| each == flag))
    }

    /// As `AMD EPYC, 2 cores, Linux 6.1.0`.
    pub(crate) fn describe(&self) -> String {
        let cores = self.cpu_list("online").len();
        let parts = [
            self.field("proc/cpuinfo", "model name").or(Some(std::env::consts::ARCH.into())),
            (cores > 0).then(|| format!("{cores} {}", if cores == 1 { "core" } else { "cores" })),
            self.read("proc/sys/kernel/osrelease").map(|release| format!("Linux {release}")),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}
