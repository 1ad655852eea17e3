//! Our ring as the benchmark's report transport. The plug-in offers it, and the ruler gives it to every engine.

use std::ffi::{c_int, c_void};

use midpeg_ringbuf::{Consumer, Producer};

use crate::abi::{Report, Transport};

pub(crate) static RING: Transport = Transport { create, push, drain, flush, destroy };

/// The interface lets a transport hold reports back until `flush`.
const BATCH: usize = 256;

/// A report without its last, spare word, so that it and the slot's sequence fill one cache line.
type Packed = [u64; 7];

/// Reports gather here and enter the ring together, as the events of the engine's own loop do.
struct Writer {
    producer: Producer<Packed>,
    batch: [Packed; BATCH],
    /// The ring always has room for this many.
    gathered: usize,
}

impl Writer {
    #[inline(never)]
    fn publish(&mut self) {
        self.producer.push_slice(&self.batch[..std::mem::take(&mut self.gathered)]);
    }
}

struct Ends {
    writer: Writer,
    reader: Consumer<Packed>,
}

extern "C" fn create(capacity: u32) -> *mut c_void {
    let (producer, reader) = midpeg_ringbuf::ring(capacity as usize);
    let writer = Writer { producer, batch: [Packed::default(); BATCH], gathered: 0 };
    Box::into_raw(Box::new(Ends { writer, reader })).cast()
}

unsafe extern "C" fn push(queue: *mut c_void, report: *const Report) -> c_int {
    // SAFETY: `queue` came from `create`, and only the pushing thread uses the writer.
    let writer = unsafe { &mut (*queue.cast::<Ends>()).writer };
    if writer.producer.room(writer.gathered + 1) <= writer.gathered {
        writer.publish();
        return 0;
    }
    // SAFETY: `report` is valid, has no padding, and is as aligned as `Packed` and longer.
    writer.batch[writer.gathered] = unsafe { report.cast::<Packed>().read() };
    writer.gathered += 1;
    if writer.gathered == BATCH {
        writer.publish();
    }
    1
}

unsafe extern "C" fn flush(queue: *mut c_void) {
    // SAFETY: `queue` came from `create`, and only the pushing thread uses the writer.
    unsafe { (*queue.cast::<Ends>()).writer.publish() }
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
