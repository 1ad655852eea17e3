//! The operator's commands over a Unix socket in the journal's folder.
//!
//! A connection carries one line, and gets back `ok` or `error` on a line, and then the answer.

use std::fs::{self, File, Permissions};
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::net::Shutdown;
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use socket2::{Domain, SockAddr, SockRef, Socket, Type};

use super::Operator;
use crate::error::{At, Error};

const NAME: &str = "control.sock";
const MAX_LINE_LEN: u64 = 4096;
const PATIENCE: Duration = Duration::from_secs(30);

/// Calls `open` with the socket's path, or with a short name for it if that is too long for a socket.
fn at_socket<T>(folder: &Path, open: impl FnOnce(&Path) -> io::Result<T>) -> io::Result<T> {
    let path = folder.join(NAME);
    if SockAddr::unix(&path).is_ok() {
        return open(&path);
    }
    let folder = File::open(folder)?;
    open(Path::new(&format!("/proc/self/fd/{}/{NAME}", folder.as_raw_fd())))
}

/// Serves until it is dropped.
pub(crate) struct ControlSocket {
    listener: UnixListener,
    path: PathBuf,
}

impl ControlSocket {
    /// The folder must be locked, so that any socket there is a dead venue's.
    pub(crate) fn open(folder: &Path, operator: Operator) -> io::Result<ControlSocket> {
        let path = folder.join(NAME);
        let _ = fs::remove_file(&path);
        let socket = Socket::new(Domain::UNIX, Type::STREAM, None)?;
        at_socket(folder, |path| socket.bind(&SockAddr::unix(path)?))?;
        // Before it listens, so that no one else can connect in between.
        fs::set_permissions(&path, Permissions::from_mode(0o600))?;
        socket.listen(64)?;
        let control = ControlSocket { listener: std::os::fd::OwnedFd::from(socket).into(), path };
        let listener = control.listener.try_clone()?;
        thread::Builder::new()
            .name("control".into())
            .spawn(move || accept(&listener, &operator))?;
        Ok(control)
    }
}

impl Drop for ControlSocket {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
        // This ends the thread's wait.
        let _ = SockRef::from(&self.listener).shutdown(Shutdown::Both);
    }
}

fn accept(listener: &UnixListener, operator: &Operator) {
    for stream in listener.incoming() {
        match stream {
            Ok(stream) => {
                let operator = operator.clone();
                let _ = thread::Builder::new().spawn(move || serve(&stream, &operator));
            }
            Err(error) if error.kind() == ErrorKind::InvalidInput => return,
            // It may be out of files for a moment.
            Err(_) => thread::sleep(Duration::from_millis(100)),
        }
    }
}

fn serve(mut stream: &UnixStream, operator: &Operator) -> io::Result<()> {
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_write_timeout(Some(PATIENCE))?;
    let mut line = Vec::new();
    BufReader::new(stream.take(MAX_LINE_LEN)).read_until(b'\n', &mut line)?;
    let outcome = match line.len() as u64 {
        MAX_LINE_LEN => Err(Error(format!("a command must be shorter than {MAX_LINE_LEN} bytes"))),
        _ => operator.execute(&String::from_utf8_lossy(&line)),
    };
    let answer =
        outcome.map_or_else(|error| format!("error\n{error}\n"), |text| format!("ok\n{text}\n"));
    stream.write_all(answer.as_bytes())
}

/// Gives one of the [operator's commands](Operator::execute) to the venue that is running on the
/// journal in `folder`, and returns its answer. Only that venue's owner may.
pub fn control(folder: &Path, line: &str) -> Result<String, Error> {
    let mut answer = String::new();
    let outcome = at_socket(folder, |path| UnixStream::connect(path)).and_then(|mut stream| {
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.write_all(format!("{}\n", line.replace('\n', " ")).as_bytes())?;
        stream.read_to_string(&mut answer)
    });
    let cause = match (answer.strip_suffix('\n').and_then(|text| text.split_once('\n')), outcome) {
        (Some(("ok", text)), Ok(_)) => return Ok(text.to_owned()),
        (Some(("error", text)), _) => return Err(Error(text.to_owned())),
        (_, Ok(_)) => "the venue stopped before it answered".to_owned(),
        (_, Err(error)) => match error.kind() {
            ErrorKind::NotFound | ErrorKind::ConnectionRefused => {
                "no venue is running on this journal".to_owned()
            }
            ErrorKind::WouldBlock => "the venue has not answered in 30 s; see its log".to_owned(),
            _ => error.to_string(),
        },
    };
    Err(cause).at(folder.display())
}
