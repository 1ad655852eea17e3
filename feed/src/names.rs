//! The text behind the engine's numbers: symbols and order ids.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;
use midpeg_engine::{MAX_SYMBOLS, OrderId, SymbolId};

use crate::ids;
use crate::symbology::security;

/// The symbol of an input that names none. It becomes the only symbol of the other inputs.
pub(crate) const UNNAMED: SymbolId = MAX_SYMBOLS;

/// Symbols and order ids, as text and as numbers.
///
/// Clones share one table that only grows, so a thread that writes events can look up, with no
/// lock, what the thread that reads the inputs has just added.
#[derive(Clone, Debug, Default)]
pub struct Names(Arc<Tables>);

#[derive(Debug, Default)]
struct Tables {
    symbols: Table,
    ids: Table,
    /// How many order feeds have claimed a space of ids.
    spaces: AtomicU32,
    /// One more than the highest plain number that an orders file used as an id.
    user_numbers_end: AtomicU64,
    /// The most `t`s in an own id shaped as a print's. Prints are written with one more.
    print_marks: AtomicU32,
}

#[derive(Debug, Default)]
struct Table {
    entries: boxcar::Vec<(Arc<str>, u64)>,
    index: Mutex<HashMap<Arc<str>, usize>>,
}

impl Table {
    fn index(&self) -> MutexGuard<'_, HashMap<Arc<str>, usize>> {
        self.index.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Texts with one `key` have one place, and the first of them stands for all.
    fn add(&self, key: &str, text: &str, limit: usize) -> Option<usize> {
        let mut index = self.index();
        if let Some(&found) = index.get(key) {
            return Some(found);
        }
        (index.len() < limit).then(|| {
            let text: Arc<str> = text.into();
            let place = self.entries.push((text.clone(), hash_text(&text)));
            index.insert(if *text == *key { text } else { key.into() }, place);
            place
        })
    }

    #[inline]
    fn text(&self, place: usize) -> Option<&str> {
        self.entries.get(place).map(|(text, _)| &**text)
    }

    #[inline]
    fn hash(&self, place: usize) -> Option<u64> {
        self.entries.get(place).map(|&(_, hash)| hash)
    }
}

/// There are more symbols than the engine can hold.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("there are more than {MAX_SYMBOLS} symbols")]
pub struct TooManySymbols;

impl Names {
    /// The symbol's id. Ids count up from 0. All spellings of a security have one id, and the name
    /// that was added first.
    pub fn add_symbol(&self, name: &str) -> Result<SymbolId, TooManySymbols> {
        let place = self.0.symbols.add(&security(name), name, MAX_SYMBOLS as usize);
        place.map(|place| place as SymbolId).ok_or(TooManySymbols)
    }

    /// The id of a symbol that has been added.
    pub fn symbol_id(&self, name: &str) -> Option<SymbolId> {
        self.0.symbols.index().get(&*security(name)).map(|&place| place as SymbolId)
    }

    /// The symbol's name; empty if it has none.
    #[inline]
    pub fn symbol(&self, symbol: SymbolId) -> &str {
        self.0.symbols.text(symbol as usize).unwrap_or("")
    }

    /// How many symbols have been added.
    pub fn symbol_count(&self) -> u32 {
        self.0.symbols.entries.count() as u32
    }

    /// A hash of the symbol's name, the same in every run and release.
    #[inline]
    pub fn symbol_hash(&self, symbol: SymbolId) -> u64 {
        self.0.symbols.hash(symbol as usize).unwrap_or_else(|| hash_text(""))
    }

    /// The id that an orders file means by `text`.
    ///
    /// A number, or up to ten letters, digits and `-`, is packed into the id and takes no memory.
    pub fn add_id(&self, text: &str) -> OrderId {
        let id = self.feed_id(text);
        if let Some((0, number)) = ids::space_and_number(id) {
            self.0.user_numbers_end.fetch_max(number + 1, Relaxed);
        }
        if let Some((letters, _)) = ids::as_print(text) {
            self.reserve_print_marks(letters as u32);
        }
        id | ids::USER
    }

    pub(crate) fn print_marks(&self) -> u32 {
        self.0.print_marks.load(Relaxed)
    }

    pub(crate) fn reserve_print_marks(&self, letters: u32) {
        self.0.print_marks.fetch_max(letters, Relaxed);
    }

    /// The id's text.
    pub fn id_text(&self, id: OrderId) -> String {
        let mut text = Vec::new();
        self.push_id(&mut text, id);
        String::from_utf8_lossy(&text).into_owned()
    }

