//! The queries behind the work lists that are about ports.

use chrono::NaiveDate;
use rusqlite::Row;

use super::ports::{SELECT_HOLD, SELECT_PORT, hold, port};
use crate::{
    register::{Carrier, Hold, Moment, Number, Port, TIMESLOT},
    store::{Page, Store, bulk::json_list, first},
    support::error::Result,
};

const PAST_LIFETIME: &str =
    "stage <> 'requested' AND lives_until < ? AND number NOT IN (SELECT number FROM hold)";
/// A category B cutover has its whole timeslot (7.3.57), so it is compared with the earlier ?2.
const CUTOVER_PASSED: &str = "cutover < ?1 AND (category IS NOT 'B' OR cutover < ?2)
    AND NOT EXISTS (SELECT 1 FROM hold WHERE hold.number = port.number
                    AND (port.stage <> 'requested' OR hold.carrier = port.carrier))";

/// A number whose calls the donor passes on.
pub struct Transit {
    pub number: Number,
    /// The carrier of its held completion, which has the customer already.
    pub held_for: Option<Carrier>,
    pub is_pending: bool,
    pub last_day: Option<NaiveDate>,
}

impl Store {
    pub fn holds(&self, page: Page, visit: impl FnMut((Number, Hold)) -> Result<()>) -> Result<()> {
        self.each(
            &format!("{SELECT_HOLD} ORDER BY number LIMIT ? OFFSET ?"),
            (page.limit, page.offset),
            hold,
            visit,
        )
    }

    pub fn count_holds(&self) -> Result<u64> {
        self.one("SELECT count(*) FROM hold", (), first)
    }

    pub fn overdue_ports(
        &self,
        today: NaiveDate,
        page: Page,
        visit: impl FnMut((Number, Port)) -> Result<()>,
    ) -> Result<()> {
        let sql = format!(
            "{SELECT_PORT} WHERE {PAST_LIFETIME} ORDER BY lives_until, number LIMIT ? OFFSET ?"
        );
        self.each(&sql, (today, page.limit, page.offset), port, visit)
    }

    /// Of all numbers, or only of some.
    pub fn count_overdue_ports(&self, today: NaiveDate, among: Option<&[Number]>) -> Result<u64> {
        let count = |from| format!("SELECT count(*) FROM {from} WHERE {PAST_LIFETIME}");
        match among {
            None => self.one(&count("port"), [today], first),
            Some(numbers) => {
                let some = "(SELECT DISTINCT value AS number FROM json_each(?)) CROSS JOIN port USING (number)";
                self.one(&count(some), (json_list(numbers), today), first)
            }
        }
    }

    /// Ports whose confirmed cutover has passed with no completion, oldest first.
    pub fn passed_cutovers(
        &self,
        now: Moment,
        page: Page,
        visit: impl FnMut((Number, Port)) -> Result<()>,
    ) -> Result<()> {
        let sql = format!(
            "{SELECT_PORT} WHERE {CUTOVER_PASSED} ORDER BY cutover, number LIMIT ?3 OFFSET ?4"
        );
        let bounds = (now, now.plus(-TIMESLOT), page.limit, page.offset);
        self.each(&sql, bounds, port, visit)
    }

    pub fn count_passed_cutovers(&self, now: Moment) -> Result<u64> {
        let sql = format!("SELECT count(*) FROM port WHERE {CUTOVER_PASSED}");
        self.one(&sql, (now, now.plus(-TIMESLOT)), first)
    }

    /// Numbers that the donor routes in transit: from a completion (10.3.1, 8.2.25), while pending
    /// (10.5.2), or after an A, B or F (1, 2, 6) that no C or D (3, 4) has followed (10.3.3, 10.5.5,
    /// 10.5.10). A number that has completed its port back is the donor's own.
    ///
    /// A forecast has its own `port` and `hold`. Providers route by what was published, so this also
    /// reads the real ones.
    pub fn in_transit(
        &self,
        today: NaiveDate,
        visit: impl FnMut(Transit) -> Result<()>,
    ) -> Result<()> {
        let real = if self.is_scratch { "stored" } else { "main" };
        let sql = format!("SELECT number, carrier, max(is_pending), max(last_day) FROM (
                       SELECT number, true AS is_pending, NULL AS last_day FROM {real}.port WHERE shown
                       UNION ALL SELECT number, false, NULL FROM {real}.hold
                       UNION ALL SELECT number, false, NULL FROM hold
                       UNION ALL
                       SELECT number, false, max(transit_until) FILTER (WHERE after % 8 IN (1, 2, 6))
                       FROM edition CROSS JOIN change USING (serial)
                       WHERE transit_until >= ? AND after % 8 IN (1, 2, 3, 4, 6) GROUP BY number
                       HAVING max(serial) = max(serial) FILTER (WHERE after % 8 IN (1, 2, 6))
                   ) LEFT JOIN hold USING (number)
                   WHERE carrier IS NOT ? GROUP BY number ORDER BY number");
        let donor = self.identity()?.donor.carrier();
        let read = |row: &Row| {
            Ok(Transit {
                number: row.get(0)?,
                held_for: row.get(1)?,
                is_pending: row.get(2)?,
                last_day: row.get(3)?,
            })
        };
        self.each(&sql, (today, donor), read, visit)
    }
}
