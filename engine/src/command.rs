//! The engine's input, packed so that a command and its ring sequence share a cache line.

use crate::key::{Key, Sides, Touch};
use crate::{
    Action, Allocation, Discretion, FirmId, Marking, Order, OrderType, Peg, Price, Protocol, Quote,
    Revision, SelfMatch, Side, Start, SymbolId, SymbolSettings, Tick, Time, TimeInForce,
};

/// A time, a symbol and an [`Action`] as 56 plain bytes: the record of rings, captures and journals.
///
/// Any bytes are safe to apply. A value too large for its field is stored as the
/// field's largest, which the engine rejects.
#[derive(Clone, Copy, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Command {
    time: Time,
    /// The order's id, or a quote's ask.
    pub(crate) id: u64,
    /// Low 40 bits: the limit, or a quote's bid; 0 for none. High 24: the symbol.
    price_and_symbol: u64,
    pub(crate) qty: u32,
    /// The [`Field`]s below.
    pub(crate) style: u32,
    offset: i32,
    /// The minimum or the display size, as `SIZE_TERM` says: no order may have both.
    size_term: u32,
    /// Low 48 bits: the expiry, from the command's midnight. High 16: the firm.
    expiry_and_firm: u64,
    /// Low 40 bits: the amount, price or limit. High 24: the signed offset.
    discretion: u64,
}

/// Some bits of a command's style word.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    shift: u32,
    bits: u32,
}

impl Field {
    const fn after(self, bits: u32) -> Field {
        Field { shift: self.shift + self.bits, bits }
    }

    pub(crate) const fn mask(self) -> u32 {
        ((1 << self.bits) - 1) << self.shift
    }

    pub(crate) const fn put(self, value: u32) -> u32 {
        value << self.shift
    }

    pub(crate) const fn get(self, style: u32) -> u32 {
        (style & self.mask()) >> self.shift
    }

    fn pick<T: Copy>(self, style: u32, choices: &[T]) -> Option<T> {
        choices.get(self.get(style) as usize).copied()
    }
}

pub(crate) const KIND: Field = Field { shift: 0, bits: 4 };
const SIDE: Field = KIND.after(1);
const PROTOCOL: Field = SIDE.after(2);
pub(crate) const TIF: Field = PROTOCOL.after(4);
const TYPE: Field = TIF.after(3);
const PEG: Field = TYPE.after(2);
const START: Field = PEG.after(2);
const SIZE_TERM: Field = START.after(2);
const DISCRETION: Field = SIZE_TERM.after(3);
const SELF_MATCH: Field = DISCRETION.after(2);
const TRADE_NOW: Field = SELF_MATCH.after(1);
const ROUTE: Field = TRADE_NOW.after(1);
pub(crate) const ISO: Field = ROUTE.after(1);
const ATTRIBUTABLE: Field = ISO.after(1);
const MARKING: Field = ATTRIBUTABLE.after(2);
// Commands other than `New` have no attributes, and use the same bits for their own switches.
const HAS_VALUE: Field = KIND.after(1);
const ALL_SYMBOLS: Field = HAS_VALUE.after(1);
const TICK: Field = KIND.after(1);
const ALLOCATION: Field = TICK.after(2);
/// Which of the `RARE` commands it is, since the kinds have run out.
const RARITY: Field = KIND.after(8);

// Kind 0 is unused, so that zeroed bytes are not a command.
pub(crate) const NEW: u32 = 1;
pub(crate) const CANCEL: u32 = 2;
const REDUCE: u32 = 3;
pub(crate) const REPLACE: u32 = 4;
const MASS_CANCEL: u32 = 5;
pub(crate) const QUOTE: u32 = 6;
const HALT: u32 = 7;
const RESUME: u32 = 8;
const CLOCK: u32 = 9;
const BOOK: u32 = 10;
const CONFIGURE: u32 = 11;
pub(crate) const TRIM: u32 = 12;
const BANDS: u32 = 13;
const RARE: u32 = 14;
const AMEND: u32 = 15;
const RESTRICT: u32 = RARE | RARITY.put(1);
const UNRESTRICT: u32 = RARE | RARITY.put(2);
const ROUND_LOT: u32 = RARE | RARITY.put(3);
const CLOSE_MARKET: u32 = RARE | RARITY.put(4);
const REVISE: u32 = RARE | RARITY.put(5);

