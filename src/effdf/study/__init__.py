"""The science of the study: plain functions from settings and xarray Datasets to Datasets."""
