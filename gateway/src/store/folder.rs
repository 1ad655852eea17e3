//! The journal's folder and its lock.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use midpeg_feed::journal;

use crate::error::{At, Error};

pub(super) const CACHE: &str = "cache";

/// No other process can use it while this lives.
pub(crate) struct Folder {
    pub(super) path: PathBuf,
    _lock: File,
}

impl Folder {
    pub(crate) fn lock(path: &Path) -> Result<Folder, Error> {
        fs::create_dir_all(path).at(path.display())?;
        let handle = File::open(path).at(path.display())?;
        match handle.try_lock() {
            Ok(()) => Ok(Folder { path: path.to_owned(), _lock: handle }),
            Err(TryLockError::WouldBlock) => {
                Err("the journal is locked: another venue is using it").at(path.display())
            }
            Err(TryLockError::Error(error)) => Err(error).at(path.display()),
        }
    }

    pub(super) fn journal(&self) -> PathBuf {
        self.path.join(journal::FILE_NAME)
    }
}

/// Puts a whole file in place and on the disk, or leaves what was there.
pub(super) fn replace_file(path: &Path, mut contents: impl Read) -> io::Result<()> {
    let draft = path.with_added_extension("part");
    let mut write = || {
        let mut file = File::create(&draft)?;
        io::copy(&mut contents, &mut file)?;
        file.sync_data()?;
        fs::rename(&draft, path)
    };
    write().inspect_err(|_| drop(fs::remove_file(&draft)))?;
    sync_name(path)
}

pub(super) fn sync_name(path: &Path) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    File::open(folder.unwrap_or(Path::new(".")))?.sync_all()
}
