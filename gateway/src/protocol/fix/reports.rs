//! Execution reports and the other application messages to FIX and FLITE clients.

use midpeg_engine::Price;

use super::Fix;
use crate::config::PortProtocol;
use crate::protocol::{Change, Moment, Refusal, Report, Standing, Ticket};
use crate::session::begin_stored;
use crate::tagvalue::tag::*;
use crate::tagvalue::{Fields, PutField};

const ECHOED: [u32; 14] = [
    ACCOUNT,
    SYMBOL,
    SIDE,
    ORDER_QTY,
    ORD_TYPE,
    PRICE,
    TIME_IN_FORCE,
    EXEC_INST,
    DISPLAY,
    PEG_DIFFERENCE,
    MIN_QTY,
    MAX_FLOOR,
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
    open: u32,
    executed: u32,
    notional: u64,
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
        Report::Purged { request, is_done, .. } => {
            let request = parse(request);
            let echoed = [ACCOUNT, CL_ORD_ID, CLIENT_ID, PURGE_TYPE, SYMBOL, SIDE, GROUP_ID];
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
        Change::Replaced { .. } => (REPLACED, REPLACED),
        Change::Cancelled { .. } if ticket.open > 0 => (RESTATED, live_status(ticket)),
        Change::Cancelled { .. } => (CANCELLED, CANCELLED),
        Change::Executed { .. } if ticket.open > 0 => (PARTLY_FILLED, PARTLY_FILLED),
        Change::Executed { .. } => (FILLED, FILLED),
        Change::Modified | Change::Reshown { .. } => return,
    };
    let Ticket { open, executed, notional, .. } = *ticket;
    let mut execution = Execution { exec_type, status, fill: None, open, executed, notional };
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

fn put_execution(
    out: &mut Vec<u8>,
    execution: &Execution,
    entry: &Fields<'_>,
    now: Moment,
    serial: u64,
) {
    match execution.fill {
        Some((_, _, match_number)) => out.value(EXEC_ID, match_number),
        None => out.value(EXEC_ID, format_args!("R{serial}")),
    };
    let (shares, price, _) = execution.fill.unwrap_or_default();
    let executed = u64::from(execution.executed);
    let average = (execution.notional + executed / 2).checked_div(executed).unwrap_or(0);
    out.field(EXEC_TRANS_TYPE, b"0").field(EXEC_TYPE, &[execution.exec_type]);
    out.field(ORD_STATUS, &[execution.status]).field(EXEC_BROKER, b"INET").echo(entry, &ECHOED);
    out.value(LAST_SHARES, shares).value(LAST_PX, price).value(LEAVES_QTY, execution.open);
    out.value(CUM_QTY, executed).value(AVG_PX, Price(average as i64));
    out.time(TRANSACT_TIME, now.utc_ns());
}

fn put_cancel_reject(out: &mut Vec<u8>, request: &Fields<'_>, order: Standing<'_>) {
    const TOO_LATE: u8 = 0;
    const UNKNOWN_ORDER: u8 = 1;
    const BROKER_OPTION: u8 = 2;
    let (id, status, reason) = match order {
        Standing::Live(ticket) => (Some(ticket.id), live_status(ticket), BROKER_OPTION),
        Standing::Done { id, was_filled: true } => (Some(id), FILLED, TOO_LATE),
        Standing::Done { id, was_filled: false } => (Some(id), CANCELLED, TOO_LATE),
        Standing::Unknown => (None, REJECTED, UNKNOWN_ORDER),
    };
    match id {
        Some(id) => out.value(ORDER_ID, id),
        None => out.field(ORDER_ID, b"Unknown"),
    };
    out.echo(request, &[CL_ORD_ID, ORIG_CL_ORD_ID]).field(ORD_STATUS, &[status]);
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
