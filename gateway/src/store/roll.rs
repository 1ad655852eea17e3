//! From one trading day's journal to the next's.
//!
//! The old day gets a second name among the earlier days, and then one rename gives today's name to the
//! new file. After a kill at any point, today's journal is either the new day or one that is over, which
//! is rolled again.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use midpeg_feed::journal::{self, Header, Position};

use super::{CACHE, JournalFile, Store, replace_file};

pub(super) struct NextDay {
    header: Vec<u8>,
    /// Where the old day is to be kept, and its length.
    kept_at: PathBuf,
    kept_len: u64,
}

impl Store {
    /// Has the next record start a new file, which follows the day that was on `date`.
    pub(crate) fn begin_day(&mut self, header: &Header, date: &str) {
        let kept_at = journal::path_of_day(&self.folder.path, header.day() - 1, date);
        let next = NextDay { header: header.encode(), kept_at, kept_len: self.end.offset };
        self.end = Position { offset: next.header.len() as u64, record: 1 };
        (self.spilled_at, self.inputs_since_snapshot, self.next_day) = (0, 0, Some(next));
    }

    /// Starts the new file with the record in hand. After a failure it can be tried again.
    pub(super) fn roll(&mut self) -> io::Result<()> {
        self.finish_snapshot();
        let (Some(next), today) = (&self.next_day, self.folder.journal()) else { return Ok(()) };
        self.file.trim(next.kept_len)?;
        self.file.file.sync_data()?;
        match fs::remove_dir_all(self.folder.path.join(CACHE)) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        if !next.kept_at.try_exists()? {
            keep(&today, &next.kept_at)?;
        }
        replace_file(&today, &[&next.header, &self.record])?;
        self.folder.handle.sync_all()?;
        self.file =
            JournalFile::new(File::options().read(true).write(true).open(today)?, self.method);
        self.next_day = None;
        Ok(())
    }
}

fn keep(today: &Path, at: &Path) -> io::Result<()> {
    let days = at.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(days)?;
    if fs::hard_link(today, at).is_err() {
        // The folder may be on another disk, or on one that has no links.
        let draft = at.with_added_extension("part");
        fs::copy(today, &draft)?;
        File::open(&draft)?.sync_data()?;
        fs::rename(draft, at)?;
    }
    File::open(days)?.sync_all()
}
