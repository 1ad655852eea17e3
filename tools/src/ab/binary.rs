//! Running one `midpeg`, with only the flags and the JSON that every release has.

use std::ffi::OsString;
use std::io::Read;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use midpeg_front::interrupt;
use midpeg_replay::Summary;
use tempfile::TempDir;

pub(crate) struct Binary {
    pub(super) name: String,
    program: PathBuf,
    /// All that follows `replay`.
    args: Vec<OsString>,
}

/// Its times leave out the wait for a core that other work held.
pub(super) struct Replayed {
    pub(super) summary: Summary,
    pub(super) process_seconds: f64,
    pub(super) replay_seconds: f64,
}

impl Binary {
    pub(crate) fn new(path: &Path, args: &[OsString]) -> Binary {
        // A bare name would be looked for only on the PATH.
        let program = if path.is_file() { Path::new(".").join(path) } else { path.into() };
        Binary { name: path.display().to_string(), program, args: args.into() }
    }

    /// A copy in new pages of memory, and its folder. Two copies of one build can differ by 2% for
    /// as long as they stay in the page cache, so each round has its own. A script is left where it is.
    pub(super) fn fresh_copy(&self) -> Option<(Binary, TempDir)> {
        let mut magic = [0; 4];
        std::fs::File::open(&self.program).ok()?.read_exact(&mut magic).ok()?;
        let folder = (&magic == b"\x7fELF").then(tempfile::tempdir)?.ok()?;
        let program = folder.path().join(self.program.file_name()?);
        std::fs::copy(&self.program, &program).ok()?;
        // The folder may be on a disk that runs no programs.
        Command::new(&program).arg("--version").output().ok()?.status.success().then_some(())?;
        Some((Binary { name: self.name.clone(), program, args: self.args.clone() }, folder))
    }

    /// With every message timed, or none.
    pub(super) fn replay(&self, times_messages: bool) -> Result<Replayed> {
        let mut command = Command::new(&self.program);
        // The length of its name would move everything on its heap.
        command.arg0("midpeg");
        let began = Instant::now();
        let json = self.run(command, times_messages)?;
        let seconds = began.elapsed().as_secs_f64();
        let summary: Summary = serde_json::from_slice(&json)
            .with_context(|| format!("{} wrote no summary; is it a midpeg binary?", self.name))?;
        let held = summary.method.as_ref().map_or(0.0, |method| method.preempted_seconds);
        // The kernel's count of that wait can overshoot a very short run.
        let [process_seconds, replay_seconds] =
            [seconds, summary.seconds].map(|all| if held < all { all - held } else { all });
        Ok(Replayed { summary, process_seconds, replay_seconds })
    }

    /// Those of a whole untimed replay.
    pub(super) fn instructions(&self) -> Result<u64> {
        let folder = tempfile::tempdir().context("cannot make a folder for valgrind's counts")?;
        let mut out_file = OsString::from("--cachegrind-out-file=");
        out_file.push(folder.path().join("%p"));
        let mut valgrind = Command::new("valgrind");
        // Children too, in case the program is a script around the binary.
        valgrind.args(["--quiet", "--tool=cachegrind", "--cache-sim=no", "--trace-children=yes"]);
        valgrind.arg(out_file).arg(&self.program);
        self.run(valgrind, false)?;
        let mut total = 0;
        for file in folder.path().read_dir()? {
            let text = String::from_utf8_lossy(&std::fs::read(file?.path())?).into_owned();
            let line = text.lines().rev().find_map(|line| line.strip_prefix("summary:"));
            total +=
                line.and_then(|line| line.split_whitespace().next()?.parse().ok()).unwrap_or(0);
        }
        ensure!(total > 0, "valgrind counted nothing in {}", self.name);
        Ok(total)
    }

    fn run(&self, mut command: Command, times_messages: bool) -> Result<Vec<u8>> {
        let sample = if times_messages { "--sample=1" } else { "--sample=0" };
        command.args(["replay", "--quiet", "--summary=-", sample]).args(&self.args);
        let output = command.stdin(Stdio::null()).output();
        interrupt::check()?;
        let output = output.with_context(|| format!("cannot run {}", self.name))?;
        let said = String::from_utf8_lossy(&output.stderr);
        let said = said.trim().trim_start_matches("error: ");
        ensure!(output.status.success(), "{} failed ({}): {said}", self.name, output.status);
        Ok(output.stdout)
    }
}

pub(super) fn has_valgrind() -> bool {
    Command::new("valgrind").arg("--version").output().is_ok_and(|output| output.status.success())
}
