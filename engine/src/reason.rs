//! Why an order was rejected or cancelled.

/// Why an order was rejected or cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, bytemuck::Zeroable)]
#[repr(u8)]
#[non_exhaustive]
pub enum Reason {
    /// The event is neither.
    None = 0,
    /// A cancel, or a reduction to nothing.
    User = 1,
    /// What an IOC or fill-or-kill order could not take.
    Ioc = 2,
    /// Its time in force, or market hours for a peg, ended.
    Expired = 3,
    /// It had no usable price.
    NoPrice = 4,
    /// It would have traded, posted or routed beyond its collar.
    Collar = 5,
    /// The midpoint moved through a fixed midpoint order.
    MidpointMoved = 6,
    /// The away quote moved through a fixed non-displayed order.
    CrossedByAway = 7,
    /// A midpoint post-only order may not be priced at $1 or less.
    DollarOrLess = 8,
    /// A halt cancelled a midpoint order.
    Halt = 9,
    /// Self-match prevention.
    SelfMatch = 10,
    /// A mass cancel.
    MassCancel = 11,
    /// The symbol is halted.
    Halted = 12,
    /// It came outside the hours for such an order.
    Closed = 13,
    /// This edition of the rules lacks the type or attribute.
    Edition = 14,
    /// Its attributes do not go together.
    Attribute = 15,
    /// Its size or minimum is out of range.
    Qty = 16,
    /// Its price is missing, out of range or off the tick.
    Price = 17,
    /// No live order has this id.
    UnknownId = 18,
    /// A live order has this id.
    DuplicateId = 19,
    /// The engine holds as many orders as its settings allow.
    Full = 20,
    /// The symbol id is out of range, or a symbol with live orders was configured.
    Symbol = 21,
    /// The bytes are not a command.
    Malformed = 22,
    /// Limit Order Protection: its limit is too far through the NBBO.
    LimitProtection = 23,
    /// The best bid reached a fixed non-displayed short sale, under the price test.
    ShortSale = 24,
}

impl Reason {
    /// The name used in files; empty for `None`.
    pub const fn name(self) -> &'static str {
        match self {
            Reason::None => "",
            Reason::User => "user",
            Reason::Ioc => "ioc",
            Reason::Expired => "expired",
            Reason::NoPrice => "no_price",
            Reason::Collar => "collar",
            Reason::MidpointMoved => "midpoint_moved",
            Reason::CrossedByAway => "crossed_by_away",
            Reason::DollarOrLess => "dollar_or_less",
            Reason::Halt => "halt",
            Reason::SelfMatch => "self_match",
            Reason::MassCancel => "mass_cancel",
            Reason::Halted => "halted",
            Reason::Closed => "closed",
            Reason::Edition => "edition",
            Reason::Attribute => "attribute",
            Reason::Qty => "qty",
            Reason::Price => "price",
            Reason::UnknownId => "unknown_id",
            Reason::DuplicateId => "duplicate_id",
            Reason::Full => "full",
            Reason::Symbol => "symbol",
            Reason::Malformed => "malformed",
            Reason::LimitProtection => "limit_protection",
            Reason::ShortSale => "short_sale",
        }
    }
}
