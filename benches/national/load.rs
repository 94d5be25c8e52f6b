//! A made-up register and its traffic. The same sizes always give the same bytes.

use std::fmt::Write;

use chrono::NaiveDate;
use fastrand::Rng;

const CARRIERS: u32 = 40;

#[derive(Clone)]
pub struct Load {
    rng: Rng,
    /// Numbers with their holders, and no port under way.
    ported: Vec<(u32, u32)>,
    /// Blocks of a hundred numbers that have no entry.
    empty_blocks: Vec<u32>,
    /// Numbers with their holders, and an open port.
    pending: Vec<(u32, u32)>,
    /// Rows that arrive in one, two and three days.
    delayed: [String; 3],
}

impl Load {
    /// Half the entries are in whole blocks of 100, and half are scattered ten to a block.
    pub fn new(entries: usize) -> Self {
        let mut rng = Rng::with_seed(1);
        let mut blocks: Vec<u32> = [2, 3, 7, 8]
            .iter()
            .flat_map(|area| area * 1_000_000 + 300_000..(area + 1) * 1_000_000)
            .collect();
        rng.shuffle(&mut blocks);
        let mut ported = Vec::with_capacity(entries);
        let mut endings = Vec::from_iter(0..100);
        for block in blocks.drain(..entries / 200) {
            let holder = rng.u32(1..=CARRIERS);
            ported.extend((0..100).map(|ending| (block * 100 + ending, holder)));
        }
        for block in blocks.drain(..entries / 20) {
            rng.shuffle(&mut endings);
            ported.extend(
                endings[..10]
                    .iter()
                    .map(|ending| (block * 100 + ending, rng.u32(1..=CARRIERS))),
            );
        }
        ported.sort_unstable();
        Self {
            rng,
            ported,
            empty_blocks: blocks,
            pending: Vec::new(),
            delayed: Default::default(),
        }
    }

    pub fn register(&self) -> String {
        let mut csv = String::from("number,carrier,indicator\n");
        self.ported
            .iter()
            .for_each(|(number, holder)| writeln!(csv, "0{number},{holder:03},").unwrap());
        csv
    }

    pub fn any_ported(&mut self) -> u32 {
        self.ported[self.rng.usize(..self.ported.len())].0
    }

    /// Half are ports out; the rest open a transfer, open a port back or give a number back.
    pub fn day(&mut self, date: NaiveDate, events: usize) -> String {
        self.events(date, events, |load, index| {
            match (index % 2, load.rng.u8(..3)) {
                (1, _) => ("completed", load.port_out()),
                (_, 0) => ("confirmed", load.transfer()),
                (_, 1) => ("requested", (load.take().0, 900)),
                _ => ("given-back", load.take()),
            }
        })
    }

    /// The same with random ids, which fall all over their index.
    pub fn day_with_ids(&mut self, date: NaiveDate, events: usize) -> String {
        let day = self.day(date, events);
        let with_id = |(at, line)| match at {
            0 => format!("id,{line}\n"),
            _ => format!("{:032x},{line}\n", self.rng.u128(..)),
        };
        day.lines().enumerate().map(with_id).collect()
    }

    /// As many ports end as open, and as many numbers leave as join: only history grows.
    pub fn steady_day(&mut self, date: NaiveDate, events: usize) -> String {
        let mut ending = std::mem::take(&mut self.pending);
        let mut settled = Vec::new();
        let csv = self.events(date, events, |load, index| {
            match (index % 4, ending.last().copied()) {
                (0, _) => ("completed", *settled.push_mut(load.port_out())),
                (1, _) => ("given-back", load.take()),
                (2, Some((number, holder))) => {
                    settled.extend(ending.pop());
                    ("withdrawn", (number, holder % CARRIERS + 1))
                }
                _ => ("confirmed", load.transfer()),
            }
        });
        self.pending.extend(ending);
        self.ported.extend(settled);
        csv
    }

    /// The same, with a tenth of the events one to three days late.
    pub fn disorderly_day(&mut self, date: NaiveDate, events: usize) -> String {
        let due = std::mem::take(&mut self.delayed[0]);
        self.delayed.rotate_left(1);
        let mut csv = String::new();
        for (at, row) in self
            .steady_day(date, events)
            .split_inclusive('\n')
            .enumerate()
        {
            match self.rng.usize(..30) {
                days @ 0..3 if at > 0 => self.delayed[days] += row,
                _ => csv += row,
            }
        }
        csv + &due
    }

    fn events(
        &mut self,
        date: NaiveDate,
        count: usize,
        mut next: impl FnMut(&mut Self, usize) -> (&'static str, (u32, u32)),
    ) -> String {
        let mut csv = String::from("at,event,number,carrier,category\n");
        for index in 0..count {
            let (event, (number, carrier)) = next(self, index);
            writeln!(
                csv,
                "{date}T{:02}:{:02}:00,{event},0{number},{carrier:03},A",
                8 + index * 8 / count,
                index % 60
            )
            .unwrap();
        }
        csv
    }

    fn take(&mut self) -> (u32, u32) {
        self.ported.swap_remove(self.rng.usize(..self.ported.len()))
    }

    fn transfer(&mut self) -> (u32, u32) {
        let (number, holder) = self.take();
        self.pending.push((number, holder));
        (number, holder % CARRIERS + 1)
    }

    fn port_out(&mut self) -> (u32, u32) {
        let block = self.empty_blocks[self.rng.usize(..self.empty_blocks.len())];
        (
            block * 100 + self.rng.u32(..100),
            self.rng.u32(1..=CARRIERS),
        )
    }
}
