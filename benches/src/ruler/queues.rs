//! Where the engines put their reports.

use std::ffi::{c_int, c_void};

use anyhow::{Result, ensure};

use crate::abi::{Report, Transport};

/// A transport, and a queue made by it.
pub(crate) struct Queue {
    transport: Transport,
    handle: *mut c_void,
}

// SAFETY: a transport serves one pushing and one draining thread, which is how it is used.
unsafe impl Sync for Queue {}

impl Queue {
    /// The size that the public benchmark asks for.
    const CAPACITY: u32 = 1 << 20;

    pub(crate) fn new(transport: Transport) -> Result<Queue> {
        // SAFETY: any capacity may be asked for.
        let handle = unsafe { (transport.create)(Queue::CAPACITY) };
        ensure!(!handle.is_null(), "the transport could not make a queue");
        Ok(Queue { transport, handle })
    }

    pub(crate) fn transport(&self) -> &Transport {
        &self.transport
    }

    pub(crate) fn handle(&self) -> *mut c_void {
        self.handle
    }

    /// # Safety
    ///
    /// No other thread is draining.
    pub(crate) unsafe fn drain<'a>(&self, buffer: &'a mut [Report]) -> &'a [Report] {
        let (out, max) = (buffer.as_mut_ptr(), buffer.len() as u32);
        // SAFETY: the buffer has room for `max`, and this is the only reader.
        &buffer[..unsafe { (self.transport.drain)(self.handle, out, max) } as usize]
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        // SAFETY: the handle came from this transport, and nothing borrows it any longer.
        unsafe { (self.transport.destroy)(self.handle) }
    }
}

/// For one thread: each report is copied into a buffer that stays in the cache, and never read.
pub(crate) const LOCAL_BUFFER: Transport = {
    #[repr(C, align(64))]
    struct Buffer {
        reports: [Report; 64],
        count: usize,
    }
    extern "C" fn create(_: u32) -> *mut c_void {
        Box::into_raw(Box::new(Buffer { reports: [Report::default(); 64], count: 0 })).cast()
    }
    unsafe extern "C" fn push(queue: *mut c_void, report: *const Report) -> c_int {
        // SAFETY: `queue` came from `create`, only one thread pushes, and `report` is valid.
        let (buffer, report) = unsafe { (&mut *queue.cast::<Buffer>(), &*report) };
        buffer.reports[buffer.count % buffer.reports.len()] = *report;
        buffer.count += 1;
        1
    }
    extern "C" fn drain(_: *mut c_void, _: *mut Report, _: u32) -> u32 {
        0
    }
    extern "C" fn flush(_: *mut c_void) {}
    unsafe extern "C" fn destroy(queue: *mut c_void) {
        // SAFETY: `queue` came from `create`, and nothing uses it any longer.
        drop(unsafe { Box::from_raw(queue.cast::<Buffer>()) });
    }
    Transport { create, push, drain, flush, destroy }
};
