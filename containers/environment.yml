# pip runs in this file's folder, so the environment is made from a clone.
name: clonesift
channels:
  - conda-forge
  - bioconda
dependencies:
  - python=3.11
  - pip
  - procps-ng
  - delly=1.1.6
  - eagle2=2.4.1
  - pip:
      - --requirement requirements.txt
      - ..
