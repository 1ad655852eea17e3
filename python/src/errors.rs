//! The library's errors as the package's exceptions, and Ctrl-C.

use std::fmt::Display;
use std::sync::{Arc, Mutex, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use midpeg_feed::Place;
use midpeg_replay::Stop;
use pyo3::prelude::*;

pyo3::import_exception!(midpeg._errors, InputError);
pyo3::import_exception!(midpeg._errors, OptionError);
pyo3::import_exception!(midpeg._errors, OutputError);

/// How often a run takes the GIL to look for signals.
const POLL: Duration = Duration::from_millis(50);

pub(crate) fn bad_option(message: impl Display) -> PyErr {
    OptionError::new_err(message.to_string())
}

/// With the command's own message. A Python exception comes out as it went in.
pub(crate) fn raise(error: anyhow::Error) -> PyErr {
    let message = format!("{error:#}");
    if let Some(fault) = error.downcast_ref::<midpeg_feed::Error>() {
        let line = if let Place::Line(line) = fault.place() { Some(line) } else { None };
        return InputError::new_err((message, fault.path().to_owned(), line));
    }
    match error.downcast::<PyErr>() {
        Ok(exception) => exception,
        Err(_) if message.starts_with("cannot write") => OutputError::new_err(message),
        Err(_) => OptionError::new_err(message),
    }
}

/// Does `work` without the GIL. Its stop is requested when a signal handler raises, as that of
/// Ctrl-C does, and that exception is then the result.
pub(crate) fn interruptible<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(Stop) -> anyhow::Result<T> + Send,
) -> PyResult<T> {
    let raised = Arc::new(OnceLock::<PyErr>::new());
    let (caller, looked) = (thread::current().id(), Mutex::new(Instant::now()));
    let stop = Stop::when({
        let raised = raised.clone();
        move || {
            if raised.get().is_none()
                && thread::current().id() == caller
                && let Ok(mut looked) = looked.lock()
                && looked.elapsed() >= POLL
            {
                if let Err(exception) = Python::attach(|py| py.check_signals()) {
                    raised.get_or_init(|| exception);
                }
                *looked = Instant::now();
            }
            raised.get().is_some()
        }
    });
    let result = py.detach(|| work(stop));
    raised.get().map_or_else(|| result.map_err(raise), |exception| Err(exception.clone_ref(py)))
}
