//! Every form against a plain look-up, which shares no code with them.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

use fastrand::Rng;

use super::{compare::Comparison, *};
use crate::register::{CarrierDetails, Entry, Indicator, Number, NumberRange};

const DONORS: [u16; 3] = [900, 901, 902];
/// 901's register is never given, 11 and 22 share a route, and the table lacks 44.
const ROUTES: [(u16, u16); 6] = [(900, 1), (901, 2), (902, 3), (11, 4), (22, 4), (33, 5)];
const CARRIERS: [u16; 6] = [11, 22, 33, 44, 900, 902];
/// Cases fall within 1,200 numbers from each of these, so they reach both ends of an area.
const WINDOWS: [u32; 4] = [200_000_000, 255_499_400, 299_998_800, 300_000_000];
const WINDOW: u32 = 1200;

type Entries = BTreeMap<u32, (u16, Indicator)>;

struct Case {
    router: Option<u16>,
    /// Donors in order, with their entries.
    registers: Vec<(u16, Entries)>,
    /// First, last and holder. The carrier table does not name holder 0.
    ranges: Option<Vec<(u32, u32, u16)>>,
}

/// A point on the edge of a block, or just beside one.
fn edge(rng: &mut Rng) -> u32 {
    let block = [1, 10, 10, 100, 100][rng.usize(..5)];
    let edge = rng.u32(..=WINDOW) / block * block;
    (edge + [0, 1, 1, 1, 1, 2][rng.usize(..6)]).clamp(1, WINDOW + 1) - 1
}

impl Case {
    fn random(rng: &mut Rng) -> Self {
        let mut ranges = Vec::new();
        for window in WINDOWS {
            let mut cuts: BTreeSet<_> = (0..rng.u8(..6)).map(|_| window + edge(rng)).collect();
            cuts.extend([window, window + WINDOW]);
            for (first, end) in cuts.iter().zip(cuts.iter().skip(1)) {
                if rng.u8(..6) > 0 {
                    ranges.push((*first, end - 1, [900, 900, 901, 902, 0][rng.usize(..5)]));
                }
            }
        }
        let mut case = Self {
            router: rng.choice([None, Some(11), Some(900)]).unwrap(),
            registers: vec![(902, BTreeMap::new()), (900, BTreeMap::new())],
            ranges: (rng.u8(..4) > 0).then_some(ranges),
        };
        (0..rng.u8(..80)).for_each(|_| case.port(rng));
        case
    }

    fn port(&mut self, rng: &mut Rng) {
        let window = rng.choice(WINDOWS).unwrap();
        let first = edge(rng);
        let count = rng
            .choice([1, 1, 5, 6, 9, 10, 11, 99, 100, 101, 1000])
            .unwrap();
        let entry = (
            rng.choice(CARRIERS).unwrap(),
            *rng.choice(Indicator::ALL).unwrap(),
        );
        let numbers = window + first..window + WINDOW.min(first + count);
        self.registers[rng.usize(..2)]
            .1
            .extend(numbers.map(|it| (it, entry)));
    }

    fn is_listed(&self, number: u32) -> bool {
        self.registers.iter().any(|it| it.1.contains_key(&number))
    }

    fn look_up(&self, number: u32) -> Option<u16> {
        let mut ranges = self.ranges.iter().flatten();
        let range = ranges.find(|it| (it.0..=it.1).contains(&number));
        let holder = range.map(|it| it.2).filter(|it| DONORS.contains(it));
        let mut believed = self
            .registers
            .iter()
            .filter(|it| holder.is_none_or(|holder| holder == it.0));
        let carrier = match believed.find_map(|it| Some((it.0, *it.1.get(&number)?))) {
            None => holder?,
            Some((donor, (carrier, indicator))) => match indicator.as_str() {
                "D" | "E" if [Some(carrier), Some(donor)].contains(&self.router) => carrier,
                "C" | "D" | "E" => donor,
                _ => carrier,
            },
        };
        Some(
            ROUTES
                .iter()
                .find(|it| it.0 == carrier)
                .map_or(carrier, |it| it.1),
        )
    }

