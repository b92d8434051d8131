# conda env create -f environment.yml
# Conda supplies Python. The packages come from the same lock as with make.
name: spillover
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -r requirements.lock
      - -e .