pub(crate) const IOC: u32 = 1;
const UNTIL: u32 = 6;
/// The one bit by which the style of a post-only order differs from a limit order's.
pub(crate) const POST_ONLY: u32 = TYPE.put(OrderType::PostOnly as u32);
/// The style bits that make no difference to a displayed order behind all other prices.
const INERT: u32 =
    SIDE.mask() | PROTOCOL.mask() | POST_ONLY | ISO.mask() | ATTRIBUTABLE.mask() | MARKING.mask();

const PRICE_BITS: u32 = 40;
const PRICE_MASK: u64 = (1 << PRICE_BITS) - 1;
const SYMBOL_MASK: u32 = (1 << (64 - PRICE_BITS)) - 1;
const EXPIRY_BITS: u32 = 48;
const DISCRETION_OFFSET_MAX: i64 = (1 << 23) - 1;

const PROTOCOLS: [Protocol; 4] = [Protocol::Fix, Protocol::Rash, Protocol::Ouch, Protocol::Flite];
const TYPES: [OrderType; 6] = [
    OrderType::Limit,
    OrderType::Hidden,
    OrderType::PostOnly,
    OrderType::Mppo,
    OrderType::Cmo,
    OrderType::CmoPo,
];
const PEGS: [Option<Peg>; 4] = [None, Some(Peg::Primary), Some(Peg::Market), Some(Peg::Midpoint)];
const STARTS: [Start; 4] = [Start::Now, Start::Open, Start::Close, Start::Resume];
const SELF_MATCHES: [Option<SelfMatch>; 4] = [
    None,
    Some(SelfMatch::Decrement),
    Some(SelfMatch::CancelOldest),
    Some(SelfMatch::CancelNewest),
];
const MARKINGS: [Marking; 3] = [Marking::Long, Marking::Short, Marking::ShortExempt];
const ALLOCATIONS: [Allocation; 3] =
    [Allocation::PriceTime, Allocation::ProRata, Allocation::PriceSetter];

#[inline]
fn pack_price(price: Option<Price>) -> u64 {
    match price {
        None => 0,
        Some(Price(units)) if (units as u64).wrapping_sub(1) < PRICE_MASK => units as u64,
        Some(_) => PRICE_MASK,
    }
}

#[inline]
fn unpack_price(word: u64) -> Option<Price> {
    Some(Price((word & PRICE_MASK) as i64)).filter(|price| price.0 != 0)
}

#[inline]
fn pack_quote_side(price: Option<Price>) -> u64 {
    pack_price(price.filter(|price| price.is_in_range()))
}

#[inline]
const fn is_sale(style: u32) -> bool {
    matches!(KIND.get(style), NEW | AMEND) && SIDE.get(style) == Side::Sell as u32
}

impl Command {
    /// Packs `action` on `symbol` at `time`.
    #[inline(always)]
    pub fn new(time: Time, symbol: SymbolId, action: Action) -> Command {
        let mut command = Command { time, ..bytemuck::Zeroable::zeroed() };
        let mut limit = 0;
        command.style = match action {
            Action::New { id, order } => {
                (command.id, limit) = (id, pack_price(order.price));
                NEW | command.pack_order(&order)
            }
            Action::Amend { id, order } => {
                (command.id, limit) = (id, pack_price(order.price));
                AMEND | command.pack_order(&order)
            }
            Action::Cancel { id } => {
                command.id = id;
                CANCEL
            }
            Action::Reduce { id, qty } => {
                (command.id, command.qty) = (id, qty);
                REDUCE
            }
            Action::Trim { id, qty } => {
                (command.id, command.qty) = (id, qty);
                TRIM
            }
            Action::Replace { id, qty, price } => {
                (command.id, command.qty, limit) = (id, qty.unwrap_or(0), pack_price(price));
                REPLACE | HAS_VALUE.put(qty.is_some().into())
            }
            Action::MassCancel { firm, all_symbols } => {
                command.expiry_and_firm = u64::from(firm.unwrap_or(0)) << EXPIRY_BITS;
                MASS_CANCEL
                    | HAS_VALUE.put(firm.is_some().into())
                    | ALL_SYMBOLS.put(all_symbols.into())
            }
            Action::Quote(quote) => {
                (limit, command.id) = (pack_quote_side(quote.bid), pack_quote_side(quote.ask));
                QUOTE
            }
            Action::Halt => HALT,
            Action::Resume => RESUME,
            Action::Clock => CLOCK,
            Action::Book => BOOK,
            Action::Configure(settings) => {
                command.qty = settings.round_lot;
                CONFIGURE
                    | TICK.put(settings.tick as u32)
                    | ALLOCATION.put(settings.allocation as u32)
            }
            Action::RoundLot(shares) => {
                command.qty = shares;
                ROUND_LOT
            }
            Action::Restrict => RESTRICT,
            Action::Unrestrict => UNRESTRICT,
            Action::Bands { lower, upper } => {
                (limit, command.id) = (pack_quote_side(lower), pack_quote_side(upper));
                BANDS
            }
            Action::CloseMarket => CLOSE_MARKET,
            Action::Revise(revision) => {
                command.qty = revision as u32;
                REVISE
            }
        };
        command.price_and_symbol = limit;
        command.with_symbol(symbol)
    }

