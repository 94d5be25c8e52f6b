//! Folding numbers into few prefixes.
//!
//! Prefixes form a tree, with ten children to each. A prefix whose numbers all go one way is one row.
//! Otherwise it takes the route that most of its children have, and only the others get rows, which
//! win by being longer. So a range with one port in it is two rows, not dozens.
//!
//! No row can say "nowhere", so a prefix that has an unrouted number gets no row at all.

use std::array;

use super::{
    allocation::RangeCursor,
    merge::Merge,
    prefix::{National, Prefix, RouteId, Row},
    routes::Routes,
};

/// How a reader of the table finds a number's row.
#[derive(Clone, Copy, PartialEq)]
pub enum Matching {
    LongestPrefix,
    /// A DNS wildcard covers nothing below another name that exists, even if that name exists only
    /// because of one beneath it (RFC 4592, 2.2.2). So each prefix on the way down to an exception
    /// needs a wildcard of its own.
    Wildcards,
}

/// What a prefix needs from a row of its own or of an ancestor. Its exceptions already have rows.
#[derive(Clone, Copy, PartialEq)]
enum Need {
    /// Some of its numbers have no route, so no row may cover it.
    NoRow,
    All(RouteId),
    AllButExceptions(RouteId),
}

impl Need {
    fn route(self) -> Option<RouteId> {
        match self {
            Self::NoRow => None,
            Self::All(route) | Self::AllButExceptions(route) => Some(route),
        }
    }
}

/// Consecutive numbers that go one way.
struct Stretch {
    last: National,
    route: Option<RouteId>,
    /// Where they would go if they were not ported.
    holder: Option<RouteId>,
}

pub struct Fold<'a> {
    ported: Merge<'a>,
    next_ported: Option<(National, RouteId)>,
    ranges: RangeCursor<'a>,
    routes: &'a Routes,
    matching: Matching,
    rows: Vec<Row>,
}

impl<'a> Fold<'a> {
    pub fn new(
        ported: Merge<'a>,
        ranges: RangeCursor<'a>,
        routes: &'a Routes,
        matching: Matching,
    ) -> Self {
        let mut fold = Self {
            ported,
            next_ported: None,
            ranges,
            routes,
            matching,
            rows: Vec::new(),
        };
        fold.take_ported();
        fold
    }

    /// An area's rows, ascending. Ask for the areas in order.
    pub fn rows_of(&mut self, area: Prefix) -> &[Row] {
        self.rows.clear();
        if let Some(route) = self.fold(area).route() {
            self.rows.insert(
                0,
                Row {
                    prefix: area,
                    route,
                },
            );
        }
        &self.rows
    }

    #[inline]
    fn fold(&mut self, prefix: Prefix) -> Need {
        let stretch = self.stretch_from(prefix.first());
        if stretch.last >= prefix.last() {
            stretch.route.map_or(Need::NoRow, Need::All)
        } else {
            self.fold_children(prefix, stretch.holder)
        }
    }

    fn fold_children(&mut self, prefix: Prefix, holder: Option<RouteId>) -> Need {
        let mut places = [0; 10];
        let needs: [Need; 10] = array::from_fn(|digit| {
            places[digit] = self.rows.len();
            self.fold(prefix.child(digit))
        });
        if matches!(needs[0], Need::All(_)) && needs.iter().all(|it| *it == needs[0]) {
            return needs[0];
        }
        let shared = commonest(&needs, holder);
        // Each row goes before its exceptions. Backwards, so that the earlier places stay true.
        for (digit, need) in needs.into_iter().enumerate().rev() {
            let inherits = match need {
                Need::AllButExceptions(_) if self.matching == Matching::Wildcards => false,
                _ => need.route() == shared,
            };
            if let Some(route) = need.route().filter(|_| !inherits) {
                let prefix = prefix.child(digit);
                self.rows.insert(places[digit], Row { prefix, route });
            }
        }
        shared.map_or(Need::NoRow, Need::AllButExceptions)
    }

    /// `number` must never descend.
    #[inline]
    fn stretch_from(&mut self, number: National) -> Stretch {
        while self.next_ported.is_some_and(|(ported, _)| ported < number) {
            self.take_ported();
        }
        let (last, holder) = match self.ranges.seek(number) {
            Some(range) if range.first <= number => (range.last, range.carrier),
            Some(later) => (later.first - 1, None),
            None => (National::MAX, None),
        };
        let holder = holder.map(|carrier| self.routes.id(carrier));
        let (last, route) = match self.next_ported {
            Some((ported, route)) if ported == number => (number, Some(route)),
            Some((ported, _)) => (last.min(ported - 1), holder),
            None => (last, holder),
        };
        Stretch {
            last,
            route,
            holder,
        }
    }

    fn take_ported(&mut self) {
        let next = self.ported.next();
        self.next_ported = next.map(|(number, carrier)| (number, self.routes.id(carrier)));
    }
}

/// The route that most of `needs` have, if all have one. A tie goes to the holder, whose route the
/// prefixes above most likely have.
fn commonest(needs: &[Need; 10], holder: Option<RouteId>) -> Option<RouteId> {
    if needs.contains(&Need::NoRow) {
        return None;
    }
    let routes = needs.map(Need::route);
    let votes = |route: Option<RouteId>| routes.iter().filter(|it| **it == route).count();
    if votes(holder) >= 5 {
        return holder;
    }
    routes
        .into_iter()
        .max_by_key(|it| (votes(*it), *it == holder))?
}
