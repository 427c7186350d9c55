# For `snakemake --sdm conda`: what the jobs import. effdf itself is the one that runs the workflow.
channels:
  - conda-forge
dependencies:
  - python =3.13
  - dask-core =2026.8
  - distributed =2026.8
  - jinja2 =3.1
  - matplotlib-base =3.11
  - numpy =2.4
  - pandas =3.0
  - rich >=14
  - scipy =1.17
  - seaborn-base =0.13
  - threadpoolctl >=3.6
  - xarray =2026.9
  - zarr =3.1
