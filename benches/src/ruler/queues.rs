//! Where the engines put their reports.

use std::ffi::{c_int, c_void};

use anyhow::{Result, ensure};
use crossbeam_utils::CachePadded;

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

extern "C" fn publishes_at_once(_: *mut c_void) {}

unsafe extern "C" fn destroy<T>(queue: *mut c_void) {
    // SAFETY: each `create` below boxes the `T` that its `destroy` is given.
    drop(unsafe { Box::from_raw(queue.cast::<T>()) });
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
    Transport { create, push, drain, flush: publishes_at_once, destroy: destroy::<Buffer> }
};

/// For engines with no ring of their own: `rtrb`, publishing each report as it is pushed,
/// as the public benchmark's default queue does.
pub(crate) const PER_MESSAGE_RING: Transport = {
    struct Ends {
        producer: CachePadded<rtrb::Producer<Report>>,
        consumer: CachePadded<rtrb::Consumer<Report>>,
    }
    extern "C" fn create(capacity: u32) -> *mut c_void {
        let (mut producer, mut consumer) = rtrb::RingBuffer::new(capacity as usize);
        // One lap takes the page faults before the clock starts.
        while producer.push(Report::default()).is_ok() {}
        while consumer.pop().is_ok() {}
        Box::into_raw(Box::new(Ends { producer: producer.into(), consumer: consumer.into() }))
            .cast()
    }
    unsafe extern "C" fn push(queue: *mut c_void, report: *const Report) -> c_int {
        // SAFETY: `queue` came from `create`, only this thread uses the producer,
        // and `report` is valid.
        unsafe { (*queue.cast::<Ends>()).producer.push(*report).is_ok().into() }
    }
    unsafe extern "C" fn drain(queue: *mut c_void, out: *mut Report, max: u32) -> u32 {
        // SAFETY: `queue` came from `create`, only this thread uses the consumer,
        // and `out` is `max` reports.
        let (consumer, out) = unsafe {
            let out = std::slice::from_raw_parts_mut(out, max as usize);
            (&mut (*queue.cast::<Ends>()).consumer, out)
        };
        consumer.pop_partial_slice(out).0.len() as u32
    }
    Transport { create, push, drain, flush: publishes_at_once, destroy: destroy::<Ends> }
};
