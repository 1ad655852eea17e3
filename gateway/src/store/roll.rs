//! From one trading day's journal to the next's.
//!
//! The old day gets a second name among the earlier days, and then one rename gives
//! today's name to the new file. After a kill at any point, today's journal is either the new day or
//! one that is over, which is rolled again.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use midpeg_engine::Time;
use midpeg_feed::journal::{self, Header, Position};
use midpeg_feed::text::format_time;

use super::Store;
use super::folder::{replace_file, sync_name};

pub(super) struct NextDay {
    header: Vec<u8>,
    /// The old day's length, and where it is to be kept until it has been.
    pub old_len: u64,
    keep_at: Option<PathBuf>,
}

impl Store {
    /// Has the next record start a new file, which follows a day that ended at `old_time`.
    pub(crate) fn begin_day(&mut self, header: &Header, old_time: Time) {
        let ended = format_time(old_time);
        let date = ended.split(' ').next().unwrap_or_default();
        let keep_at = Some(journal::path_of_day(&self.folder.path, header.day() - 1, date));
        let next = NextDay { header: header.encode(), old_len: self.len(), keep_at };
        self.end = Position { offset: next.header.len() as u64, record: 1 };
        (self.spilled_at, self.inputs_since_snapshot, self.next_day) = (0, 0, Some(next));
        self.abandon_snapshot();
        self.spiller.is_stale = true;
    }

    /// Starts the new file with the record in hand. After a failure it can be tried again.
    pub(super) fn roll(&mut self) -> io::Result<()> {
        if let Some(NextDay { keep_at: Some(at), old_len, .. }) = &self.next_day {
            self.keep(&at.clone(), *old_len)?;
        }
        let Some(next) = &mut self.next_day else { return Ok(()) };
        next.keep_at = None;
        replace_file(&self.folder.journal(), next.header.chain(&self.record[..]))?;
        self.file.reopen()?;
        self.next_day = None;
        Ok(())
    }

    fn keep(&mut self, at: &Path, len: u64) -> io::Result<()> {
        self.file.check(len)?;
        self.file.trim(len)?;
        self.file.file.sync_data()?;
        fs::create_dir_all(self.folder.path.join(journal::DAYS))?;
        if !self.file.is_at(at) {
            self.set_aside(at)?;
            if fs::hard_link(self.path(), at).is_err() {
                // The folder may be on another disk, or on one that has no links.
                self.file.copy_to(at, len)?;
            }
        }
        sync_name(at)
    }

    /// Frees a day's name, which a journal restored from a backup finds taken.
    fn set_aside(&self, taken: &Path) -> io::Result<()> {
        let is_free = |path: &Path| path.symlink_metadata().is_err();
        let mut names = (1u32..).map(|number| taken.with_added_extension(format!("old{number}")));
        if !is_free(taken)
            && let Some(aside) = names.find(|name| is_free(name))
        {
            fs::rename(taken, &aside)?;
            let (taken, aside) = (taken.display(), aside.display());
            self.log.warn(format_args!("{taken} was already there, and is now {aside}"));
        }
        Ok(())
    }
}