    /// Stores the order's fields and returns its style bits.
    #[inline(always)]
    fn pack_order(&mut self, order: &Order) -> u32 {
        let (tif, expiry) = match order.tif {
            TimeInForce::Day => (0, 0),
            TimeInForce::Ioc => (IOC, 0),
            TimeInForce::FillOrKill => (2, 0),
            TimeInForce::Mioc => (3, 0),
            TimeInForce::MarketDay => (4, 0),
            TimeInForce::Gtmc => (5, 0),
            TimeInForce::Until(end) => {
                (UNTIL, end.0.saturating_sub(self.midnight()).min(Time::DAY_NS))
            }
            TimeInForce::Gtc => (7, 0),
            TimeInForce::MarketGtc => (8, 0),
        };
        let (discretion, discretion_word) = match order.discretion {
            None | Some(Discretion::Amount(Price::ZERO)) => (0, 0),
            Some(Discretion::Amount(amount)) => (1, pack_price(Some(amount))),
            Some(Discretion::Price(price)) => (2, pack_price(Some(price))),
            Some(Discretion::Pegged { peg, offset, limit }) => {
                let offset = offset.0.clamp(-DISCRETION_OFFSET_MAX, DISCRETION_OFFSET_MAX);
                (3 + peg as u32, pack_price(limit) | (offset as u64) << PRICE_BITS)
            }
        };
        self.qty = order.qty;
        self.offset = order.offset.0.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
        self.size_term = if order.min_qty > 0 { order.min_qty } else { order.display_qty };
        self.expiry_and_firm = expiry | u64::from(order.firm) << EXPIRY_BITS;
        self.discretion = discretion_word;
        SIDE.put(order.side as u32)
            | PROTOCOL.put(order.protocol as u32)
            | TIF.put(tif)
            | TYPE.put(order.order_type as u32)
            | PEG.put(order.peg.map_or(0, |peg| peg as u32 + 1))
            | START.put(order.start as u32)
            | SIZE_TERM.put(u32::from(order.min_qty > 0) | u32::from(order.display_qty > 0) << 1)
            | DISCRETION.put(discretion)
            | SELF_MATCH.put(order.self_match.map_or(0, |mode| mode as u32 + 1))
            | TRADE_NOW.put(order.trade_now.into())
            | ROUTE.put(order.route.into())
            | ISO.put(order.iso.into())
            | ATTRIBUTABLE.put(order.attributable.into())
    }

    /// When it happens.
    #[inline]
    pub const fn time(&self) -> Time {
        self.time
    }

    /// The symbol it names.
    #[inline]
    pub const fn symbol(&self) -> SymbolId {
        (self.price_and_symbol >> PRICE_BITS) as u32
    }

    /// The same command at another time. An expiry keeps its time of day.
    #[inline]
    pub const fn with_time(self, time: Time) -> Command {
        Command { time, ..self }
    }

    /// The same command on another symbol.
    #[inline]
    pub fn with_symbol(self, symbol: SymbolId) -> Command {
        let symbol = u64::from(symbol.min(SYMBOL_MASK)) << PRICE_BITS;
        Command { price_and_symbol: self.price_and_symbol & PRICE_MASK | symbol, ..self }
    }

    /// The same new or amended sell order, marked long, short or short exempt. Any other command is unchanged.
    ///
    /// The marking is no part of the [`Action`], so a command that is unpacked and packed again
    /// must be marked again. A replace keeps it.
    #[inline]
    pub const fn with_marking(self, marking: Marking) -> Command {
        if !is_sale(self.style) {
            return self;
        }
        Command { style: self.style & !MARKING.mask() | MARKING.put(marking as u32), ..self }
    }

    /// How a new or amended sell order is marked; `Long` for any other command.
    #[inline]
    pub fn marking(&self) -> Marking {
        Command::marking_of(self.style)
    }

    #[inline]
    pub(crate) fn marking_of(style: u32) -> Marking {
        MARKING.pick(style, &MARKINGS).filter(|_| is_sale(style)).unwrap_or_default()
    }

