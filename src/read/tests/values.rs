//! Numbers and times, with their right values.

use chrono::{FixedOffset, TimeDelta};
use proptest::prelude::*;

use crate::{
    read::{parse_moment, parse_number, parse_range},
    register::Moment,
    testing::{at, seeded},
};

#[test]
fn numbers_as_people_write_them() {
    for form in [
        "0255501234",
        "(02) 5550 1234",
        "02 5550 1234",
        "02-5550-1234",
        "02.5550.1234",
        "+61 2 5550 1234",
        "+61 (0)2 5550 1234",
        "+61255501234",
        "61255501234",
        "(+61) 2 5550-1234",
        "0011 61 2 5550 1234",
        "02\u{a0}5550\u{202f}1234",
        "255501234",
        "255501234.0",
        "255,501,234",
        "=\"0255501234\"",
        "'0255501234",
        "2.55501234E+08",
        "6.1255501234e10",
        "０２５５５０１２３４",
        "\u{202a}02 5550 1234\u{202c}",
    ] {
        assert_eq!(
            parse_range(form).map(|it| it.to_string()),
            Ok("0255501234-0255501234".into()),
            "{form}"
        );
    }
    for form in [
        "0255501000-0255501099",
        "(02) 5550 1000 – (02) 5550 1099",
        "02-5550-1000-02-5550-1099",
        "255501000 to 255501099",
    ] {
        assert_eq!(
            parse_range(form).map(|it| it.to_string()),
            Ok("0255501000-0255501099".into()),
            "{form}"
        );
    }
}

#[test]
fn each_refused_number_has_its_own_cause() {
    for (form, cause) in [
        ("2.56E+08", "lost digits"),
        ("2,55501E+08", "lost digits"),
        ("0491 570 156", "mobile"),
        ("+61 491 570 156", "mobile"),
        ("491570156", "mobile"),
        ("1800 160 401", "1800"),
        ("1300 975 707", "1300"),
        ("13 00 00", "13,"),
        ("5550 1234", "no area code"),
        ("025550123", "too few digits"),
        ("02555012345", "too many digits"),
        ("0255501000-099", "both ends in full"),
        ("0255501099-0255501000", "no range"),
        ("0255501000-0355501000", "no range"),
        ("+255501234", "not a whole Australian number"),
        ("-255501234", "not a telephone number"),
        ("25550123.4", "not a telephone number"),
        ("O255501234", "not a telephone number"),
        ("0555501234", "not a geographic number"),
    ] {
        let fault = parse_range(form).unwrap_err().to_string();
        assert!(fault.contains(cause), "{form}: {fault}");
    }
    let where_one_is_wanted = parse_number("0255501001 0255501002").unwrap_err();
    assert_eq!(where_one_is_wanted.cure, "Give one ten-digit number");
}

#[test]
fn times_as_people_write_them() {
    for form in [
        "2026-03-02T14:30",
        "2026-03-02 14:30:00",
        "2026-03-02T14:30:00.000+11:00",
        "2026-03-02T03:30Z",
        "2026-03-02 03:30 UTC",
        "2026-03-02T13:30+1000",
        "2026-03-02 11:30:00+08",
        "2026-03-01T22:30-05:00",
        "2026-03-02 13:30 AEST",
        "20260302T143000",
        "20260302T0330Z",
        "2026/03/02 14:30",
        "2/3/2026 14:30",
        "02/03/26 2:30 PM",
        "02-03-2026 2:30pm",
        "02.03.2026 14:30",
        "2 Mar 2026 2.30 p.m.",
        "2-Mar-26 14:30",
        "Monday, 2nd March 2026 at 2:30\u{202f}pm",
        "March 2, 2026 2:30 PM",
        "Mon, 02 Mar 2026 03:30:00 GMT",
        "2/3/2026, 2:30:00 pm",
        "1772422200",
        "1772422200.0",
        "20260302143000",
        "2026-03-02 1430",
        "2/3/2026 14.30",
        "2/3/2026 14:30 PM",
        "02-MAR-26 02.30.00.000000 PM",
        "2026-03-02T14:30+11:00[Australia/Sydney]",
        "1772422200000",
        "Mon Mar 02 14:30:00 AEDT 2026",
        "Mon Mar  2 03:30:00 UTC 2026",
        "Mon Mar 2 14:30:00 2026",
        "Mon Mar 02 2026 11:30:00 GMT+0800 (Australian Western Standard Time)",
        "Mon, 02 Mar 2026 14:30:00 +1100 (AEDT)",
        "2026-03-02 03:30 (UTC)",
        "2026-03-02-14.30.00.000000",
        "02-MAR-26 02.00.00.000000000 PM AUSTRALIA/ADELAIDE",
        "2026-03-02T13:30[Australia/Brisbane]",
        "2026-03-02 14:30:00 +1100 AEDT",
        "/Date(1772422200000)/",
        "\\/Date(1772422200000+0800)\\/",
        "2/3/2026 11:30 Perth time",
    ] {
        assert_eq!(
            parse_moment(form).map(|it| it.to_string()),
            Ok("2026-03-02T14:30:00+11:00".into()),
            "{form}"
        );
    }
    for (form, time) in [
        ("2026-03-02", "12:00"),
        ("2/3/2026", "12:00"),
        ("20260302", "12:00"),
        ("2/3/2026 12:00 am", "00:00"),
        ("2/3/2026 12 pm", "12:00"),
        ("2 March 2026 9am", "09:00"),
        ("2.3.2026 9 a.m.", "09:00"),
    ] {
        assert_eq!(
            parse_moment(form).map(|it| it.to_string()),
            Ok(format!("2026-03-02T{time}:00+11:00")),
            "{form}"
        );
    }
}

