//! A mapped file that cannot kill the process, whatever is done to the file.
//!
//! Touching a page that the file no longer has, or that a full disk cannot back, raises SIGBUS. The
//! handler here puts private zeros in place of the whole mapping and marks it as lost.

use std::fs::File;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering, compiler_fence};
use std::{io, mem, ptr};

use libc::{c_int, c_void, siginfo_t};
use memmap2::{MmapOptions, MmapRaw};

const MAX_MAPPINGS: usize = 16_384;

#[derive(Debug)]
struct Entry {
    /// 0 while the entry is free.
    start: AtomicUsize,
    len: AtomicUsize,
    is_lost: AtomicBool,
}

static ENTRIES: [Entry; MAX_MAPPINGS] = [const {
    Entry { start: AtomicUsize::new(0), len: AtomicUsize::new(0), is_lost: AtomicBool::new(false) }
}; MAX_MAPPINGS];

/// The handler that was there before ours, which gets every other SIGBUS.
static EARLIER: OnceLock<libc::sigaction> = OnceLock::new();

/// Part of a file, mapped.
#[derive(Debug)]
pub struct Mapping {
    map: MmapRaw,
    entry: &'static Entry,
}

impl Mapping {
    /// Maps `len` bytes from `offset`, which is a multiple of the page size, and faults them in.
    pub fn new(file: &File, offset: u64, len: usize) -> io::Result<Mapping> {
        let mapping = Mapping::guard(MmapOptions::new().offset(offset).len(len).map_raw(file)?)?;
        // Where this fails, the pages are faulted in as they are used.
        #[cfg(target_os = "linux")]
        let _ = mapping.map.advise(memmap2::Advice::PopulateWrite);
        Ok(mapping)
    }

    /// Maps a whole file, which must not be written through it, to be read from start to end.
    #[doc(hidden)]
    pub fn to_read(file: &File) -> io::Result<Mapping> {
        let map = MmapOptions::new().map_raw_read_only(file)?;
        let _ = map.advise(memmap2::Advice::Sequential);
        Mapping::guard(map)
    }

    /// Lets these pages leave memory. They come back from the file if they are read again.
    #[doc(hidden)]
    pub fn release(&self, offset: usize, len: usize) {
        let advice = memmap2::UncheckedAdvice::DontNeed;
        // SAFETY: the map is shared with its file, which so keeps every byte. A lost one may turn
        // to zeros, as it has already.
        let _ = unsafe { self.map.unchecked_advise_range(advice, offset, len) };
    }

    fn guard(map: MmapRaw) -> io::Result<Mapping> {
        EARLIER.get_or_init(install_handler);
        let (start, len) = (map.as_ptr() as usize, map.len());
        let claim = |entry: &&Entry| {
            entry.start.compare_exchange(0, start, Ordering::SeqCst, Ordering::Relaxed).is_ok()
        };
        let entry =
            ENTRIES.iter().find(claim).ok_or(io::Error::other("too many files are mapped"))?;
        entry.is_lost.store(false, Ordering::SeqCst);
        entry.len.store(len, Ordering::SeqCst);
        Ok(Mapping { map, entry })
    }

    /// Its first byte. Another process may write any byte at any time.
    #[inline]
    pub fn as_ptr(&self) -> *mut u8 {
        self.map.as_mut_ptr()
    }

    /// Its length.
    #[inline]
    pub fn size(&self) -> usize {
        self.map.len()
    }

    /// Whether it has stopped being the file. Since then it has read as zeros and kept its writes to itself.
    #[inline]
    pub fn is_lost(&self) -> bool {
        // The handler runs on this thread, in the middle of an access before this point.
        compiler_fence(Ordering::SeqCst);
        self.entry.is_lost.load(Ordering::Relaxed)
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        self.entry.len.store(0, Ordering::SeqCst);
        self.entry.start.store(0, Ordering::SeqCst);
    }
}

fn install_handler() -> libc::sigaction {
    // SAFETY: zeros are a valid `sigaction`, both pointers are valid for the call, and the handler
    // has the signature that `SA_SIGINFO` asks for.
    unsafe {
        let [mut ours, mut earlier]: [libc::sigaction; 2] = mem::zeroed();
        ours.sa_sigaction = on_bus_error as *const () as usize;
        ours.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGBUS, &ours, &mut earlier);
        earlier
    }
}

extern "C" fn on_bus_error(signal: c_int, info: *mut siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes a valid `siginfo_t`.
    let address = unsafe { (*info).si_addr() } as usize;
    for entry in &ENTRIES {
        let (start, len) = (entry.start.load(Ordering::SeqCst), entry.len.load(Ordering::SeqCst));
        if start != 0 && address.wrapping_sub(start) < len {
            let protection = libc::PROT_READ | libc::PROT_WRITE;
            let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON;
            // SAFETY: the range is that of a live `Mapping`, since this thread is using it, and any
            // bytes are valid there. `mmap` is a bare system call, so a handler may make it.
            if unsafe { libc::mmap(start as _, len, protection, flags, -1, 0) } != libc::MAP_FAILED
            {
                return entry.is_lost.store(true, Ordering::SeqCst);
            }
        }
    }
    let earlier = EARLIER.get().map(|earlier| (earlier.sa_sigaction, earlier.sa_flags));
    // SAFETY: an earlier handler has the signature that its flags say. Without one, the default
    // action ends the process when this returns.
    unsafe {
        match earlier {
            None | Some((libc::SIG_DFL | libc::SIG_IGN, _)) => {
                libc::signal(signal, libc::SIG_DFL);
                libc::raise(signal);
            }
            Some((handler, flags)) if flags & libc::SA_SIGINFO != 0 => {
                type Handler = extern "C" fn(c_int, *mut siginfo_t, *mut c_void);
                mem::transmute::<*const (), Handler>(ptr::with_exposed_provenance(handler))(
                    signal, info, context,
                );
            }
            Some((handler, _)) => {
                type Handler = extern "C" fn(c_int);
                mem::transmute::<*const (), Handler>(ptr::with_exposed_provenance(handler))(signal);
            }
        }
    }
}
