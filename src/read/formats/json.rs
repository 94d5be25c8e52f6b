//! JSON: finding the one list of objects that are rows, wherever it is.
//!
//! The first object that has the needed keys shows where the rows are, and everything else in that
//! place is then a row too, or a bad one. Other objects are wrappers, and are looked into.

use serde_json::value::RawValue;

use super::{
    columns::Column,
    json_text::{CURE, Halt, JsonText, Members, cell, is_line_end},
    table::{InputTable, Receiver},
    text::{Text, too_long},
};
use crate::{
    read::{
        limits,
        log::{Fault, Place, ReadLog, Stop},
        parse::{
            values::{self, as_strs, is_blank, is_listed, key},
            zones,
        },
    },
    support::display::{grouped, quoted},
};

/// Keys under which a list is surely meant for the rows, even when it has none.
const LISTS: &str = "events results entries register data items records rows value";
/// How many objects and values may come before the first row.
const STRAYS: usize = 10_000;
/// How many different sets of keys are remembered at once.
const TABLES: usize = 64;

/// Tells JSON from a table whose title starts with a bracket.
pub fn starts(text: &str) -> bool {
    let mut marks = text.chars().filter(|c| !is_blank(*c));
    matches!(
        (marks.next(), marks.next()),
        (Some('{'), _) | (Some('['), None | Some('{' | '[' | ']' | '"'))
    )
}

/// Values may follow one another, as JSON Lines has them and as `jq` prints them.
pub fn read(text: Text, receiver: &mut Receiver, log: &mut ReadLog) -> Result<(), Stop> {
    let mut walk = Walk {
        json: JsonText::new(text),
        rows: Rows {
            receiver,
            log,
            tables: Vec::new(),
            count: 0,
        },
        rows_path: None,
        strays: Vec::new(),
        has_empty_list: false,
    };
    let top = Location {
        path: String::new(),
        depth: 0,
        may_be_row: true,
    };
    while walk.json.skip_while(is_blank)?.is_some() {
        match walk.value(&top) {
            Ok(()) => {}
            Err(Halt::Stop(stop)) => return Err(stop),
            Err(Halt::Syntax(fault)) if walk.json.is_by_line => {
                walk.rows.log.reach(walk.json.line)?;
                walk.rows.log.bad(None, fault);
                walk.json.skip_while(|c| !is_line_end(c))?;
            }
            Err(Halt::Syntax(fault)) => {
                walk.rows.log.place.line = walk.json.line;
                return Err(fault.into());
            }
        }
    }
    Ok(walk.finish()?)
}

struct Location {
    /// The keys that lead here, each after a dot.
    path: String,
    depth: usize,
    /// It is the whole document, or inside a list.
    may_be_row: bool,
}

impl Location {
    fn is_usual_for_rows(&self) -> bool {
        self.path
            .rsplit_once('.')
            .is_none_or(|(_, last)| is_listed(&key(last), LISTS))
    }
}

/// Something that stood where a row could, before any row had shown where they are.
struct Stray {
    path: String,
    line: u64,
    keys: Vec<String>,
    /// It is probably meant as a row.
    is_likely: bool,
}

struct Walk<'a, 'r, 't> {
    json: JsonText<'t>,
    rows: Rows<'a, 'r>,
    rows_path: Option<String>,
    strays: Vec<Stray>,
    has_empty_list: bool,
}