#[test]
fn each_refused_time_has_its_own_cause() {
    for (form, cause) in [
        ("3/25/2026 09:00", "month first"),
        ("46083.604", "count of days"),
        ("31/02/2026", "exists"),
        ("26-03-02", "any form"),
        ("yesterday", "any form"),
        ("2026-W10-1", "any form"),
        ("20260231", "exists"),
        ("Mon Feb 30 09:30:00 AEDT 2026", "exists"),
        ("2026-03-02 24:30", "exists"),
        ("2026-03-02 13:00 am", "exists"),
        ("2/3/2026 9:00-10:00", "any form"),
        ("2026-03-02 9:00am - 11:00", "any form"),
        ("2026-03-02 14:3", "any form"),
        ("2026-03-02 14", "any form"),
        ("2026-03-02 14:30 EST", "any form"),
        ("Tuesday 2 March 2026", "wrong day of the week"),
        ("1926-03-02", "1990"),
        ("", "empty"),
    ] {
        let fault = parse_moment(form).unwrap_err().to_string();
        assert!(fault.contains(cause), "{form}: {fault}");
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_punctuation_of_a_number_gives_that_number(
        number in "[2378](5550|7010)[0-9]{4}",
        prefix in prop::sample::select(&["", "0", "(0", "+61 ", "61", "+61 (0)"][..]),
        marks in prop::collection::vec(prop::sample::select(&["", "", " ", "-", ") ", "\u{a0}"][..]), 8),
    ) {
        let marked = number.chars().zip(marks.into_iter().chain([""]));
        let written = marked.fold(prefix.to_owned(), |text, (digit, mark)| format!("{text}{digit}{mark}"));
        prop_assert_eq!(parse_number(&written).unwrap().to_string(), format!("0{number}"));
    }

    #[test]
    fn no_digit_of_a_number_is_ever_invented(text in "[0-9 +().,eE-]{0,14}|\\PC{0,12}") {
        if let Ok(number) = parse_number(&text) {
            let digits: String = text.chars().filter(|c| c.is_numeric()).collect();
            prop_assert!(digits.contains(&number.national().to_string()));
        }
    }

    #[test]
    fn any_spelling_of_a_time_gives_that_time(
        minutes in 0..20_000_000i64,
        east in 0..56i32,
        form in prop::sample::select(&[
            "%FT%T", "%F %R", "%-d/%-m/%Y %-I:%M %p", "%d.%m.%y %R", "%A %e %B %Y %l:%M%P",
            "%b %-d, %Y %T%.3f",
        ][..]),
    ) {
        let moment = at("2001-01-01 00:00").plus(TimeDelta::minutes(minutes));
        let zoned = moment.utc().with_timezone(&FixedOffset::east_opt(east * 900).unwrap());
        prop_assert_eq!(parse_moment(&zoned.format(&format!("{form} %:z")).to_string()), Ok(moment));
        let on_the_wall = moment.wall().format(form).to_string();
        prop_assert_eq!(parse_moment(&on_the_wall).map(Moment::wall), Ok(moment.wall()));
    }

    #[test]
    fn any_text_is_a_time_in_range_or_a_fault(text in "(2026-03-02|2/3/26|20260302)?[0-9 :./Tzapm+é-]{0,16}") {
        if let Ok(moment) = parse_moment(&text) {
            prop_assert!(moment >= at("1990-01-01 00:00").plus(TimeDelta::days(-1)));
            prop_assert!(moment <= at("2099-12-31 23:59").plus(TimeDelta::days(2)));
        }
    }
}