    fn sources(&self) -> Sources {
        let number = |it| Number::new(it).unwrap();
        let router = self.router.map(|it| it.to_string().parse().unwrap());
        let registers = self.registers.iter().map(|(donor, entries)| {
            let mut register =
                Register::new(donor.to_string().parse().unwrap(), Path::new(""), router);
            // Out of order, and some twice.
            for (national, (carrier, indicator)) in
                entries.iter().skip(7).chain(entries.iter().take(150))
            {
                let carrier = carrier.to_string().parse().unwrap();
                register.add(
                    number(*national),
                    Entry {
                        carrier,
                        indicator: *indicator,
                    },
                );
            }
            register.sort().unwrap();
            register
        });
        let holding = |(first, last, holder): &(u32, u32, u16)| {
            let range = NumberRange::new(number(*first), number(*last)).unwrap();
            (format!("Holder {holder}"), vec![range])
        };
        let carriers = ROUTES.iter().map(|(code, route)| CarrierDetails {
            code: code.to_string().parse().unwrap(),
            name: None,
            route: Some(route.to_string()),
            acma_holders: vec![format!("HOLDER {code}")],
        });
        Sources {
            registers: registers.collect(),
            holders: self
                .ranges
                .as_ref()
                .map(|it| it.iter().map(holding).collect()),
            carriers: Some(carriers.collect()),
        }
    }
}

fn asked() -> impl Iterator<Item = u32> {
    let around = WINDOWS.into_iter().flat_map(|it| it - 2..it + WINDOW + 2);
    let numbers: BTreeSet<_> = around.filter(|it| Number::new(*it).is_some()).collect();
    numbers.into_iter()
}

fn zone() -> Form {
    Form::Enum(Zone {
        origin: "e164.example".parse().unwrap(),
        name_server: "localhost".parse().unwrap(),
        ttl: 300,
        serial: 1,
    })
}

fn written(sources: &Sources, form: Form) -> String {
    let mut text = Vec::new();
    let table = Table::new(sources, form, &mut Findings::default()).unwrap();
    table.write(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}

/// Routes by prefix, with no leading 0 or 61.
struct Switch(BTreeMap<String, u16>);

impl Switch {
    fn load(table: &str, start: &str) -> Self {
        let rows = table
            .lines()
            .filter_map(|it| it.strip_prefix(start)?.split_once([',', ';']));
        let rows: Vec<_> = rows
            .map(|(prefix, route)| (prefix.to_owned(), route.parse().unwrap()))
            .collect();
        assert!(rows.is_sorted_by(|a, b| a.0 < b.0));
        Self(rows.into_iter().collect())
    }

    fn longest_match(&self, number: u32) -> Option<u16> {
        let digits = number.to_string();
        (1..=9)
            .rev()
            .find_map(|length| self.0.get(&digits[..length]).copied())
    }
}

/// Names as digits from the country code down, which makes an ancestor a prefix.
struct NameServer(BTreeMap<String, u16>);

impl NameServer {
    fn load(zone: &str) -> Self {
        let records = zone.lines().filter_map(|it| it.split_once(" NAPTR "));
        let record = |(name, data): (&str, &str)| {
            let route = data
                .split_once(";npdi;rn=")
                .unwrap()
                .1
                .split(';')
                .next()
                .unwrap();
            (name.rsplit('.').collect(), route.parse().unwrap())
        };
        Self(records.map(record).collect())
    }

    /// RFC 4592, 3.3.1: only the wildcard of the closest name that exists can answer.
    fn query(&self, number: u32) -> Option<u16> {
        let name = format!("61{number}");
        let exists = |name: &&str| {
            let mut after = self.0.range(name.to_string()..);
            after.next().is_some_and(|it| it.0.starts_with(name))
        };
        let closest = (1..=name.len()).rev().map(|it| &name[..it]).find(exists)?;
        let owner = if closest == name {
            name.clone()
        } else {
            format!("{closest}*")
        };
        self.0.get(&owner).copied()
    }
}

#[test]
fn every_form_routes_each_number_as_a_plain_look_up_does() {
    for seed in 0..20 {
        let case = Case::random(&mut Rng::with_seed(seed));
        let sources = case.sources();
        let routing = Switch::load(&written(&sources, Form::Routing), "0");
        let prefixes = Switch::load(&written(&sources, Form::Prefixes), "0");
        let pdbt = Switch::load(&written(&sources, Form::Pdbt), "61");
        let names = NameServer::load(&written(&sources, zone()));
        for number in asked() {
            let route = case.look_up(number);
            let listed = route.filter(|_| case.is_listed(number));
            assert_eq!(
                [
                    routing.longest_match(number),
                    prefixes.longest_match(number),
                    pdbt.longest_match(number),
                    names.query(number)
                ],
                [listed, route, route, route],
                "seed {seed}, 0{number}"
            );
        }
    }
}

#[test]
fn changes_lead_to_the_new_table_and_never_misroute_on_the_way() {
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let before = Case::random(rng);
        let mut after = Case::random(&mut Rng::with_seed(seed + seed % 3 / 2));
        (0..5).for_each(|_| after.port(rng));
        let old = written(&before.sources(), Form::Prefixes);
        let sources = after.sources();
        let table = Table::new(&sources, Form::Prefixes, &mut Findings::default()).unwrap();
        let mut comparison = Comparison::of(&table, old.as_bytes(), Path::new("old")).unwrap();
        let mut changes = Vec::new();
        comparison.write_changes(&table, &mut changes).unwrap();

        let allowed: BTreeMap<_, _> = asked()
            .map(|it| (it, [before.look_up(it), after.look_up(it)]))
            .collect();
        let mut switch = Switch::load(&old, "0");
        for line in str::from_utf8(&changes).unwrap().lines().skip(1) {
            let [action, prefix, route] = line.split(',').collect::<Vec<_>>()[..] else {
                panic!("{line}");
            };
            let prefix = &prefix[1..];
            let was = match action {
                "delete" => switch.0.remove(prefix),
                _ => switch.0.insert(prefix.into(), route.parse().unwrap()),
            };
            assert_eq!(was.is_none(), action == "add", "seed {seed}, {line}");
            let [first, last] = [format!("{prefix:0<9}"), format!("{prefix:9<9}")]
                .map(|it| it.parse::<u32>().unwrap());
            for (number, routes) in allowed.range(first..=last) {
                assert!(
                    routes.contains(&switch.longest_match(*number)),
                    "seed {seed}, {line}"
                );
            }
        }
        assert_eq!(
            switch.0,
            Switch::load(&written(&sources, Form::Prefixes), "0").0
        );

        let rerouted = allowed
            .values()
            .filter(|[before, after]| before != after)
            .count() as u64;
        assert_eq!(comparison.difference.rerouted, rerouted, "seed {seed}");
        let old = written(&before.sources(), zone());
        let table = Table::new(&sources, zone(), &mut Findings::default()).unwrap();
        let comparison = Comparison::of(&table, old.as_bytes(), Path::new("old")).unwrap();
        assert_eq!(comparison.difference.rerouted, rerouted, "seed {seed}");
    }
}

