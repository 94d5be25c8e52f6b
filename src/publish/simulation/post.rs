//! The model of deliveries: which events have been heard, who brought each, and which still count.

use std::collections::BTreeSet;

use super::event::Event;

#[derive(Clone)]
pub struct Heard {
    pub event: Event,
    /// The act that took it back.
    out_by: Option<Act>,
    /// Each earlier one, with the delivery that then revived it.
    revivals: Vec<(Act, usize)>,
    /// The last delivery that brought it since it went out.
    came_again_in: Option<usize>,
}

impl Heard {
    pub fn is_in_force(&self) -> bool {
        self.out_by.is_none()
    }
}

/// Each is of a delivery, by its place.
#[derive(Clone, Copy, PartialEq)]
enum Act {
    Arrival(usize),
    /// With how many there had been before.
    Retraction(usize, usize),
}

#[derive(Clone)]
pub struct Delivery {
    /// The product's.
    pub id: i64,
    /// These two are places in `Post::heard`. The second has those that count because of it.
    brought: BTreeSet<usize>,
    caused: BTreeSet<usize>,
    replaces: Option<usize>,
    ended_by: Option<Act>,
}

#[derive(Clone, Default)]
pub struct Post {
    /// In order of arrival, as deliveries are.
    pub heard: Vec<Heard>,
    pub deliveries: Vec<Delivery>,
    retractions: usize,
}

impl Post {
    /// Returns how many events came into force, and how many went out.
    pub fn receive(
        &mut self,
        id: i64,
        file: &[Event],
        revives: bool,
        replaces: Option<usize>,
    ) -> (usize, usize) {
        let place = self.deliveries.len();
        let (mut brought, mut caused) = (BTreeSet::new(), BTreeSet::new());
        let line = std::iter::successors(replaces, |it| self.deliveries[*it].replaces);
        let undone: Vec<_> = line
            .flat_map(|it| [self.deliveries[it].ended_by, Some(Act::Arrival(it))])
            .collect();
        for event in file {
            let known = self.heard.iter().position(|it| it.event.tag == event.tag);
            let at = known.unwrap_or(self.heard.len());
            if known.is_none() {
                self.heard.push(Heard {
                    event: event.clone(),
                    out_by: None,
                    revivals: Vec::new(),
                    came_again_in: None,
                });
            }
            let out_by = &mut self.heard[at].out_by;
            let comes_back = revives || undone.contains(out_by);
            let revived = out_by.take_if(|_| comes_back);
            self.heard[at]
                .revivals
                .extend(revived.map(|it| (it, place)));
            if known.is_none() || revived.is_some() {
                caused.insert(at);
            }
            brought.insert(at);
        }
        let mut removed = 0;
        if let Some(old) = replaces {
            let earliest = file.iter().map(|it| it.at).min().unwrap();
            let last_day = file.iter().map(|it| it.at.date()).max().unwrap();
            let has_moved_on = (self.deliveries[old].brought.iter())
                .all(|at| self.heard[*at].event.at.date() < last_day);
            for at in &self.deliveries[old].brought - &brought {
                let event = &self.heard[at].event;
                let is_mended = event.id.is_some() && file.iter().any(|it| it.id == event.id);
                let is_vouched = self.vouchers(at, None).any(|it| it != old);
                let is_passed = has_moved_on && event.at.date() < earliest.date();
                if is_mended || !(is_vouched || is_passed) || event.at >= earliest {
                    removed += self.take_out(at, Act::Arrival(place));
                }
            }
            self.deliveries[old]
                .ended_by
                .get_or_insert(Act::Arrival(place));
        }
        let counts = (caused.len(), removed);
        let is_same_file = self.deliveries.iter().any(|it| it.brought == brought);
        if replaces.is_some() || !caused.is_empty() || !is_same_file {
            for at in &brought {
                self.heard[*at].came_again_in = Some(place);
            }
            self.deliveries.push(Delivery {
                id,
                brought,
                caused,
                replaces,
                ended_by: None,
            });
        }
        counts
    }

