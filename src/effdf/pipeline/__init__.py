"""The machinery that runs the study: settings, jobs, the Dask cluster and the receipts."""