    /// A number that depends only on the id's text, the same in every run and release. It is not mixed.
    #[inline]
    pub fn id_hash(&self, id: OrderId) -> u64 {
        ids::text_key(id, ids::table_index(id).and_then(|place| self.0.ids.hash(place)))
    }

    #[inline]
    pub(crate) fn push_id(&self, out: &mut Vec<u8>, id: OrderId) {
        if ids::is_print(id) {
            out.resize(out.len() + self.print_marks() as usize, b't');
        }
        ids::push_text(out, id, ids::table_index(id).and_then(|place| self.table_id(place)));
    }

    pub(crate) fn table_id(&self, place: usize) -> Option<&str> {
        self.0.ids.text(place)
    }

    /// The id that prints as `text`, outside the orders files' space.
    pub(crate) fn feed_id(&self, text: &str) -> OrderId {
        ids::encode(text).unwrap_or_else(|| self.add_to_table(text))
    }

    pub(crate) fn add_to_table(&self, text: &str) -> OrderId {
        ids::from_table(self.0.ids.add(text, text, usize::MAX).unwrap_or_default())
    }

    /// The order most likely meant by `text`: an orders file's, unless it is a number past theirs.
    pub(crate) fn likely_id(&self, text: &str) -> OrderId {
        if let Some((letters, row)) = ids::as_print(text)
            && letters == self.print_marks() as usize + 1
        {
            return ids::print(row);
        }
        let id = self.feed_id(text);
        let is_feeds = ids::space_and_number(id).is_some_and(|(space, number)| {
            space > 0 || number >= self.0.user_numbers_end.load(Relaxed)
        });
        if is_feeds && self.spaces() > 0 { id } else { id | ids::USER }
    }

    pub(crate) fn spaces(&self) -> u32 {
        self.0.spaces.load(Relaxed)
    }

    /// The first of `count` spaces of ids that no other input has.
    pub(crate) fn claim_spaces(&self, count: u32) -> Result<u32, String> {
        let add = |first: u32| first.checked_add(count).filter(|&end| end <= ids::MAX_SPACES);
        (self.0.spaces.fetch_update(Relaxed, Relaxed, add))
            .map_err(|_| format!("one replay takes at most {} order feeds", ids::MAX_SPACES))
    }
}

/// FNV-1a, then MurmurHash3's finalizer. Shards and digests depend on it, so it never changes.
pub(crate) fn hash_text(text: &str) -> u64 {
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    let mut hash = text.bytes().fold(0xcbf2_9ce4_8422_2325, step);
    for factor in [0xff51_afd7_ed55_8ccd_u64, 0xc4ce_b9fe_1a85_ec53] {
        hash = (hash ^ hash >> 33).wrapping_mul(factor);
    }
    hash ^ hash >> 33
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_id_prints_as_it_was_written_and_only_long_ones_take_memory() {
        let names = Names::default();
        let short =
            ["0", "007", "o1", "Peg-7", "-12", "-", "t9", "t09", "5@2", "-5@2", "zzzzzzzzzz"];
        let long = ["18446744073709551615", "5@1", "5@9999", "=1+1", "a b", "é", "eleven-char"];
        for text in short {
            assert_eq!(names.id_text(names.add_id(text)), text);
        }
        assert_eq!(names.table_id(0), None);
        for text in long {
            assert_eq!(names.id_text(names.add_id(text)), text);
        }
    }

    #[test]
    fn an_orders_file_and_a_feed_share_hashes_but_not_ids() {
        let (names, other) = (Names::default(), Names::default());
        assert_ne!(names.add_id("12"), 12);
        assert_eq!(names.id_hash(names.add_id("12")), names.id_hash(12));
        assert_eq!(names.id_hash(names.add_id("-12")), names.id_hash(ids::taker_of(12)));
        other.add_id("takes the first place");
        let text = "a long order id";
        assert_eq!(names.id_hash(names.add_id(text)), other.id_hash(other.add_id(text)));
    }

    #[test]
    fn a_taker_names_its_maker() {
        for maker in [7, ids::numbered(3, 7).unwrap(), ids::from_table(7)] {
            assert_eq!(ids::maker_of(ids::taker_of(maker)), Some(maker));
            assert_eq!(ids::maker_of(maker), None);
        }
        assert_eq!(ids::maker_of(ids::print(7)), None);
        assert_eq!(ids::maker_of(Names::default().add_id("-7")), None);
    }
}