    /// The same replace, saying whether the order is an intermarket sweep if it arrives anew. Any
    /// other command is unchanged. Like a marking, this is no part of the [`Action`].
    pub const fn with_sweep(self, is_sweep: bool) -> Command {
        if KIND.get(self.style) != REPLACE {
            return self;
        }
        Command { style: self.style & !ISO.mask() | ISO.put(is_sweep as u32), ..self }
    }

    /// Whether it is a replace that [says that it is a sweep](Command::with_sweep).
    pub const fn has_sweep(&self) -> bool {
        KIND.get(self.style) == REPLACE && ISO.get(self.style) == 1
    }

    /// Whether it is about one order, or a quote, as nearly all are.
    #[doc(hidden)]
    #[inline]
    pub const fn is_order_or_quote(&self) -> bool {
        matches!(KIND.get(self.style), NEW | CANCEL | REDUCE | REPLACE | QUOTE | TRIM | AMEND)
    }

    /// The away quote, if that is what it sets. Cheaper than [`action`](Command::action).
    #[inline]
    pub fn quote(&self) -> Option<Quote> {
        (KIND.get(self.style) == QUOTE).then(|| self.price_pair())
    }

    /// For a quote: its two sides as keys.
    #[inline(always)]
    pub(crate) fn touch(&self) -> Touch {
        let key = |side, word: u64| match Price((word & PRICE_MASK) as i64) {
            price if price.is_in_range() => Key::new(side, price),
            _ => Key::ABSENT,
        };
        Sides([key(Side::Buy, self.price_and_symbol), key(Side::Sell, self.id)])
    }

    #[inline]
    fn price_pair(&self) -> Quote {
        let side = |word| unpack_price(word).filter(|&price| price <= Price::MAX);
        Quote { bid: side(self.price_and_symbol), ask: side(self.id) }
    }

