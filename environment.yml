# From a clone: conda env create --file environment.yml
name: wpgsd
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - quarto>=1.8
  - pip:
      - --constraint constraints.txt
      - --editable .[notebooks]
