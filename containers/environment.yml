# The environment is made from a clone. The pipeline gives conda a copy of this file, with absolute paths and
# a digest of the package, so that an upgrade makes a new environment.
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
