//! Execution reports and the other application messages to FIX and FLITE clients.

use midpeg_engine::Price;

use super::Fix;
use crate::protocol::{
    Change, Ending, Fate, Moment, PortProtocol, Refusal, Report, Standing, Ticket,
};
use crate::tagvalue::tag::*;
use crate::tagvalue::{Fields, PutField, begin_stored};

const ECHOED: [u32; 16] = [
    ACCOUNT,
    SYMBOL,
    SYMBOL_SUFFIX,
    SIDE,
    ORD_TYPE,
    TIME_IN_FORCE,
    EXPIRE_TIME,
    EXEC_INST,
    DISPLAY,
    PEG_DIFFERENCE,
    MIN_QTY,
    MAX_FLOOR,
    DISCRETION_INST,
    DISCRETION_OFFSET,
    CAPACITY,
    GROUP_ID,
];

// The values of ExecType and OrdStatus.
const NEW: u8 = b'0';
const PARTLY_FILLED: u8 = b'1';
const FILLED: u8 = b'2';
const CANCELLED: u8 = b'4';
const REPLACED: u8 = b'5';
const REJECTED: u8 = b'8';
const RESTATED: u8 = b'D';

/// What one execution report says beyond its order's own fields.
#[derive(Default)]
struct Execution {
    exec_type: u8,
    status: u8,
    /// Shares, price and match number.
    fill: Option<(u32, Price, u64)>,
    /// It answers an Order Status Request, and tells nothing new.
    is_status: bool,
    /// OrderQty and Price, where they are not as entered.
    qty: Option<u32>,
    price: Option<Price>,
    open: u32,
    executed: u32,
    notional: u64,
}

impl Execution {
    /// Of an order from which `removed` shares have just been cancelled, leaving none.
    fn of(ticket: &Ticket, exec_type: u8, status: u8, removed: u32) -> Execution {
        let Ticket { open, executed, notional, repriced: price, .. } = *ticket;
        let qty = Some(executed + open + removed);
        Execution { exec_type, status, qty, price, open, executed, notional, ..Default::default() }
    }
}

pub(super) fn put_report(
    dialect: Fix,
    report: &Report<'_>,
    now: Moment,
    serial: u64,
    out: &mut Vec<u8>,
) {
    let parse = |message| Fields::parse(message).unwrap_or_default();
    match *report {
        Report::DayStarts | Report::DayEnds if dialect == Fix::Lite => {
            let status = if matches!(report, Report::DayStarts) { 2 } else { 3 };
            begin_stored(out, b"h", now.utc_ns()).value(TRAD_SES_STATUS, status);
        }
        Report::Rejected { entry, token, refusal } => {
            let execution =
                Execution { exec_type: REJECTED, status: REJECTED, ..Default::default() };
            begin_stored(out, b"8", now.utc_ns()).field(ORDER_ID, b"NONE").field(CL_ORD_ID, token);
            put_execution(out, &execution, &parse(entry), now, serial);
            put_refusal(out, dialect, refusal);
        }
        Report::Order(ticket, change) => put_change(out, dialect, ticket, change, now, serial),
        Report::Refused { request, order, refusal } => {
            put_cancel_reject(begin_stored(out, b"9", now.utc_ns()), &parse(request), order);
            if let Standing::Live(_) = order {
                put_refusal(out, dialect, refusal);
            }
        }
        Report::Status { request, order } => put_status(out, &parse(request), order, now),
        Report::Purged { request, is_done, .. } => {
            let request = parse(request);
            let echoed =
                [ACCOUNT, CL_ORD_ID, CLIENT_ID, PURGE_TYPE, SYMBOL, SYMBOL_SUFFIX, SIDE, GROUP_ID];
            begin_stored(out, b"PR", now.utc_ns()).echo(&request, &echoed);
            if is_done {
                out.field(PURGE_RESPONSE, request.text(PURGE_TYPE));
            } else {
                out.field(PURGE_RESPONSE, b"0");
                out.field(PURGE_REJECT_REASON, &[Refusal::Firm.codes().fix]);
            }
        }
        Report::DayStarts | Report::DayEnds | Report::LastToken { .. } => {}
    }
}

