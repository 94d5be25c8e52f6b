//! What a delivery or a retraction will do: the difference between a forecast without it and one with it.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::in_the_end;
use crate::{
    home::Home,
    intake::Contents,
    publish::{
        Load,
        plan::{Worked, work_out},
    },
    register::{
        Carrier, CarrierTable, Code, Entry, Hold, Indicator, Judgement, Moment, Name, Number,
        ResponseCode, Rules, Slot,
    },
    store::{Amendment, Horizon, Overturned, Store},
    support::{
        error::Result,
        spool::{Sorted, Spool, pair_up},
    },
};

/// How many set-aside events and ended ports are named.
const NAMED: usize = 20;

#[derive(Debug, Clone, Default, Serialize, ToSchema)]
pub struct Effects {
    /// How many events there are of each name.
    pub events: BTreeMap<String, u64>,
    /// How many events name each carrier.
    pub carriers: BTreeMap<String, u64>,
    /// Codes that the carrier table lacks, if it has any.
    #[schema(value_type = Vec<String>)]
    pub unknown_carriers: Vec<Code>,
    #[schema(value_type = Option<String>)]
    pub earliest: Option<Moment>,
    #[schema(value_type = Option<String>)]
    pub latest: Option<Moment>,
    /// Numbers whose entry will differ, once every hold has ended.
    pub entries_changed: u64,
    /// Of those, how many now keep the entry that they have, or stay without one.
    pub entries_kept: u64,
    /// The rest, by the entry that they get.
    pub entries: Vec<EntryCount>,
    pub set_aside: u64,
    pub set_aside_by_code: BTreeMap<String, u64>,
    pub warnings: u64,
    /// The first 20 that will be set aside, and the first 20 that will apply with a warning.
    pub problems: Vec<Foreseen>,
    /// Events that an edition has taken in, and that late ones will cancel or have judged otherwise.
    pub overturned: u64,
    /// The first 20 of those, each with what it had come to.
    pub overturned_events: Vec<Foreseen>,
    /// Open ports that will end without completing.
    pub ports_ended: u64,
    /// The first 20 of their numbers.
    #[schema(value_type = Vec<String>)]
    pub ports_ended_on: Vec<Number>,
    /// Ports that will be open, and would not have been.
    pub ports_opened: u64,
    /// Whether these changes alone are enough to stop a scheduled run.
    pub trips_brake: bool,
    /// Whether they alone add an implausible number of entries.
    pub adds_too_many: bool,
    #[serde(skip)]
    pub(super) contents: Contents,
    #[serde(skip)]
    pub(super) names: CarrierTable,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct EntryCount {
    #[schema(value_type = String)]
    pub carrier: Code,
    #[schema(value_type = String)]
    pub indicator: Indicator,
    pub count: u64,
}

/// An event that will be set aside, or apply with a warning.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Foreseen {
    /// In the file, unless the event was already stored.
    pub line: Option<u64>,
    #[schema(value_type = String)]
    pub at: Moment,
    #[schema(value_type = String)]
    pub event: Name,
    #[schema(value_type = Option<String>)]
    pub number: Option<Number>,
    /// The response code; none for a warning.
    pub code: Option<&'static str>,
    pub cause: &'static str,
}

impl Effects {
    /// Of an amendment, and of any events that `scratch` has beyond `without`. If that is an excerpt,
    /// `among` are its numbers.
    pub(super) fn of(
        home: &Home,
        (scratch, among): (&Store, Option<&[Number]>),
        without: Horizon,
        amendment: &Amendment,
        contents: &Contents,
        line_of: impl Fn(i64) -> Option<u64>,
    ) -> Result<Self> {
        let with = Horizon {
            last_seq: i64::MAX,
            last_retraction: without.last_retraction + 1,
            ..without
        };
        scratch.amend(with.last_retraction, amendment)?;
        let (rules, newest) = (home.rules(), scratch.newest_edition()?);
        let worked =
            |to| work_out(scratch, among, &rules, newest.as_slice(), to).map(|it| it.finish());
        Self::between(
            home,
            scratch,
            [worked(without)?, worked(with)?],
            contents,
            line_of,
        )
    }

    /// `journal` has the events that either took in, and `line_of` gives the line that one came from.
    pub(super) fn between(
        home: &Home,
        journal: &Store,
        [mut before, mut after]: [Worked; 2],
        contents: &Contents,
        line_of: impl Fn(i64) -> Option<u64>,
    ) -> Result<Self> {
        let rules = home.rules();
        let mut effects = Self::containing(home, contents)?;
        effects.compare_entries(home, &rules, &mut before, &mut after)?;
        let [known, coming] = [problems(&before)?, problems(&after)?];
        pair_up(
            [&known, &coming],
            |it| *it,
            |known, coming| match coming.filter(|_| known.is_none()) {
                Some(it) => effects.add_problem(it, journal, line_of(it.seq)),
                None => Ok(()),
            },
        )?;
        let overturned = [&before, &after].map(|it| &it.judgements.overturned);
        pair_up(
            overturned,
            |it| (it.number, it.seq),
            |known, coming| match coming.filter(|_| known.is_none()) {
                Some(it) => effects.add_overturned(it, journal),
                None => Ok(()),
            },
        )?;
        effects
            .problems
            .sort_by_key(|it| (it.code.is_none(), it.line.is_none(), it.line));
        Ok(effects)
    }

