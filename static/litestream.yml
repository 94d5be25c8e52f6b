# Copies a register's database to another machine as it changes. See docs/continuity.md.
dbs:
  - path: ${PLNR_DATA}/plnr.db
    # A run holds the write lock for some seconds, and Litestream needs it for each checkpoint.
    busy-timeout: 120s
    # About 500 MB, since this database's pages are four times the usual size.
    truncate-page-n: 30000
    replica:
      url: ${PLNR_REPLICA}
      sync-interval: 1s
