//! What feeds say of a symbol besides its orders and quotes. They repeat it, so only changes pass.

use midpeg_engine::{Action, SymbolId};

use crate::names::UNNAMED;

const USUAL_ROUND_LOT: u32 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Halted(bool),
    /// Under the short sale price test.
    Restricted(bool),
    /// 0 says nothing.
    RoundLot(u32),
}

#[derive(Clone, Copy)]
struct Listing {
    is_halted: bool,
    is_restricted: bool,
    round_lot: u32,
}

const USUAL: Listing =
    Listing { is_halted: false, is_restricted: false, round_lot: USUAL_ROUND_LOT };

#[derive(Default)]
pub(crate) struct States {
    listings: Vec<Listing>,
    halted: usize,
}

impl States {
    /// The action that makes the change, if it is one.
    pub(crate) fn set(&mut self, symbol: SymbolId, state: State) -> Option<Action> {
        fn changes<T: PartialEq + Copy>(known: &mut T, value: T) -> bool {
            std::mem::replace(known, value) != value
        }
        let listing = by_symbol(&mut self.listings, symbol, || USUAL);
        Some(match state {
            State::Halted(true) if changes(&mut listing.is_halted, true) => {
                self.halted += 1;
                Action::Halt
            }
            State::Halted(false) if changes(&mut listing.is_halted, false) => {
                self.halted -= 1;
                Action::Resume
            }
            State::Restricted(on) if changes(&mut listing.is_restricted, on) => {
                if on {
                    Action::Restrict
                } else {
                    Action::Unrestrict
                }
            }
            State::RoundLot(shares @ 1..) if changes(&mut listing.round_lot, shares) => {
                Action::RoundLot(shares)
            }
            _ => return None,
        })
    }

    /// Returns every symbol to the usual state, and the actions that do so.
    pub(crate) fn undo(&mut self) -> Vec<(SymbolId, Action)> {
        let usual =
            [State::Halted(false), State::Restricted(false), State::RoundLot(USUAL_ROUND_LOT)];
        let all = (0..self.listings.len() as SymbolId)
            .flat_map(|symbol| usual.map(|state| (symbol, state)));
        all.filter_map(|(symbol, state)| Some((symbol, self.set(symbol, state)?))).collect()
    }

    #[inline(always)]
    pub(crate) fn is_halted(&self, symbol: SymbolId) -> bool {
        self.halted > 0
            && self.listings.get(place_of(symbol)).is_some_and(|listing| listing.is_halted)
    }

    pub(crate) fn round_lot(&self, symbol: SymbolId) -> u32 {
        self.listings.get(place_of(symbol)).unwrap_or(&USUAL).round_lot
    }
}

/// An input has either no symbols or no unnamed one, so that one shares the first place.
#[inline(always)]
fn place_of(symbol: SymbolId) -> usize {
    (symbol % UNNAMED) as usize
}

/// A symbol's entry in a list that grows to hold it.
#[inline]
pub(crate) fn by_symbol<T>(
    list: &mut Vec<T>,
    symbol: SymbolId,
    blank: impl FnMut() -> T,
) -> &mut T {
    let place = place_of(symbol);
    if list.len() <= place {
        list.resize_with(place + 1, blank);
    }
    &mut list[place]
}