    fn containing(home: &Home, contents: &Contents) -> Result<Self> {
        let table = home.store.carriers()?;
        let code = |carrier| home.donor().code(carrier);
        let unknown = contents
            .by_carrier
            .keys()
            .filter(|it| table.is_unknown(**it));
        Ok(Self {
            events: contents
                .by_name
                .iter()
                .map(|(name, count)| (name.to_string(), *count))
                .collect(),
            carriers: contents
                .by_carrier
                .iter()
                .map(|(it, count)| (code(*it).to_string(), *count))
                .collect(),
            unknown_carriers: unknown.map(|it| code(*it)).collect(),
            earliest: contents.times.map(|it| it.0),
            latest: contents.times.map(|it| it.1),
            contents: contents.clone(),
            names: table.clone(),
            ..Self::default()
        })
    }

    fn compare_entries(
        &mut self,
        home: &Home,
        rules: &Rules,
        before: &mut Worked,
        after: &mut Worked,
    ) -> Result<()> {
        // A number that only the first forecast touched must be compared too.
        before.each_slot(|number, _| after.slot(number).map(drop))?;
        let mut load = Load::default();
        let mut entries = BTreeMap::<Entry, u64>::new();
        after.each_slot(|number, slot| {
            let (would, _) = in_the_end(number, &before.slot(number)?, rules);
            let (will, change) = in_the_end(number, slot, rules);
            self.compare_ports(number, &would, &will, slot.state.hold.as_deref());
            if would.entry != will.entry {
                self.entries_changed += 1;
                match change.filter(|it| !it.is_ageing()) {
                    None => self.entries_kept += 1,
                    Some(change) => {
                        load.count(&change);
                        change
                            .after
                            .iter()
                            .for_each(|it| *entries.entry(*it).or_default() += 1);
                    }
                }
            }
            Ok(())
        })?;
        let counted = entries.into_iter().map(|(entry, count)| EntryCount {
            carrier: home.donor().code(entry.carrier),
            indicator: entry.indicator,
            count,
        });
        self.entries = counted.collect();
        if home.settings.brake.trips(load.disturbed.max(load.added), 0) {
            let total = home.store.newest_counts()?.total();
            self.trips_brake = load.trips(home, total);
            self.adds_too_many = load.adds_too_many(home, total);
        }
        Ok(())
    }

    fn compare_ports(&mut self, number: Number, would: &Slot, will: &Slot, hold: Option<&Hold>) {
        let [was, is] = [would, will].map(|slot| slot.state.open_port().map(|port| port.carrier));
        // An imported port's carrier is unknown, and a merger changes a port's carrier.
        let is_merger = self.contents.mergers > 0;
        let continues = was
            .zip(is)
            .is_some_and(|(was, is)| was.is_none() || was == is || is_merger);
        let gains = |carrier: Option<Carrier>| match (carrier, hold) {
            (Some(carrier), Some(hold)) => hold.carrier == carrier,
            (Some(carrier), None) => will.state.holder == Some(carrier),
            (None, hold) => hold.is_some(),
        };
        if !continues && was.is_some_and(|carrier| !gains(carrier)) {
            self.ports_ended += 1;
            self.ports_ended_on
                .extend((self.ports_ended_on.len() < NAMED).then_some(number));
        }
        self.ports_opened += u64::from(is.is_some() && !continues);
    }

    fn add_problem(&mut self, it: Judgement, journal: &Store, line: Option<u64>) -> Result<()> {
        let (code, cause, count) = match (it.outcome.result, it.outcome.warning) {
            (Err(code), _) => (Some(code.as_str()), code.reason(), &mut self.set_aside),
            (Ok(_), Some(warning)) => (None, warning.reason(), &mut self.warnings),
            (Ok(_), None) => return Ok(()),
        };
        *count += 1;
        let is_named = *count <= NAMED as u64;
        if let Some(code) = code {
            *self.set_aside_by_code.entry(code.into()).or_default() += 1;
        }
        if is_named && let Some(stored) = journal.event(it.seq)? {
            self.problems.push(Foreseen {
                line,
                at: stored.event.at,
                event: stored.event.name,
                number: it.number,
                code,
                cause,
            });
        }
        Ok(())
    }

    fn add_overturned(&mut self, it: Overturned, journal: &Store) -> Result<()> {
        self.overturned += 1;
        if self.overturned <= NAMED as u64
            && let Some(stored) = journal.event(it.seq)?
        {
            self.overturned_events.push(Foreseen {
                line: None,
                at: stored.event.at,
                event: stored.event.name,
                number: Some(it.number),
                code: it.was.err().map(ResponseCode::as_str),
                cause: it
                    .was
                    .map_or_else(ResponseCode::reason, |it| it.explain().0),
            });
        }
        Ok(())
    }
}

/// The judgements that set an event aside or warn of it.
fn problems(worked: &Worked) -> Result<Sorted<Judgement>> {
    let redone = worked.judgements.redone.iter();
    let mut problems = Spool::default();
    for judgement in worked.judgements.new.iter().chain(redone) {
        let judgement = judgement?;
        if judgement.outcome.result.is_err() || judgement.outcome.warning.is_some() {
            problems.push(judgement)?;
        }
    }
    Ok(problems.sorted())
}
