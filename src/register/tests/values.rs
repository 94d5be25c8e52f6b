use chrono::{Datelike, TimeDelta};

use crate::{
    register::*,
    testing::{at, day},
};

fn holidays(year: i32) -> String {
    let days = day(&format!("{year}-01-01"))
        .iter_days()
        .take_while(|it| it.year() == year);
    let holidays = days.filter(|it| Calendar::default().is_holiday(*it));
    holidays
        .map(|it| it.format("%-d/%-m").to_string())
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn national_holidays_follow_their_rules() {
    assert_eq!(holidays(2021), "1/1 26/1 2/4 5/4 25/4 25/12 27/12 28/12");
    assert_eq!(
        holidays(2022),
        "3/1 26/1 15/4 18/4 25/4 22/9 25/12 26/12 27/12"
    );
    assert_eq!(holidays(2025), "1/1 27/1 18/4 21/4 25/4 25/12 26/12");
    assert_eq!(holidays(2026), "1/1 26/1 3/4 6/4 25/4 25/12 28/12");
}

#[test]
fn settings_add_and_remove_holidays_and_drop_saturdays() {
    let add_holidays = [day("2026-12-24")].into();
    let remove_holidays = [day("2026-12-28")].into();
    let calendar = Calendar {
        saturday_editions: false,
        add_holidays,
        remove_holidays,
    };
    assert_eq!(
        calendar.edition_day_after(day("2026-12-23")),
        day("2026-12-28")
    );
}

#[test]
fn days_have_23_24_or_25_hours() {
    let hours =
        |date: &str| Moment::end_of(day(date)).since(Moment::end_of(day(date).pred_opt().unwrap()));
    assert_eq!(
        ["2026-10-04", "2026-10-05", "2026-04-05"].map(hours),
        [23, 24, 25].map(TimeDelta::hours)
    );
}

#[test]
fn a_repeated_hour_is_its_first_passing_and_a_skipped_one_is_standard_time() {
    assert_eq!(
        at("2026-04-05 02:30").to_string(),
        "2026-04-05T02:30:00+11:00"
    );
    assert_eq!(
        at("2026-10-04 02:30").to_string(),
        "2026-10-04T03:30:00+11:00"
    );
}

#[test]
fn deadlines_count_business_days_from_going_live() {
    let rules = crate::home::Settings::default().rules("900".parse().unwrap());
    let deadlines = Deadlines::new(at("2026-12-24 00:30"), &rules);
    assert_eq!(
        deadlines.route_by(Route::Donor).to_string(),
        "2026-12-29T00:00:00+11:00"
    );
    let holder = Route::Holder("22".parse().unwrap());
    assert_eq!(
        deadlines.route_by(holder).to_string(),
        "2027-01-05T23:59:59+11:00"
    );
}

#[test]
fn industry_names_mean_what_the_code_says() {
    for (name, kind) in [
        ("TCNA", Kind::Requested),
        ("tsna port notification", Kind::Requested),
        ("CNA_CONFIRMATION", Kind::Confirmed),
        ("SNA Rejection", Kind::Rejected),
        ("CCA Retarget Confirmation", Kind::Retargeted),
        ("Cutover complete", Kind::Completed),
        ("TCCA Withdrawal Confirmation", Kind::Withdrawn),
        ("CNA Withdrawal", Kind::Other),
        ("CCA Rejection", Kind::Other),
        ("TSNA Expiry Notification", Kind::Expired),
        ("Emergency Return", Kind::Reversed),
        ("Give-back Confirmation", Kind::GivenBack),
        ("Giveback Notification", Kind::Other),
    ] {
        assert_eq!(name.parse::<Name>().map(Name::kind), Ok(kind), "{name}");
    }
    // Either could mean the advice or its confirmation.
    assert!("Withdrawal".parse::<Name>().is_err() && "Giveback".parse::<Name>().is_err());
}

#[test]
fn carrier_codes_are_padded_to_the_donors_width() {
    let padded = |donor: &str, code: &str| {
        let code = donor.parse::<Donor>().unwrap().code(code.parse().unwrap());
        let mut bytes = Vec::new();
        code.write(&mut bytes);
        assert_eq!(bytes, code.to_string().as_bytes());
        code.to_string()
    };
    assert_eq!(
        [
            padded("900", "22"),
            padded("09", "0007"),
            padded("1", "1234"),
            padded("0900", "0")
        ],
        ["022", "07", "1234", "0000"]
    );
}

#[test]
fn ranges_join_and_admit() {
    let given = [
        "0255501000-0255501999",
        "0255500000-0255500999",
        "0370100000-0370100009",
    ];
    let ranges = Ranges::from(given.map(|it| it.parse().unwrap()).to_vec());
    assert_eq!(ranges.as_slice()[0].to_string(), "0255500000-0255501999");
    let admitted =
        ["0255501999", "0255502000", "0370100009"].map(|it| ranges.admit(it.parse().unwrap()));
    assert_eq!(admitted, [true, false, true]);
}