impl Walk<'_, '_, '_> {
    fn value(&mut self, at: &Location) -> Result<(), Halt> {
        let mark = self.json.next_mark()?;
        let line = self.json.line;
        self.rows.log.reach(line)?;
        let is_among_rows = at.may_be_row && self.rows_path.as_ref() == Some(&at.path);
        match mark {
            '[' if at.depth == 0 => self.list(at),
            _ if is_among_rows => self.row(),
            '{' if at.may_be_row && self.has_needed_keys() => {
                self.find_rows_at(at)?;
                self.row()
            }
            '[' if at.depth < limits::JSON_WRAPPERS => self.list(at),
            '{' if at.depth < limits::JSON_WRAPPERS => self.wrapper(at),
            _ => {
                self.json.take::<Box<RawValue>>()?;
                Ok(self.add_stray(at, line, Vec::new())?)
            }
        }
    }

    fn has_needed_keys(&self) -> bool {
        let members = self.json.peek::<Members>();
        members.is_ok_and(|(it, _)| self.rows.receiver.wanted.is_header(&as_strs(&it.keys)))
    }

    fn find_rows_at(&mut self, at: &Location) -> Result<(), Fault> {
        if let Some(other) = self.rows_path.replace(at.path.clone()) {
            let [first, second] = [&other, &at.path].map(|it| quoted(it.trim_start_matches('.')));
            let cause = format!("it has rows in two places, under {first} and under {second}");
            return Err(Fault::new(cause, "Send only the list that is meant"));
        }
        for stray in self.strays.drain(..).filter(|it| it.path == at.path) {
            let fault = self.rows.lack(&stray.keys);
            self.rows.log.bad_on_line(stray.line, fault);
        }
        Ok(())
    }

    fn row(&mut self) -> Result<(), Halt> {
        match self.json.peek::<Members>() {
            Ok((members, length)) => {
                self.rows.take(members)?;
                self.json.advance(length);
                Ok(())
            }
            Err((line, fault)) => {
                self.json.line = line;
                Err(Halt::Syntax(fault))
            }
        }
    }

    fn list(&mut self, at: &Location) -> Result<(), Halt> {
        self.json.expect("[")?;
        if self.json.next_mark()? == ']' {
            self.has_empty_list = true;
            return self.json.expect("]").map(drop);
        }
        let inside = Location {
            path: at.path.clone(),
            depth: at.depth + 1,
            may_be_row: true,
        };
        loop {
            self.value(&inside)?;
            if self.json.expect(",]")? == ']' {
                return Ok(());
            }
        }
    }

    /// A wrapper's value. A list under the rows' own key is not itself one of them.
    fn container(&mut self, mark: char, at: &Location) -> Result<(), Halt> {
        match mark {
            '[' if at.depth < limits::JSON_WRAPPERS => self.list(at),
            _ => self.value(at),
        }
    }

    fn wrapper(&mut self, at: &Location) -> Result<(), Halt> {
        let line = self.json.line;
        let rows_before = self.rows.count;
        let mut keys = Vec::new();
        let mut unread = Vec::new();
        let mut has_usual_list = false;
        self.json.expect("{")?;
        let mut is_open = self.json.next_mark()? != '}';
        if !is_open {
            self.json.expect("}")?;
        }
        while is_open {
            let mut name: String = self.json.take()?;
            name.truncate(name.floor_char_boundary(limits::LABEL_CHARS));
            self.json.expect(":")?;
            let inside = Location {
                path: format!("{}.{name}", at.path),
                depth: at.depth + 1,
                may_be_row: at.may_be_row && at.depth > 0,
            };
            let mark = self.json.next_mark()?;
            let rows_before = self.rows.count;
            if mark == '[' || mark == '{' {
                has_usual_list |= mark == '[' && inside.is_usual_for_rows();
                self.container(mark, &inside)?;
            } else {
                let value: Box<RawValue> = self.json.take()?;
                self.rows.log.place.line = self.json.line;
                self.rows.hear(&name, &cell(&value)?)?;
            }
            if keys.len() < limits::TITLE_ROWS {
                let may_matter = mark == '[' || self.rows.receiver.wanted.count_known(&[&name]) > 0;
                if may_matter && self.rows.count == rows_before && !is_zone_key(&name) {
                    unread.push(quoted(&name));
                }
                keys.push(name);
            }
            is_open = self.json.expect(",}")? == ',';
        }
        if self.rows.count > rows_before && !unread.is_empty() {
            (self.rows.log).note(format!(
                "keys around the rows that are not read: {}",
                unread.join(", ")
            ));
        } else if self.rows.count == rows_before && !has_usual_list {
            self.add_stray(at, line, keys)?;
        }
        Ok(())
    }

    fn add_stray(&mut self, at: &Location, line: u64, keys: Vec<String>) -> Result<(), Fault> {
        if !at.may_be_row || self.rows_path.is_some() {
            return Ok(());
        }
        let known = self.rows.receiver.wanted.count_known(&as_strs(&keys));
        self.strays.push(Stray {
            path: at.path.clone(),
            line,
            keys,
            is_likely: known > 1 || (at.depth > 0 && at.is_usual_for_rows()),
        });
        if self.strays.len() > STRAYS {
            return Err(self.failure());
        }
        Ok(())
    }

    fn finish(mut self) -> Result<(), Fault> {
        let is_empty_delivery = self.has_empty_list && !self.strays.iter().any(|it| it.is_likely);
        if self.rows_path.is_none() && !is_empty_delivery {
            return Err(self.failure());
        }
        self.rows.finish()
    }

    fn failure(&mut self) -> Fault {
        let wanted = self.rows.receiver.wanted;
        let objects = self.strays.iter().rev().filter(|it| !it.keys.is_empty());
        let closest =
            objects.max_by_key(|it| (wanted.count_known(&as_strs(&it.keys)), it.is_likely));
        let Some(Stray { line, keys, .. }) =
            closest.filter(|it| it.is_likely || !it.path.is_empty())
        else {
            self.rows.log.place = Place::default();
            let cause = match self.strays.len() {
                0..=STRAYS => "it is JSON, but has no list of objects that are rows".into(),
                _ => format!(
                    "it is JSON, but no row is among its first {} values",
                    grouped(STRAYS)
                ),
            };
            return Fault::new(cause, CURE);
        };
        self.rows.log.place.line = *line;
        wanted.show(&as_strs(keys), &wanted.roles(&as_strs(keys)), self.rows.log);
        self.rows.lack(keys)
    }
}

