//! Putting one record into the book's structures, changing its size there, and taking it out.

use super::items::Queued;
use super::ladder::LevelNumber;
use super::record::{Marks, Place, Record};
use super::stamp::Slot;
use super::state::{Book, Unsettled};
use crate::rank::Showing;
use crate::rules::{Standing, minimum};
use crate::{Event, EventKind};

impl Book<'_> {
    /// Puts a record on the ladder or in the dark queue, at its key and stamp.
    #[inline(always)]
    pub(super) fn link(&mut self, slot: Slot, showing: Showing, standing: Standing) {
        let record = &mut self.arenas.records[slot];
        let (Record { key, stamp, qty, detail, .. }, side) = (*record, record.side());
        let half = &mut self.state.halves[side];
        if showing == Showing::AtRank {
            record.place = Place::Lit;
            self.arenas.ladders.append(
                &mut half.ladder,
                &mut self.arenas.records,
                slot,
                key,
                LevelNumber::of(key),
            );
        } else {
            let minimum = self.arenas.details[detail].terms.minimum;
            let queued = Queued { key, stamp, slot, minimum, qty, standing, is_unfiled: true };
            record.within = self.arenas.queued.insert(&mut half.dark, queued).number();
            record.place =
                if showing == Showing::Nothing { Place::Dark } else { Place::ShownBehind };
            half.shown_behind += u32::from(record.place == Place::ShownBehind);
            self.state.raise_best(side, key);
            self.state.unsettled |= Unsettled::THRESHOLDS;
        }
        self.state.note_change(side, key, showing != Showing::Nothing);
        self.file_if_filing(slot);
        self.report(EventKind::Shown, slot, qty);
    }

    /// Takes a record out of the ladder or the queue that it is in, and leaves its place as it was.
    #[inline(always)]
    pub(super) fn unlink(&mut self, slot: Slot) {
        let record = &self.arenas.records[slot];
        let (Record { place, key, qty, detail, marks, .. }, side) = (*record, record.side());
        if marks.contains(Marks::FILED) {
            self.unfile(slot);
        }
        self.report(EventKind::Unshown, slot, qty);
        let half = &mut self.state.halves[side];
        match place {
            Place::Pegged => {
                return self.leave_queue(side, detail, self.arenas.records[slot].node());
            }
            Place::Lit => {
                self.arenas.ladders.unlink(&mut half.ladder, &mut self.arenas.records, slot)
            }
            _ => {
                self.arenas.queued.remove(&mut half.dark, self.arenas.records[slot].node());
                half.shown_behind -= u32::from(place == Place::ShownBehind);
                self.state.loosen(side, key);
            }
        }
        self.state.note_change(side, key, place != Place::Dark);
    }

    /// Takes `by` off a record. One with nothing left stays as it was in its queue, since it is about
    /// to leave.
    #[inline(always)]
    pub(super) fn resize(&mut self, slot: Slot, by: u32) {
        let record = &mut self.arenas.records[slot];
        debug_assert!(by <= record.qty);
        record.qty -= by;
        if record.qty > 0 {
            self.note_size(slot);
        }
    }

    #[inline(never)]
    fn note_size(&mut self, slot: Slot) {
        let record = &self.arenas.records[slot];
        let (Record { qty, key, place, detail, marks, .. }, side) = (*record, record.side());
        let mut shows = true;
        if !record.is_plain() {
            let detail = &mut self.arenas.details[detail];
            let least = minimum::for_size(detail.terms.minimum, qty);
            let has_shrunk = std::mem::replace(&mut detail.terms.minimum, least) != least;
            shows = detail.terms.class().is_displayed();
            if let Place::Dark | Place::ShownBehind | Place::Pegged = place {
                self.arenas.queued.update(record.node(), |it| (it.qty, it.minimum) = (qty, least));
            }
            if has_shrunk && !detail.ranges[0].is_nil() {
                self.unlist_ranges(slot);
                self.list_ranges(slot);
            }
        }
        if marks.contains(Marks::FILED) {
            self.unfile(slot);
            self.file(slot);
        }
        if !matches!(place, Place::Lifted | Place::Held | Place::Waiting) {
            self.state.note_change(side, key, shows);
        }
    }

    /// Reports that `qty` of a record entered or left the displayed book, if the record is on it.
    #[inline(always)]
    pub(super) fn report(&mut self, kind: EventKind, slot: Slot, qty: u32) {
        if self.venue.settings.report_display && qty > 0 {
            self.report_if_shown(kind, slot, qty);
        }
    }

    #[inline(never)]
    fn report_if_shown(&mut self, kind: EventKind, slot: Slot, qty: u32) {
        let (view, record) = (self.view(), self.view().record(slot));
        let price = match record.place {
            Place::Lit => record.key.price(),
            Place::ShownBehind => view.tick().behind(record.key).price(),
            _ => return,
        };
        let event = Event::new(self.venue.now, kind, record.id, self.symbol, record.side());
        let flags = if kind == EventKind::Unshown {
            u8::from(view.has_older_part(slot)) * Event::SPARES_OLDER_PART
        } else {
            let was_shown = std::mem::replace(&mut self.arenas.detail_mut(slot).was_shown, true);
            u8::from(!was_shown) * Event::FIRST_SHOWING
        };
        self.sink.event(Event { price, qty, flags, part: slot.number(), ..event });
    }
}
