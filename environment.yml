# conda env create -f environment.yml. The versions are those of requirements.txt.
name: klamz
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - make
  - pip
  - pip:
      - -r requirements.txt
      - -e .
