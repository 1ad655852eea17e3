//! An engine loaded from a shared library, and one run of it.

use std::ffi::c_void;
use std::path::Path;

use anyhow::{Context, Result};
use libloading::Library;

use crate::abi::{Request, Transport};
use crate::queues::Queue;
use crate::workload::Message;

type Handler = unsafe extern "C" fn(*const Request);

pub(crate) struct Plugin {
    pub(crate) name: String,
    init: unsafe extern "C" fn(u64, *const Transport, *mut c_void),
    prebuild: Option<unsafe extern "C" fn(u8, *const Request)>,
    /// By [`Kind`](crate::workload::Kind).
    handlers: [Handler; 3],
    flush: unsafe extern "C" fn(),
    shutdown: unsafe extern "C" fn(),
    best_bid: unsafe extern "C" fn() -> i64,
    best_ask: unsafe extern "C" fn() -> i64,
    depth_at: unsafe extern "C" fn(i64, u8) -> u64,
}

impl Plugin {
    pub(crate) fn load(path: &Path) -> Result<Plugin> {
        let place = || path.display().to_string();
        // A bare file name would be looked for on the system's library path.
        let absolute = path.canonicalize().with_context(place)?;
        // SAFETY: the user named this library as an implementation of the benchmark's interface.
        unsafe { Plugin::bind(&absolute, crate::short_name(path)) }.with_context(place)
    }

    /// # Safety
    ///
    /// The library's `engine_*` symbols have the types of the benchmark's C interface.
    unsafe fn bind(path: &Path, name: String) -> Result<Plugin> {
        // SAFETY: the caller's promise. The library is never unloaded, so its functions stay valid.
        unsafe {
            let library = Box::leak(Box::new(Library::new(path)?));
            Ok(Plugin {
                name,
                init: *library.get("engine_init")?,
                prebuild: library.get("engine_prebuild").ok().map(|symbol| *symbol),
                handlers: [
                    *library.get("engine_on_new_order")?,
                    *library.get("engine_on_cancel")?,
                    *library.get("engine_on_modify")?,
                ],
                flush: *library.get("engine_flush")?,
                shutdown: *library.get("engine_shutdown")?,
                best_bid: *library.get("engine_query_best_bid")?,
                best_ask: *library.get("engine_query_best_ask")?,
                depth_at: *library.get("engine_query_depth_at")?,
            })
        }
    }

    /// An empty book that reports into `queue`, ready to be sent `messages`.
    pub(crate) fn start<'a>(&'a mut self, queue: &'a Queue, messages: &[Message]) -> Session<'a> {
        // SAFETY: the session borrows both the plug-in and the queue until it shuts down.
        unsafe { (self.init)(0, queue.transport(), queue.handle()) };
        if let Some(prebuild) = self.prebuild {
            for message in messages {
                // SAFETY: the engine is initialised, and a cancel is a prefix of a request.
                unsafe { prebuild(message.kind as u8, &message.request) };
            }
        }
        Session { plugin: self, queue }
    }
}

/// A plug-in between `engine_init` and `engine_shutdown`.
pub(crate) struct Session<'a> {
    plugin: &'a Plugin,
    queue: &'a Queue,
}

impl Session<'_> {
    /// One indirect call, the same for every engine.
    #[inline(always)]
    pub(crate) fn send(&self, message: &Message) {
        // SAFETY: the engine is initialised, and a cancel is a prefix of a request.
        unsafe { self.plugin.handlers[message.kind as usize](&message.request) }
    }

    /// Returns once every report so far can be drained.
    pub(crate) fn flush(&self) {
        // SAFETY: the engine is initialised, and this is the thread that pushes.
        unsafe {
            (self.plugin.flush)();
            (self.queue.transport().flush)(self.queue.handle());
        }
    }

    /// The best bid, the best offer, and the depth at the request's price.
    pub(crate) fn probe(&self, request: &Request) -> (i64, i64, u64) {
        let Plugin { best_bid, best_ask, depth_at, .. } = self.plugin;
        // SAFETY: the engine is initialised.
        unsafe { (best_bid(), best_ask(), depth_at(request.ticks, request.side)) }
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        // SAFETY: the engine is initialised, and is not used again until the next `start`.
        unsafe { (self.plugin.shutdown)() }
    }
}
