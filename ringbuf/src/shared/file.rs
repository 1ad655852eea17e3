//! A link's file: its header, its creation, and the locks that tell who is alive.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;

use super::{End, SLOT_LEN};

const MAGIC: [u8; 8] = *b"MIDPEGSM";
const VERSION: u32 = 1;
const MAX_SLOTS: u32 = 1 << 20;
/// The bytes before the first slot.
pub(super) const CONTROL_LEN: usize = 512;

#[derive(Clone, Copy, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Header {
    magic: [u8; 8],
    version: u32,
    slots: u32,
}

pub(super) fn len_for(slots: u32) -> usize {
    CONTROL_LEN + 2 * slots as usize * SLOT_LEN
}

fn is_valid_count(slots: u32) -> bool {
    slots.is_power_of_two() && slots <= MAX_SLOTS
}

/// The slots of each ring, if `file` is a whole link of this version.
pub(super) fn check(file: &File) -> io::Result<u32> {
    let invalid = |why: String| Err(io::Error::new(ErrorKind::InvalidData, why));
    let mut header: Header = bytemuck::Zeroable::zeroed();
    if file.read_exact_at(bytemuck::bytes_of_mut(&mut header), 0).is_err() || header.magic != MAGIC
    {
        return invalid("it is not a file of midpeg's rings".into());
    }
    let Header { version, slots, .. } = header;
    if version != VERSION {
        return invalid(format!("its rings are version {version}; this program has {VERSION}"));
    }
    if !is_valid_count(slots) || file.metadata()?.len() < len_for(slots) as u64 {
        return invalid("its rings are damaged or cut short".into());
    }
    Ok(slots)
}

/// Puts a new file at `path`, whole and locked by the host before anyone can open it.
pub(super) fn create(path: &Path, slots: u32, mode: u32) -> io::Result<File> {
    if !is_valid_count(slots) {
        let why = format!("the slots must be a power of two, up to {MAX_SLOTS}");
        return Err(io::Error::new(ErrorKind::InvalidInput, why));
    }
    let draft = path.with_added_extension("part");
    let _ = fs::remove_file(&draft);
    let mut file =
        File::options().read(true).write(true).create_new(true).mode(0o600).open(&draft)?;
    let mut fill = || {
        // Written out, so that a full disk is met here and not through the mapping.
        let mut image = vec![0; len_for(slots)];
        let header = Header { magic: MAGIC, version: VERSION, slots };
        image[..size_of::<Header>()].copy_from_slice(bytemuck::bytes_of(&header));
        file.write_all(&image)?;
        file.set_permissions(Permissions::from_mode(mode))?;
        lock(&file, End::Host)?;
        fs::rename(&draft, path)
    };
    fill().inspect_err(|_| drop(fs::remove_file(&draft)))?;
    Ok(file)
}

/// Each end locks one byte. The kernel frees it when the process ends, however it ends.
pub(super) fn lock(file: &File, end: End) -> io::Result<()> {
    on_lock(file, end, libc::F_OFD_SETLK).map(drop)
}

pub(super) fn is_locked(file: &File, end: End) -> bool {
    on_lock(file, end, libc::F_OFD_GETLK).is_ok_and(|found| found.l_type != libc::F_UNLCK as _)
}

fn on_lock(file: &File, end: End, command: libc::c_int) -> io::Result<libc::flock> {
    // SAFETY: zeros are a valid `flock`.
    let mut lock: libc::flock = unsafe { std::mem::zeroed() };
    (lock.l_type, lock.l_start, lock.l_len) = (libc::F_WRLCK as _, end as _, 1);
    // SAFETY: the descriptor is open, and `lock` outlives the call.
    match unsafe { libc::fcntl(file.as_raw_fd(), command, &mut lock) } {
        0 => Ok(lock),
        _ => Err(io::Error::last_os_error()),
    }
}