#[test]
fn blocks_fold_and_exceptions_stay_few() {
    let ported = (255_501_100..255_501_200).map(|it| (it, (33, Indicator::Settled)));
    let ported = ported.chain([(255_501_150, (11, Indicator::Added))]);
    let case = Case {
        router: None,
        registers: vec![(900, ported.collect())],
        ranges: Some(vec![
            (255_500_000, 255_509_999, 900),
            (300_000_000, 399_999_999, 901),
        ]),
    };
    assert_eq!(
        written(&case.sources(), Form::Prefixes),
        "prefix,route\n025550,1\n02555011,5\n0255501150,4\n03,2\n"
    );
}

#[test]
fn a_route_takes_the_shape_that_its_form_needs() {
    let text = |form: Form, route| form.route_text("022".parse().unwrap(), route);
    let address = |route| Some(text(zone(), route)?.split('!').nth(2)?.to_owned());
    assert_eq!(
        address("1411").unwrap(),
        r"tel:\\1;npdi;rn=1411;rn-context=+61"
    );
    assert_eq!(address("+611411").unwrap(), r"tel:\\1;npdi;rn=+611411");
    assert_eq!(
        address("192.0.2.1:5060").unwrap(),
        r"sip:\\1;npdi;rn=022;rn-context=+61@192.0.2.1:5060;user=phone"
    );
    assert_eq!(address("a!\" b"), None);
    assert_eq!(text(Form::Prefixes, "a,\"b").unwrap(), r#""a,""b""#);
    assert_eq!(text(Form::Pdbt, "0007").unwrap(), "007");
    assert_eq!(
        [text(Form::Pdbt, "0"), text(Form::Pdbt, "1411")],
        [None, None]
    );
}
