//! Pipes and terminals, whose other end may stall for ever. A stop ends the wait.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::stop::{Interrupted, Stop};

const POLL: Duration = Duration::from_millis(50);
/// How long after a stop a reader may take nothing, and still be given the rest.
const GRACE: Duration = Duration::from_secs(1);

/// Waits a moment for `event`. A fault counts as ready, so that the next call reports it.
fn is_ready(file: &impl AsFd, event: libc::c_short) -> bool {
    let mut asked = libc::pollfd { fd: file.as_fd().as_raw_fd(), events: event, revents: 0 };
    // SAFETY: the pointer is to one `pollfd`, which outlives the call.
    unsafe { libc::poll(&mut asked, 1, POLL.as_millis() as libc::c_int) > 0 }
}

/// A pipe, or standard input for `-`. It is opened by the first read, since that too may wait.
pub(crate) struct Reader {
    path: PathBuf,
    file: Option<File>,
    stop: Stop,
}

impl Reader {
    pub(crate) fn new(path: &Path, stop: &Stop) -> Reader {
        Reader { path: path.into(), file: None, stop: stop.clone() }
    }
}

impl Read for Reader {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let file = match &mut self.file {
            Some(file) => file,
            // Not through `stdin`, whose buffer `poll` cannot see.
            None if self.path == Path::new("-") => {
                self.file.insert(io::stdin().as_fd().try_clone_to_owned()?.into())
            }
            None => self.file.insert(File::open(&self.path)?),
        };
        while !is_ready(file, libc::POLLIN) {
            if self.stop.is_requested() {
                return Err(io::Error::other(Interrupted));
            }
        }
        file.read(bytes)
    }
}

/// After a stop it gives up on a stalled reader. Given a run's stop, it then drops what is left, so
/// that the run's other outputs are finished; otherwise it fails.
pub(crate) struct Writer {
    /// Gone once the reader has been given up.
    file: Option<File>,
    /// The most that can be written without waiting, once there is any room.
    most: usize,
    stop: Option<Stop>,
}

impl Writer {
    fn new(file: Option<File>, stop: Option<&Stop>) -> Writer {
        let is_file =
            file.as_ref().is_some_and(|file| file.metadata().is_ok_and(|it| it.is_file()));
        Writer {
            file,
            most: if is_file { usize::MAX } else { libc::PIPE_BUF },
            stop: stop.cloned(),
        }
    }

    /// If that is closed, what is written is dropped, as `stdout` drops it.
    pub(crate) fn stdout(stop: Option<&Stop>) -> Writer {
        Writer::new(io::stdout().as_fd().try_clone_to_owned().ok().map(File::from), stop)
    }

    /// A named pipe waits here for its reader.
    pub(crate) fn create(path: &Path, stop: Option<&Stop>) -> io::Result<Writer> {
        if !path.metadata().is_ok_and(|found| found.file_type().is_fifo()) {
            return Ok(Writer::new(Some(File::create(path)?), stop));
        }
        loop {
            match OpenOptions::new().write(true).custom_flags(libc::O_NONBLOCK).open(path) {
                Err(error) if error.raw_os_error() != Some(libc::ENXIO) => return Err(error),
                Err(_) if is_stopped(stop) => {
                    return give_up(stop).map(|()| Writer::new(None, stop));
                }
                Err(_) => std::thread::sleep(POLL),
                Ok(file) => return Ok(Writer::new(Some(file), stop)),
            }
        }
    }
}

fn is_stopped(stop: Option<&Stop>) -> bool {
    stop.cloned().unwrap_or_default().is_requested()
}

fn give_up(stop: Option<&Stop>) -> io::Result<()> {
    stop.map(drop).ok_or_else(|| io::Error::other(Interrupted))
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut stopped = None;
        while let Some(file) = &mut self.file {
            if is_ready(file, libc::POLLOUT) {
                match file.write(&bytes[..bytes.len().min(self.most)]) {
                    Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                    written => return written,
                }
            } else if is_stopped(self.stop.as_ref())
                && stopped.get_or_insert_with(Instant::now).elapsed() > GRACE
            {
                give_up(self.stop.as_ref())?;
                self.file = None;
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