fn put_change(
    out: &mut Vec<u8>,
    dialect: Fix,
    ticket: &Ticket,
    change: Change<'_>,
    now: Moment,
    serial: u64,
) {
    let (exec_type, status) = match change {
        Change::Accepted => (NEW, NEW),
        // Of the states that an order is in, a report gives the one that FIX ranks highest.
        Change::Replaced { .. } if ticket.open == 0 => (REPLACED, FILLED),
        Change::Replaced { .. } if ticket.executed > 0 => (REPLACED, PARTLY_FILLED),
        Change::Replaced { .. } => (REPLACED, REPLACED),
        Change::Cancelled { .. } if ticket.open > 0 => (RESTATED, live_status(ticket)),
        Change::Cancelled { .. } => (CANCELLED, CANCELLED),
        Change::Executed { .. } if ticket.open > 0 => (PARTLY_FILLED, PARTLY_FILLED),
        Change::Executed { .. } => (FILLED, FILLED),
        Change::Modified | Change::Reshown { .. } => return,
    };
    let removed = match change {
        Change::Cancelled { qty, .. } if ticket.open == 0 => qty,
        _ => 0,
    };
    let mut execution = Execution::of(ticket, exec_type, status, removed);
    let protocol = if dialect == Fix::Full { PortProtocol::Fix } else { PortProtocol::Flite };

    begin_stored(out, b"8", now.utc_ns()).value(ORDER_ID, ticket.id);
    match change {
        Change::Replaced { previous } => {
            out.field(CL_ORD_ID, &ticket.token).field(ORIG_CL_ORD_ID, previous)
        }
        Change::Cancelled { request: Some(request), .. } => {
            let own = if request.is_empty() { &ticket.token } else { request };
            out.field(CL_ORD_ID, own).field(ORIG_CL_ORD_ID, &ticket.token)
        }
        _ => out.field(CL_ORD_ID, &ticket.token),
    };
    match change {
        Change::Executed { qty, price, liquidity, match_number } => {
            execution.fill = Some((qty, price, match_number));
            out.field(LIQUIDITY_FLAG, &[liquidity.letter(protocol)]);
        }
        Change::Cancelled { cause, .. } => {
            out.field(TEXT, &[cause.letter(protocol)]);
        }
        _ => {}
    }
    if exec_type == RESTATED {
        out.field(EXEC_RESTATEMENT_REASON, b"5");
    }
    out.field(CLIENT_ID, ticket.firm.trim_ascii_end());
    put_execution(out, &execution, &Fields::parse(&ticket.entry).unwrap_or_default(), now, serial);
}

fn put_status<'a>(out: &mut Vec<u8>, request: &Fields<'a>, order: Standing<'a>, now: Moment) {
    const UNKNOWN_ORDER: u8 = 5;
    let status = status_of(order);
    let bare = Execution { exec_type: status, status, ..Default::default() };
    begin_stored(out, b"8", now.utc_ns());
    match id_of(order) {
        Some(id) => out.value(ORDER_ID, id),
        None => out.field(ORDER_ID, b"NONE"),
    };
    let mut entry = None;
    let execution = match order {
        Standing::Live(ticket) => {
            out.field(CL_ORD_ID, &ticket.token);
            if &ticket.token[..] != request.text(CL_ORD_ID) {
                out.field(ORIG_CL_ORD_ID, request.text(CL_ORD_ID));
            }
            entry = Fields::parse(&ticket.entry);
            Execution::of(ticket, status, status, 0)
        }
        Standing::Done(Fate { qty, executed, notional, .. }) => {
            out.echo(request, &[CL_ORD_ID]);
            Execution { qty: Some(qty), executed, notional, ..bare }
        }
        Standing::Unknown => {
            out.echo(request, &[CL_ORD_ID]).value(ORD_REJ_REASON, UNKNOWN_ORDER);
            Execution { qty: Some(0), ..bare }
        }
    };
    let execution = Execution { is_status: true, ..execution };
    put_execution(out, &execution, entry.as_ref().unwrap_or(request), now, 0);
}