    /// Returns how many events went out and how many came back, unless it has nothing to do.
    pub fn take_back(&mut self, place: usize, keeps_repeated: bool) -> Option<(usize, usize)> {
        if self.is_replaced(place) {
            return None;
        }
        let it = self.deliveries[place].clone();
        let act = Act::Retraction(place, self.retractions);
        self.retractions += 1;
        let stands = it.ended_by.is_none();
        let has_events = it.brought.iter().any(|at| self.heard[*at].is_in_force());
        let (mut went, mut came) = (0, 0);
        for at in it.brought {
            let keeps = |other: usize| match other < place {
                true => !it.caused.contains(&at),
                false => other > place && keeps_repeated,
            };
            if !self.vouchers(at, Some(Act::Arrival(place))).any(keeps) {
                went += self.take_out(at, act);
            }
        }
        for at in (0..self.heard.len()).filter(|_| stands) {
            let Heard {
                event,
                out_by,
                revivals,
                ..
            } = &self.heard[at];
            let was_undone = |(act, by): &(Act, usize)| {
                *act == Act::Arrival(place)
                    && out_by.is_some()
                    && *out_by == self.deliveries[*by].ended_by
            };
            if (*out_by == Some(Act::Arrival(place)) || revivals.iter().any(was_undone))
                && !self.has_rival(event)
            {
                self.heard[at].out_by = None;
                came += 1;
            }
        }
        if went + came == 0 && !(stands && has_events) {
            return None;
        }
        if stands {
            self.deliveries[place].ended_by = Some(act);
            for other in &mut self.deliveries {
                other.ended_by.take_if(|it| *it == Act::Arrival(place));
            }
        }
        Some((went, came))
    }

    fn take_out(&mut self, at: usize, act: Act) -> usize {
        let it = &mut self.heard[at];
        let was_in_force = it.is_in_force();
        if was_in_force {
            (it.out_by, it.came_again_in) = (Some(act), None);
        }
        was_in_force.into()
    }

    /// The deliveries that brought an event and stand, or would but for an act.
    fn vouchers(&self, at: usize, but_for: Option<Act>) -> impl Iterator<Item = usize> {
        let vouches =
            move |it: &Delivery| it.brought.contains(&at) && [None, but_for].contains(&it.ended_by);
        (0..self.deliveries.len()).filter(move |it| vouches(&self.deliveries[*it]))
    }

    /// Whether another event that is in force has its id.
    fn has_rival(&self, event: &Event) -> bool {
        let mut in_force = self.heard.iter().filter(|it| it.is_in_force());
        event.id.is_some()
            && in_force.any(|it| it.event.id == event.id && it.event.tag != event.tag)
    }

    pub fn first_to_bring(&self, tag: usize) -> usize {
        let has = |it: &Delivery| it.brought.iter().any(|at| self.heard[*at].event.tag == tag);
        self.deliveries.iter().position(has).unwrap()
    }

    pub fn is_replaced(&self, place: usize) -> bool {
        let is_undone = |it: &Delivery| matches!(it.ended_by, Some(Act::Retraction(..)));
        (self.deliveries.iter()).any(|it| it.replaces == Some(place) && !is_undone(it))
    }

    /// What a delivery brought, or else all, less what has since been mended.
    pub fn events_of(&self, delivery: Option<usize>) -> Vec<Event> {
        let mut ids = BTreeSet::new();
        let newest_first = (0..self.heard.len()).rev();
        let its = newest_first
            .filter(|at| delivery.is_none_or(|it| self.deliveries[it].brought.contains(at)));
        let events = its.map(|at| self.heard[at].event.clone());
        events
            .filter(|it| !self.has_rival(it) && it.id.is_none_or(|id| ids.insert(id)))
            .collect()
    }

    pub fn count_came_again(&self) -> usize {
        let stands = |place: usize| self.deliveries[place].ended_by.is_none();
        let came_again = |it: &&Heard| !it.is_in_force() && it.came_again_in.is_some_and(stands);
        self.heard.iter().filter(came_again).count()
    }
}
