//! The carrier table.

use crate::{
    register::{Carrier, CarrierDetails, CarrierTable},
    store::{Store, first},
    support::error::Result,
};

impl Store {
    /// The table as it was loaded, with codes as wide as the donor's.
    pub fn loaded_carriers(&self) -> Result<CarrierTable> {
        let donor = self.identity()?.donor;
        let mut carriers = self.all("SELECT code, name, route FROM carrier", (), |row| {
            Ok(CarrierDetails {
                code: donor.code(row.get(0)?),
                name: row.get(1)?,
                route: row.get(2)?,
                acma_holders: Vec::new(),
            })
        })?;
        for it in &mut carriers {
            let sql = "SELECT name FROM carrier_holder WHERE code = ? ORDER BY name";
            it.acma_holders = self.all(sql, [it.code.carrier()], first)?;
        }
        Ok(carriers.into_iter().collect())
    }

    /// The table for naming and checking codes. Once it has any, it also knows the donor's own.
    pub fn carriers(&self) -> Result<CarrierTable> {
        let loaded = self.loaded_carriers()?;
        let donor = self.identity()?.donor;
        let own = loaded.is_unknown(donor.carrier()).then(|| CarrierDetails {
            code: donor.code(donor.carrier()),
            name: Some("the donor".into()),
            route: None,
            acma_holders: Vec::new(),
        });
        Ok(loaded.iter().cloned().chain(own).collect())
    }

    pub fn replace_carriers(&self, table: &CarrierTable) -> Result<()> {
        self.db
            .execute_batch("DELETE FROM carrier; DELETE FROM carrier_holder")?;
        for it in table.iter() {
            let carrier: Carrier = it.code.carrier();
            let row = (carrier, &it.name, &it.route);
            self.execute("INSERT INTO carrier VALUES (?, ?, ?)", row)?;
            for holder in &it.acma_holders {
                let sql = "INSERT OR IGNORE INTO carrier_holder VALUES (?, ?)";
                self.execute(sql, (carrier, holder))?;
            }
        }
        Ok(())
    }
}
