# For `snakemake --sdm conda`, or `conda env create -f envs/environment.yaml`.
name: shuttle-engine
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - -r requirements.txt
