# For `snakemake --sdm conda`: what the jobs import. effdf itself is taken from the checkout.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python =3.11
  - dask-core =2026.11
  - distributed =2026.11
  - jinja2 =3.1
  - matplotlib-base =3.11
  - numpy =2.4
  - pandas =3.1
  - scipy =1.17
  - seaborn-base =0.13
  - xarray =2026.9
  - zarr =3.1