fn put_execution(
    out: &mut Vec<u8>,
    execution: &Execution,
    entry: &Fields<'_>,
    now: Moment,
    serial: u64,
) {
    match execution.fill {
        Some((_, _, match_number)) => out.value(EXEC_ID, match_number),
        None if execution.is_status => out.field(EXEC_ID, b"0"),
        None => out.value(EXEC_ID, format_args!("R{serial}")),
    };
    let (shares, price, _) = execution.fill.unwrap_or_default();
    let executed = u64::from(execution.executed);
    let average = (execution.notional + executed / 2).checked_div(executed).unwrap_or(0);
    out.field(EXEC_TRANS_TYPE, if execution.is_status { b"3" } else { b"0" });
    out.field(EXEC_TYPE, &[execution.exec_type]);
    out.field(ORD_STATUS, &[execution.status]).field(EXEC_BROKER, b"INET").echo(entry, &ECHOED);
    match execution.qty {
        Some(qty) => out.value(ORDER_QTY, qty),
        None => out.echo(entry, &[ORDER_QTY]),
    };
    match execution.price {
        Some(price) => out.value(PRICE, price),
        None => out.echo(entry, &[PRICE]),
    };
    out.value(LAST_SHARES, shares).value(LAST_PX, price).value(LEAVES_QTY, execution.open);
    out.value(CUM_QTY, executed).value(AVG_PX, Price(average as i64));
    out.time(TRANSACT_TIME, now.utc_ns());
}

fn put_cancel_reject(out: &mut Vec<u8>, request: &Fields<'_>, order: Standing<'_>) {
    const TOO_LATE: u8 = 0;
    const UNKNOWN_ORDER: u8 = 1;
    const BROKER_OPTION: u8 = 2;
    let reason = match order {
        Standing::Live(_) => BROKER_OPTION,
        Standing::Done(fate) if fate.ending != Ending::Rejected => TOO_LATE,
        Standing::Done(_) | Standing::Unknown => UNKNOWN_ORDER,
    };
    match id_of(order) {
        Some(id) => out.value(ORDER_ID, id),
        None => out.field(ORDER_ID, b"Unknown"),
    };
    out.echo(request, &[CL_ORD_ID, ORIG_CL_ORD_ID]).field(ORD_STATUS, &[status_of(order)]);
    let response_to = if request.text(MSG_TYPE) == b"F" { 1 } else { 2 };
    out.value(CXL_REJ_REASON, reason).value(CXL_REJ_RESPONSE_TO, response_to);
}

fn put_refusal(out: &mut Vec<u8>, dialect: Fix, refusal: Refusal) {
    let codes = refusal.codes();
    match dialect {
        Fix::Full => out.field(TEXT, &[codes.fix]).value(EXTENDED_REASON, codes.ouch50),
        Fix::Lite => out.field(TEXT, &[codes.ouch42]),
    };
}

fn live_status(ticket: &Ticket) -> u8 {
    if ticket.executed > 0 { PARTLY_FILLED } else { NEW }
}

fn status_of(order: Standing<'_>) -> u8 {
    match order {
        Standing::Live(ticket) => live_status(ticket),
        Standing::Done(Fate { ending: Ending::Filled, .. }) => FILLED,
        Standing::Done(Fate { ending: Ending::Rejected, .. }) | Standing::Unknown => REJECTED,
        Standing::Done(_) => CANCELLED,
    }
}

/// The client was never given an id for an order that was rejected.
fn id_of(order: Standing<'_>) -> Option<u64> {
    match order {
        Standing::Live(ticket) => Some(ticket.id),
        Standing::Done(fate) if fate.ending != Ending::Rejected => Some(fate.id),
        Standing::Done(_) | Standing::Unknown => None,
    }
}