/// Objects as the rows of tables: one table for each set of keys.
struct Rows<'a, 'r> {
    receiver: &'a mut Receiver<'r>,
    log: &'a mut ReadLog,
    tables: Vec<(Vec<String>, InputTable)>,
    count: u64,
}

impl Rows<'_, '_> {
    fn take(&mut self, Members { keys, values }: Members) -> Result<(), Stop> {
        self.count += 1;
        let known = self.tables.iter().position(|it| it.0 == keys);
        let index = match known {
            Some(index) => index,
            None => {
                if self.tables.len() == TABLES {
                    self.finish()?;
                }
                let table = InputTable::new(&as_strs(&keys), self.receiver, self.log)?;
                self.tables.push((keys, table));
                self.tables.len() - 1
            }
        };
        let table = &mut self.tables[index].1;
        let cells = values.iter().zip(&table.header.roles).map(|(value, role)| {
            let text = match cell(value) {
                Err(_) if role.column().is_none() => "".into(),
                text => text?,
            };
            if role.column().is_some() && value.get().starts_with(['[', '{']) {
                let cure = "Give text or a number, and one row for each";
                return Err(Fault::new("a value is a list or an object", cure));
            }
            Ok(text)
        });
        match cells.collect::<Result<Vec<_>, _>>() {
            Ok(cells) => table.take(&as_strs(&cells), self.receiver, self.log)?,
            Err(fault) => self.log.bad(None, fault),
        }
        Ok(())
    }

    /// A wrapper's plain value may state the zone, by its key or in its words.
    fn hear(&mut self, name: &str, value: &str) -> Result<(), Fault> {
        let value = values::clean(value);
        if value.is_empty() || !self.receiver.wanted.shape.has(Column::At) {
            Ok(())
        } else if is_zone_key(name) {
            let zone = zones::parse_zone(&value.to_ascii_lowercase());
            self.receiver
                .zone
                .add(zone, format!("the key {}", quoted(name)))
        } else {
            self.receiver
                .zone
                .hear(&format!("{name} {value}"), self.log)
        }
    }

    fn lack(&self, keys: &[String]) -> Fault {
        let wanted = self.receiver.wanted;
        match wanted.missing(&wanted.roles(&as_strs(keys))) {
            _ if keys.is_empty() => {
                Fault::new("it is among the rows, but is no object with keys", CURE)
            }
            missing if missing.is_empty() => too_long("JSON object"),
            missing => wanted.lack("the object has no key", &missing),
        }
    }

    fn finish(&mut self) -> Result<(), Fault> {
        (self.tables.drain(..)).try_for_each(|(_, mut table)| table.finish(self.log))
    }
}

fn is_zone_key(name: &str) -> bool {
    let key = key(name);
    key.ends_with("timezone") || is_listed(&key, "tz utcoffset tzoffset timezoneoffset timezoneid")
}
