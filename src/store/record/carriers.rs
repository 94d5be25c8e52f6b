//! The carrier table.

use serde_json::{Value, json};

use crate::{
    register::{Carrier, CarrierDetails, CarrierTable},
    store::{Store, first},
    support::error::{Error, Result},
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

    /// Keeps a table to go back to, or forgets the one that was kept.
    pub fn keep_former_carriers(&self, table: Option<&CarrierTable>) -> Result<()> {
        self.execute("DELETE FROM former_carriers", ())?;
        let Some(table) = table else {
            return Ok(());
        };
        let rows = table
            .iter()
            .map(|it| json!([it.code.carrier().get(), it.name, it.route, it.acma_holders]));
        self.execute(
            "INSERT INTO former_carriers VALUES (1, ?)",
            [Value::from_iter(rows).to_string()],
        )
        .map(drop)
    }

    pub fn former_carriers(&self) -> Result<Option<CarrierTable>> {
        let Some(json) = self.maybe::<String>("SELECT carriers FROM former_carriers", (), first)?
        else {
            return Ok(None);
        };
        let rows: Vec<(u16, _, _, _)> = serde_json::from_str(&json).map_err(|cause| {
            Error::Damaged(format!("the former carrier table is damaged: {cause}"))
        })?;
        let donor = self.identity()?.donor;
        let details = |(code, name, route, acma_holders)| {
            Some(CarrierDetails {
                code: donor.code(Carrier::new(code)?),
                name,
                route,
                acma_holders,
            })
        };
        Ok(rows.into_iter().map(details).collect())
    }
}
