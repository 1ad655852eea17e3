//! Our ring as the benchmark's report transport.

use std::ffi::{c_int, c_void};

use midpeg_ringbuf::{Consumer, Producer};

use crate::abi::{Report, Transport};

pub(crate) static RING: Transport = Transport { create, push, drain, flush, destroy };

/// The interface lets a transport hold reports back until `flush`.
const BATCH: u32 = 64;

/// A report without its last, spare word, so that it and the slot's sequence fill one cache line.
type Packed = [u64; 7];

struct Writer {
    producer: Producer<Packed>,
    pushed: u32,
}

struct Ends {
    writer: Writer,
    reader: Consumer<Packed>,
}

extern "C" fn create(capacity: u32) -> *mut c_void {
    let (producer, reader) = midpeg_ringbuf::ring(capacity as usize);
    Box::into_raw(Box::new(Ends { writer: Writer { producer, pushed: 0 }, reader })).cast()
}

unsafe extern "C" fn push(queue: *mut c_void, report: *const Report) -> c_int {
    // SAFETY: `queue` came from `create`, and only the pushing thread uses the writer.
    let writer = unsafe { &mut (*queue.cast::<Ends>()).writer };
    let Some(slot) = writer.producer.claim() else {
        writer.producer.publish();
        return 0;
    };
    // SAFETY: `report` is valid, has no padding, and is as aligned as `Packed` and longer.
    *slot = unsafe { report.cast::<Packed>().read() };
    writer.pushed = writer.pushed.wrapping_add(1);
    if writer.pushed % BATCH == 0 {
        writer.producer.publish();
    }
    1
}

unsafe extern "C" fn flush(queue: *mut c_void) {
    // SAFETY: `queue` came from `create`, and only the pushing thread uses the writer.
    unsafe { (*queue.cast::<Ends>()).writer.producer.publish() }
}

unsafe extern "C" fn drain(queue: *mut c_void, mut out: *mut Report, max: u32) -> u32 {
    // SAFETY: `queue` came from `create`, and only the draining thread uses the reader.
    let reader = unsafe { &mut (*queue.cast::<Ends>()).reader };
    // SAFETY: `out` has room for `max` reports, and `Packed` with `spare` covers a whole one.
    reader.drain(max as usize, |packed| unsafe {
        out.cast::<Packed>().write(*packed);
        (&raw mut (*out).spare).write(0);
        out = out.add(1);
    }) as u32
}

unsafe extern "C" fn destroy(queue: *mut c_void) {
    // SAFETY: `queue` came from `create`, and the host has finished with it.
    drop(unsafe { Box::from_raw(queue.cast::<Ends>()) });
}
