//! Another `midpeg` process, which ends when this one does.

use std::io::{self, BufRead, BufReader};
use std::process::{self, Command, Stdio};

/// It is killed when this is dropped.
pub(crate) struct Child(process::Child);

impl Child {
    /// Starts it, and returns what it printed before a line that starts with `Ready`.
    pub(super) fn start(
        arguments: impl FnOnce(&mut Command) -> &mut Command,
    ) -> io::Result<(Child, String)> {
        let mut command = Command::new(std::env::current_exe()?);
        arguments(&mut command).env("NO_COLOR", "1").env("MIDPEG_LOG", "warn");
        // SAFETY: the closure makes one system call, and neither allocates nor locks.
        #[cfg(target_os = "linux")]
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
                Ok(())
            })
        };
        let mut child = Child(command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn()?);
        let (mut output, mut text) =
            (BufReader::new(child.0.stdout.take().expect("piped")), String::new());
        while !text.lines().any(|line| line.starts_with("Ready")) {
            if output.read_line(&mut text)? == 0 {
                return Err(io::Error::other("it did not start"));
            }
        }
        Ok((child, text))
    }

    /// Stops or continues it, so that two processes that spin can take turns on one core.
    pub(crate) fn set_running(&self, is_running: bool) {
        let signal = if is_running { libc::SIGCONT } else { libc::SIGSTOP };
        // SAFETY: a plain system call, on a child that has not been waited for.
        unsafe { libc::kill(self.0.id() as libc::pid_t, signal) };
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
