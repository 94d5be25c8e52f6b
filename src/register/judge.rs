//! Whether an event contradicts a number's state, and with which response code.

use super::{Kind, Port, ResponseCode, State, reading::Case};

/// An event that presumes a held completion is judged as if the hold had ended.
pub(super) fn judge(state: &State, case: Case) -> Result<(), ResponseCode> {
    let Case { event, rules, .. } = case;
    let holder = Some(state.serving_carrier(rules));
    let is_ported = holder != Some(rules.donor.carrier());
    let open = state.find(case, |port| Port::is_open(port) && state.hold.is_none());
    let open = open.map(|at| &state.ports[at]);
    let gains = || match holder == event.carrier {
        true if is_ported => Err(ResponseCode::AlreadyHolder),
        true => Err(ResponseCode::NotPorted),
        false => Ok(()),
    };
    match event.name.kind() {
        Kind::Requested if !case.is_for_donor() => Ok(()),
        Kind::Confirmed if state.confirms_open_port(case) => Ok(()),
        Kind::Requested | Kind::Confirmed => gains().and(match open {
            Some(port) if port.carrier == event.carrier => Err(ResponseCode::PortOpen),
            Some(_) => {
                let transfer = state.is_transfer(event.carrier, rules);
                Err(case.reading.code_for_rival(event, transfer))
            }
            None => Ok(()),
        }),
        Kind::Completed => gains(),
        Kind::Expired if state.successor_of_expired(case).is_some() => Ok(()),
        Kind::Withdrawn | Kind::Expired => refuse_if(
            state.hold.is_some() || open.is_some_and(|port| !event.names(port.carrier)),
            ResponseCode::EndingInvalid,
        ),
        Kind::Reversed => refuse_if(
            state.own_open_port(case).is_none() && state.own_hold(case).is_none(),
            ResponseCode::NoPort,
        ),
        Kind::GivenBack => {
            refuse_if(
                !is_ported || !event.names(holder),
                ResponseCode::GiveBackInvalid,
            )?;
            refuse_if(
                event.disconnected_on > Some(event.at.day()),
                ResponseCode::GiveBackDate,
            )
        }
        Kind::Merged => refuse_if(
            !state.carriers().any(|it| Some(it) == event.former_carrier),
            ResponseCode::NoPort,
        ),
        _ => Ok(()),
    }
}

fn refuse_if(contradicts: bool, code: ResponseCode) -> Result<(), ResponseCode> {
    if contradicts { Err(code) } else { Ok(()) }
}