    /// What it asks for, or `None` if the bytes are not a command.
    // Inlined, a caller that looks for one kind decodes no other.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn action(&self) -> Option<Action> {
        let (id, style) = (self.id, self.style);
        Some(match KIND.get(style) {
            NEW => Action::New { id, order: self.order()? },
            AMEND => Action::Amend { id, order: self.order()? },
            CANCEL => Action::Cancel { id },
            REDUCE => Action::Reduce { id, qty: self.qty },
            TRIM => Action::Trim { id, qty: self.qty },
            REPLACE => Action::Replace { id, qty: self.new_qty(), price: self.limit() },
            MASS_CANCEL => Action::MassCancel {
                firm: (HAS_VALUE.get(style) == 1).then_some(self.firm()),
                all_symbols: ALL_SYMBOLS.get(style) == 1,
            },
            QUOTE => Action::Quote(self.quote()?),
            HALT => Action::Halt,
            RESUME => Action::Resume,
            CLOCK => Action::Clock,
            BOOK => Action::Book,
            CONFIGURE => Action::Configure(SymbolSettings {
                tick: TICK.pick(style, &[Tick::Penny, Tick::HalfPenny])?,
                round_lot: self.qty,
                allocation: ALLOCATION.pick(style, &ALLOCATIONS)?,
            }),
            BANDS => Action::Bands { lower: self.price_pair().bid, upper: self.price_pair().ask },
            _ => match style {
                RESTRICT => Action::Restrict,
                UNRESTRICT => Action::Unrestrict,
                ROUND_LOT => Action::RoundLot(self.qty),
                CLOSE_MARKET => Action::CloseMarket,
                REVISE if self.qty == Revision::V1 as u32 => Action::Revise(Revision::V1),
                REVISE if self.qty == Revision::V2 as u32 => Action::Revise(Revision::V2),
                REVISE if self.qty == Revision::V3 as u32 => Action::Revise(Revision::V3),
                _ => return None,
            },
        })
    }

    #[inline]
    pub(crate) fn order(&self) -> Option<Order> {
        let style = self.style;
        let tif = match TIF.get(style) {
            0 => TimeInForce::Day,
            IOC => TimeInForce::Ioc,
            2 => TimeInForce::FillOrKill,
            3 => TimeInForce::Mioc,
            4 => TimeInForce::MarketDay,
            5 => TimeInForce::Gtmc,
            UNTIL => TimeInForce::Until(self.expiry()?),
            7 => TimeInForce::Gtc,
            8 => TimeInForce::MarketGtc,
            _ => return None,
        };
        let [min_qty, display_qty] = self.size_terms();
        Some(Order {
            side: self.side(),
            qty: self.qty,
            price: self.limit(),
            order_type: TYPE.pick(style, &TYPES)?,
            peg: PEG.pick(style, &PEGS)?,
            offset: self.offset(),
            tif,
            start: START.pick(style, &STARTS)?,
            protocol: PROTOCOL.pick(style, &PROTOCOLS)?,
            min_qty,
            display_qty,
            discretion: self.discretion()?,
            firm: self.firm(),
            self_match: SELF_MATCH.pick(style, &SELF_MATCHES)?,
            trade_now: TRADE_NOW.get(style) == 1,
            route: ROUTE.get(style) == 1,
            iso: ISO.get(style) == 1,
            attributable: ATTRIBUTABLE.get(style) == 1,
        })
    }

    /// When an order that ends at a set time does.
    #[inline]
    pub(crate) fn expiry(&self) -> Option<Time> {
        let from_midnight = self.expiry_and_firm & ((1 << EXPIRY_BITS) - 1);
        (TIF.get(self.style) == UNTIL).then(|| Time(self.midnight().saturating_add(from_midnight)))
    }

    /// `None` if the bytes are no discretion.
    #[inline]
    pub(crate) fn discretion(&self) -> Option<Option<Discretion>> {
        let price = unpack_price(self.discretion);
        Some(match DISCRETION.get(self.style) {
            0 => None,
            1 => Some(Discretion::Amount(price?)),
            2 => Some(Discretion::Price(price?)),
            pegged => Some(Discretion::Pegged {
                peg: (*PEGS.get(pegged as usize - 2)?)?,
                offset: Price(self.discretion as i64 >> PRICE_BITS),
                limit: price,
            }),
        })
    }

    /// Whether an order of this style that rests displayed at its limit needs no detail.
    #[inline]
    pub(crate) const fn rests_plainly(style: u32) -> bool {
        style & !(INERT | SELF_MATCH.mask() | TRADE_NOW.mask()) == NEW
    }

    /// The command's kind, but `NEW` only for a displayed day or IOC order with no attribute that
    /// could affect it while it keeps clear of other prices.
    #[inline]
    pub(crate) const fn plain_kind(&self) -> u32 {
        if self.offset == 0 { self.style & !(INERT | TIF.put(IOC)) } else { 0 }
    }

    pub(crate) const FORM_BITS: u32 = 37;

    /// All of a new order but the values of its numbers.
    #[inline(always)]
    pub(crate) fn form(&self) -> u64 {
        let given = [
            self.limit_units() != 0,
            self.offset != 0,
            self.size_term != 0,
            self.firm() != 0,
            self.discretion & PRICE_MASK != 0,
        ];
        u64::from(self.style)
            | given.into_iter().fold(0, |bits, bit| bits << 1 | u64::from(bit)) << 32
    }

    #[inline(always)]
    pub(crate) fn limit(&self) -> Option<Price> {
        unpack_price(self.price_and_symbol)
    }

    #[inline(always)]
    pub(crate) fn offset(&self) -> Price {
        Price(self.offset.into())
    }

    /// The minimum and the display size.
    #[inline(always)]
    pub(crate) fn size_terms(&self) -> [u32; 2] {
        [1, 2].map(|bit| if SIZE_TERM.get(self.style) & bit == 0 { 0 } else { self.size_term })
    }

    /// An order of this style, less all its numbers.
    pub(crate) fn bare_order(style: u32) -> Option<Order> {
        Command { style: style & !DISCRETION.mask(), ..bytemuck::Zeroable::zeroed() }.order()
    }

    #[inline]
    pub(crate) const fn side(&self) -> Side {
        Command::side_of(self.style)
    }

    #[inline]
    pub(crate) const fn side_of(style: u32) -> Side {
        if SIDE.get(style) == 0 { Side::Buy } else { Side::Sell }
    }

    /// The style of the new order that this enters, or that an amendment stands for.
    #[inline]
    pub(crate) const fn order_style(&self) -> u32 {
        self.style & !KIND.mask() | NEW
    }

    #[inline]
    pub(crate) const fn firm(&self) -> FirmId {
        (self.expiry_and_firm >> EXPIRY_BITS) as FirmId
    }

    /// The open size that a replace asks for.
    #[inline]
    pub(crate) fn new_qty(&self) -> Option<u32> {
        (HAS_VALUE.get(self.style) == 1).then_some(self.qty)
    }

    /// The limit in units; 0 for none.
    #[inline]
    pub(crate) const fn limit_units(&self) -> u64 {
        self.price_and_symbol & PRICE_MASK
    }

    const fn midnight(&self) -> u64 {
        self.time.0 - self.time.time_of_day().0
    }
}

impl std::fmt::Debug for Command {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Command")
            .field(&self.time)
            .field(&self.symbol())
            .field(&self.action())
            .finish()
    }
}
